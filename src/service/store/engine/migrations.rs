//! The ledger of migrations that a database has been through, and running their SQL.

use diesel::prelude::*;
use diesel::sql_types::BigInt;

use super::connection::Conn;
use super::layout::Layout;
use super::sql_builder::Sql;
use super::transaction::Transaction;
use crate::Result;

/// The diesel command line keeps the same table.
const LEDGER: &str = "__diesel_schema_migrations";
const CREATE_LEDGER: &str = "CREATE TABLE IF NOT EXISTS __diesel_schema_migrations (
    version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP)";

diesel::table! {
    #[sql_name = "__diesel_schema_migrations"]
    ledger (version) {
        version -> Text,
    }
}

/// In no order.
pub async fn entries(conn: &mut Conn) -> Result<Vec<String>> {
    if Layout::of(conn, LEDGER).await?.is_none() {
        return Ok(Vec::new());
    }
    conn.load(ledger::table.select(ledger::version)).await
}

pub async fn add_entry(transaction: &mut Transaction, entry: &str) -> Result<()> {
    transaction.script(CREATE_LEDGER, CREATE_LEDGER).await?;
    transaction
        .execute(diesel::insert_into(ledger::table).values(ledger::version.eq(entry)))
        .await?;
    Ok(())
}

pub async fn run_sql(
    transaction: &mut Transaction,
    on_postgres: &'static str,
    on_sqlite: &'static str,
) -> Result<()> {
    transaction.script(on_postgres, on_sqlite).await
}

/// How many rows refer to one that does not exist. Only SQLite can have any, since an upgrade
/// switches its foreign keys off.
pub async fn dangling_rows(conn: &mut Conn) -> Result<i64> {
    let query = Sql::default().dialect(
        "SELECT 0::bigint",
        "SELECT count(*) FROM pragma_foreign_key_check",
    );
    let count = conn.load_one(query.returning::<BigInt>()).await?;
    Ok(count.unwrap_or_default())
}
