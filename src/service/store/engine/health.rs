//! Whether the database is fit for use.

use std::sync::atomic::Ordering;

use diesel::sql_types::Text;

use super::connection::Conn;
use super::driver::Driver;
use super::failure::BUSY;
use super::pool::Db;
use super::sql_builder::Sql;
use crate::Result;

/// It changes nothing, but a read-only database refuses it all the same.
const IDLE_WRITE: &str = "DELETE FROM __diesel_schema_migrations WHERE false";

impl Db {
    /// Fails if the database is read-only. It waits for no writer: a busy database is not a broken one.
    pub async fn check_writable(&self) -> Result<()> {
        let mut conn = self.conn().await?;
        let signals = match conn.driver()? {
            Driver::Sqlite(sqlite) => sqlite.signals.clone(),
            Driver::Postgres(_) => return conn.script(IDLE_WRITE, "").await,
        };
        signals.impatient.store(true, Ordering::Relaxed);
        let outcome = conn.script("", IDLE_WRITE).await;
        signals.impatient.store(false, Ordering::Relaxed);
        if outcome == Err(BUSY) { Ok(()) } else { outcome }
    }
}

/// The database's encoding, if it cannot hold all of Unicode.
pub async fn narrow_encoding(conn: &mut Conn) -> Result<Option<String>> {
    let query = Sql::default().dialect("SELECT current_setting('server_encoding')", "SELECT 'UTF8'");
    let encoding: Option<String> = conn.load_one(query.returning::<Text>()).await?;
    // SQL_ASCII converts nothing, so it keeps UTF-8 as it comes.
    Ok(encoding.filter(|encoding| encoding != "UTF8" && encoding != "SQL_ASCII"))
}
