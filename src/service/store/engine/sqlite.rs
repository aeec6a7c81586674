//! Opening SQLite.

use std::fs::OpenOptions;
use std::io::ErrorKind;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use diesel::SqliteConnection;
use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;
use diesel_async::{AsyncConnection, SimpleAsyncConnection};

/// Dropping a statement's future blocks until the statement ends, so a client that hangs up frees no connection early.
pub type Connection = SyncConnectionWrapper<SqliteConnection>;

/// The wait is for other processes, such as an import. Writers of this process queue on a mutex.
const SETTINGS: &str = "PRAGMA busy_timeout = 60000; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
    PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 16777216";
const WAL_ATTEMPTS: usize = 100;

pub async fn connect(path: &Path) -> anyhow::Result<Connection> {
    // Made here so that it is private. An existing file is never opened: closing it would drop SQLite's locks.
    match OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path)
    {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => {
            return Err(error).with_context(|| format!("cannot create {}", path.display()));
        }
        _ => {}
    }
    let path = std::path::absolute(path)?;
    let mut connection = Connection::establish(path.to_str().context("its path is not UTF-8")?).await?;
    connection.batch_execute(SETTINGS).await?;
    // Switching to WAL ignores the busy timeout, so two first starts can collide.
    for _ in 0..WAL_ATTEMPTS {
        match connection.batch_execute("PRAGMA journal_mode = WAL").await {
            Err(error) if error.to_string().contains("locked") => {
                tokio::time::sleep(Duration::from_millis(20)).await
            }
            outcome => return Ok(outcome.map(|()| connection)?),
        }
    }
    anyhow::bail!("another process keeps {} locked", path.display())
}
