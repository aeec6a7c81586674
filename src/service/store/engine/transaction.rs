//! Transactions, and the locks by which writers take turns across all instances.
//!
//! While a transaction holds a lock, nothing that the lock covers changes, so a check and its write
//! never race. SQLite has one writer at a time, so there every lock is the same one.
//!
//! PostgreSQL's locks are always taken in this order: import, records, accounts, and last the audit log's.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::sync::{Mutex, OwnedMutexGuard, OwnedSemaphorePermit};

use super::backlog::Part;
use super::connection::{Conn, Writer};
use super::driver::{Driver, Watch};
use super::failure::BUSY;
use super::pool::Db;
use super::sqlite::settings_for_bulk;
use crate::Result;

const TURN_TIMEOUT: Duration = Duration::from_secs(60);

/// The timeouts keep a frozen instance from holding up the others for good.
pub(super) const TIMEOUTS: &str = "SELECT set_config('lock_timeout', '60s', true),
    set_config('idle_in_transaction_session_timeout', '60s', true)";
pub(super) const LOCK_RECORDS: &str =
    "SELECT pg_advisory_xact_lock(hashtext('ttscm'), hashtext(current_schema()))";
const LOCK_ACCOUNTS: &str =
    "SELECT pg_advisory_xact_lock(hashtext('ttscm accounts'), hashtext(current_schema()))";
pub(super) const LOCK_IMPORT: &str =
    "SELECT pg_advisory_xact_lock(hashtext('ttscm import'), hashtext(current_schema()))";
/// A running import holds the rows that it builds on. A writer that waited for one of them would make
/// all the writers behind it wait for the import, so it gives up instead.
const YIELD_TO_IMPORT: &str = "SELECT set_config('lock_timeout', '300ms', true)
    WHERE NOT pg_try_advisory_xact_lock_shared(hashtext('ttscm import'), hashtext(current_schema()))";

/// What a transaction is going to change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lock {
    /// Everything but accounts.
    Records,
    /// Users, their roles, sessions and throttles. Signing in takes only this one, so it waits for no other writer.
    Accounts,
    /// Both, as when the caller's roles decide whether they may change a user.
    Everything,
}

/// The reasons for which a transaction may commit with no audit event.
pub enum Unaudited {
    /// It only counts an attempt to give a password. The outcome is recorded by itself afterwards.
    CountedAttempt,
    /// It only notes that a single sign-on ticket is used. The outcome is recorded by itself afterwards.
    SpentTicket,
    /// It moves rows to a new key, and changes no value. The rotation's start and end are recorded.
    RotationBatch,
    /// It removes sessions, counters and tickets that have run out, and so count for nothing any more.
    Sweep,
    /// It changes the tables' layout, and no value.
    Upgrade,
}

/// Writers of this process wait here, in order and without holding a connection.
#[derive(Default)]
pub struct Queues {
    records: Arc<Mutex<()>>,
    accounts: Arc<Mutex<()>>,
}

pub(super) type Turn = OwnedMutexGuard<()>;

/// Rolls back unless it is committed.
pub struct Transaction {
    writer: Writer,
    pub(super) turn: Option<Turn>,
    /// Keeps its caller's next write from joining the queue.
    pub(super) callers_place: Option<OwnedSemaphorePermit>,
    is_open: bool,
}

/// A transaction that only reads. It sees the database as of its first query, and holds up no writer.
pub struct Snapshot(Transaction);

/// For one statement that is safe without any lock.
pub(in crate::service::store) struct LoneWriter {
    pub writer: Writer,
    _turn: Option<Turn>,
}

/// Limits a writer's wait in a queue.
pub async fn in_turn<T>(waiting: impl Future<Output = T>) -> Result<T> {
    tokio::time::timeout(TURN_TIMEOUT, waiting)
        .await
        .map_err(|_| BUSY)
}

impl Db {
    /// The transaction begins, and takes the lock, in the round trip of its first statement.
    pub async fn begin(&self, lock: Lock) -> Result<Transaction> {
        let on_postgres: &[&str] = match lock {
            Lock::Records => &["BEGIN", TIMEOUTS, LOCK_RECORDS, YIELD_TO_IMPORT],
            Lock::Accounts => &["BEGIN", TIMEOUTS, LOCK_ACCOUNTS],
            Lock::Everything => &["BEGIN", TIMEOUTS, LOCK_RECORDS, LOCK_ACCOUNTS, YIELD_TO_IMPORT],
        };
        let turn = self.turn(lock).await?;
        let mut transaction = Transaction::on(self.conn().await?, Some(turn))?;
        transaction.defer_dialect(on_postgres, &["BEGIN IMMEDIATE"])?;
        transaction.holds_accounts_lock = lock != Lock::Records;
        Ok(transaction)
    }

    /// For audit events alone. On PostgreSQL it waits for no other kind of writer.
    pub async fn begin_append(&self) -> Result<Transaction> {
        let turn = self.turn_on_sqlite().await?;
        let mut transaction = Transaction::on(self.conn().await?, turn)?;
        transaction.defer_dialect(&["BEGIN"], &["BEGIN IMMEDIATE"])?;
        Ok(transaction)
    }

