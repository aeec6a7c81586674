//! Inserts many rows in one transaction, and holds the writers' lock for only the last of it.
//!
//! On PostgreSQL the rows go straight into their tables, where nobody sees them before the commit.
//! SQLite allows no second writer, so there they wait in temporary tables, and are copied under the lock.

use super::pool::Db;
use super::record::Record;
use super::sqlite::settings_for_bulk;
use super::transaction::{LOCK_IMPORT, LOCK_RECORDS, Lock, TIMEOUTS, Transaction};
use crate::Result;

/// Checking each row's foreign keys would take a quarter of the time under the lock.
const BEGIN_ON_SQLITE: &str = "PRAGMA foreign_keys = OFF; PRAGMA temp.secure_delete = OFF; BEGIN";

pub struct Bulk {
    db: Db,
    transaction: Transaction,
    /// On SQLite: the tables that have rows waiting, in the order of their first use, with their columns.
    staged: Vec<(&'static str, String)>,
}

impl Db {
    /// On PostgreSQL it waits until no other bulk insert is under way.
    pub async fn begin_bulk(&self) -> Result<Bulk> {
        let mut conn = self.conn().await?;
        conn.close_after_use()?;
        // The transaction is idle for as long as its owner plans.
        let patience = "SET LOCAL lock_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = '1h'";
        let on_postgres = ["BEGIN", patience, LOCK_IMPORT].join(";");
        let on_sqlite = format!("{}; {BEGIN_ON_SQLITE}", settings_for_bulk());
        let transaction = Transaction::open(conn, None, &on_postgres, &on_sqlite).await?;
        Ok(Bulk {
            db: self.clone(),
            transaction,
            staged: Vec::new(),
        })
    }
}

impl Bulk {
    /// Rows must come after those that they refer to.
    pub async fn insert_all<R: Record>(&mut self, rows: &[R]) -> Result<()> {
        if !self.db.is_sqlite() {
            return self.transaction.insert_into(R::TABLE, rows, "").await;
        }
        let table = R::TABLE;
        if self.staged.iter().all(|(staged, _)| *staged != table) {
            let columns = R::COLUMN_NAMES.join(", ");
            let create = format!("CREATE TEMP TABLE staged_{table} ({columns})");
            self.transaction.script("", &create).await?;
            self.staged.push((table, columns));
        }
        self.transaction
            .insert_into(&format!("staged_{table}"), rows, "")
            .await
    }

    /// Takes `Lock::Records`. The transaction that it returns holds all the rows.
    /// The caller must then check that the stored rows which they refer to still exist: SQLite has not.
    pub async fn lock(self) -> Result<Transaction> {
        let mut transaction = self.transaction;
        let mut copy = "COMMIT; BEGIN IMMEDIATE;".to_owned();
        for (table, columns) in &self.staged {
            let mut source = format!("staged_{table}");
            // Most indexes go by name, and rows in that order only add to their ends.
            if columns.contains("sort_name") {
                let sort = format!(
                    "CREATE TEMP TABLE sorted_{table} AS SELECT * FROM {source} ORDER BY sort_name, id"
                );
                transaction.script("", &sort).await?;
                source = format!("sorted_{table}");
            }
            // A failure ends the whole transaction, so `OR FAIL` may spare the journal that would undo one statement.
            copy += &format!(
                "INSERT OR FAIL INTO {table} ({columns}) SELECT {columns} FROM {source} ORDER BY rowid;"
            );
        }
        transaction.turn = Some(self.db.turn(Lock::Records).await?);
        transaction
            .script(&[TIMEOUTS, LOCK_RECORDS].join(";"), &copy)
            .await?;
        Ok(transaction)
    }
}
