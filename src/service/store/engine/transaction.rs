//! Transactions. Writers take turns across all instances, so a check and its write never race.

use std::ops::{Deref, DerefMut};

use tokio::sync::OwnedMutexGuard;

use crate::Result;
use crate::service::store::{Conn, Db};

/// The timeouts keep a frozen instance from holding up the others for good.
const POSTGRES_BEGIN: &str = "BEGIN; SET LOCAL lock_timeout = '60s';
    SET LOCAL idle_in_transaction_session_timeout = '60s';
    SELECT pg_advisory_xact_lock(hashtext('ttscm'), hashtext(current_schema()))";

/// Rolls back unless it is committed.
pub struct Transaction {
    conn: Conn,
    turn: Option<OwnedMutexGuard<()>>,
    open: bool,
}

impl Db {
    pub async fn begin(&self) -> Result<Transaction> {
        let turn = self.write_turn().await?;
        Transaction::open(self.conn().await?, Some(turn), POSTGRES_BEGIN, "BEGIN IMMEDIATE").await
    }

    /// For audit events alone. On PostgreSQL it does not wait for other writers.
    pub async fn begin_append(&self) -> Result<Transaction> {
        let (conn, turn) = self.lone_writer().await?;
        Transaction::open(conn, turn, "BEGIN", "BEGIN IMMEDIATE").await
    }

    /// For reading only. It sees the database as of its first query, and holds up no writer.
    pub async fn snapshot(&self) -> Result<Transaction> {
        let postgres = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
        Transaction::open(self.conn().await?, None, postgres, "BEGIN").await
    }
}

impl Transaction {
    async fn open(
        mut conn: Conn,
        turn: Option<OwnedMutexGuard<()>>,
        postgres: &str,
        sqlite: &str,
    ) -> Result<Self> {
        conn.mark_in_transaction(true)?;
        conn.script(postgres, sqlite).await?;
        Ok(Self {
            conn,
            turn,
            open: true,
        })
    }

    pub async fn commit(mut self) -> Result<()> {
        self.conn.script("COMMIT", "COMMIT").await?;
        self.conn.mark_in_transaction(false)?;
        self.open = false;
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let Some(runtime) = self
            .open
            .then(tokio::runtime::Handle::try_current)
            .and_then(Result::ok)
        else {
            return;
        };
        let conn = self.conn.take();
        let turn = self.turn.take();
        runtime.spawn(async move { (conn.roll_back().await, drop(turn)) });
    }
}

impl Deref for Transaction {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.conn
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.conn
    }
}