    /// For changing the tables' layout. It takes as long as it needs, and waits as long for another instance's.
    ///
    /// SQLite does not enforce foreign keys in it. Most changes to a table there mean to copy it and drop
    /// the original, and with foreign keys that would delete every row that refers to it.
    pub async fn begin_upgrade(&self) -> Result<Transaction> {
        let turn = self.turn(Lock::Everything).await?;
        let mut conn = self.conn().await?;
        conn.close_after_use()?;
        if let Driver::Postgres(postgres) = conn.driver()? {
            postgres.watch = Watch::default();
        }
        let on_postgres = [
            "BEGIN",
            TIMEOUTS,
            "SET LOCAL lock_timeout = 0; SET LOCAL statement_timeout = 0",
            LOCK_RECORDS,
            LOCK_ACCOUNTS,
        ]
        .join(";");
        let on_sqlite = format!(
            "{}; PRAGMA foreign_keys = OFF; BEGIN IMMEDIATE",
            settings_for_bulk()
        );
        let mut transaction = Transaction::open(conn, Some(turn), &on_postgres, &on_sqlite).await?;
        transaction.holds_accounts_lock = true;
        Ok(transaction)
    }

    pub async fn snapshot(&self) -> Result<Snapshot> {
        let on_postgres = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
        let transaction = Transaction::open(self.conn().await?, None, on_postgres, "BEGIN").await?;
        Ok(Snapshot(transaction))
    }

    pub(in crate::service::store) async fn lone_writer(&self) -> Result<LoneWriter> {
        let turn = self.turn_on_sqlite().await?;
        Ok(LoneWriter {
            writer: Writer::new(self.conn().await?),
            _turn: turn,
        })
    }

    pub(super) async fn turn(&self, lock: Lock) -> Result<Turn> {
        let queues = self.queues();
        let has_own_queue = lock == Lock::Accounts && !self.is_sqlite();
        let queue = if has_own_queue {
            &queues.accounts
        } else {
            &queues.records
        };
        in_turn(queue.clone().lock_owned()).await
    }

    async fn turn_on_sqlite(&self) -> Result<Option<Turn>> {
        if !self.is_sqlite() {
            return Ok(None);
        }
        Ok(Some(self.turn(Lock::Records).await?))
    }
}

impl Transaction {
    fn on(mut conn: Conn, turn: Option<Turn>) -> Result<Self> {
        conn.link()?.in_transaction = true;
        Ok(Self {
            writer: Writer::new(conn),
            turn,
            callers_place: None,
            is_open: true,
        })
    }

    /// Begins at once, with whichever script is for this database.
    pub(super) async fn open(
        conn: Conn,
        turn: Option<Turn>,
        on_postgres: &str,
        on_sqlite: &str,
    ) -> Result<Self> {
        let mut transaction = Self::on(conn, turn)?;
        transaction.script(on_postgres, on_sqlite).await?;
        Ok(transaction)
    }

    /// Takes one more of PostgreSQL's locks before the next statement, and waits for it even during an import.
    pub(in crate::service::store) fn lock_next(&mut self, statement: &'static str) -> Result<()> {
        self.defer_dialect(&[TIMEOUTS, statement], &[])
    }

    /// Hands its connection to one of the mutations that share it, until [`Self::take_back`].
    pub fn lend(&mut self) -> Result<(Part, Writer)> {
        let part = self.link()?.backlog.open_part();
        Ok((part, self.writer.take()))
    }

    /// Unless the part `is_kept`, nothing of it stays. An error means that the whole transaction is lost.
    pub fn take_back(&mut self, writer: Writer, is_kept: bool) -> Result<()> {
        self.writer = writer;
        let backlog = &mut self.link()?.backlog;
        if is_kept {
            backlog.keep_open_part();
        } else {
            backlog.undo_open_part();
        }
        backlog.to_send()?;
        Ok(())
    }

    /// Whether the last writes of a kept part went through. That is known after the next read.
    pub fn outcome_of(&mut self, part: Part) -> Result<()> {
        let backlog = &self.link()?.backlog;
        backlog.check_decided()?;
        backlog.failure_of(part).map_or(Ok(()), Err)
    }

    pub async fn commit_unaudited(self, _reason: Unaudited) -> Result<()> {
        self.commit().await
    }

    /// Outside the store, a commit takes its audit events or a reason to have none.
    pub(in crate::service::store) async fn commit(mut self) -> Result<()> {
        // After a failed write, PostgreSQL would turn this commit into a rollback of all parts.
        self.link()?.backlog.check_decided()?;
        self.defer_dialect(&["COMMIT"], &["COMMIT"])?;
        self.send_backlog().await?;
        self.link()?.end_transaction();
        self.is_open = false;
        Ok(())
    }
}

impl Snapshot {
    pub async fn end(self) -> Result<()> {
        self.0.commit().await
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if self.is_open
            && let Ok(runtime) = Handle::try_current()
        {
            let conn = self.writer.conn.take();
            let turn = self.turn.take();
            runtime.spawn(async move {
                conn.roll_back().await;
                drop(turn);
            });
        }
    }
}

impl Deref for Transaction {
    type Target = Writer;

    fn deref(&self) -> &Writer {
        &self.writer
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Writer {
        &mut self.writer
    }
}

impl Deref for Snapshot {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.0
    }
}

impl DerefMut for Snapshot {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.0
    }
}
