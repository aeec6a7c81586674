//! A connection to SQLite, whose statements run on a thread of their own and can be interrupted.

use std::any::Any;
use std::fs::OpenOptions;
use std::io::ErrorKind;
use std::num::NonZeroU32;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Context;
use diesel::sqlite::{BusyDecision, ProgressDecision};
use diesel::{QueryResult, SqliteConnection};
use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;
use diesel_async::{AsyncConnection, SimpleAsyncConnection};

use super::failure;
use crate::{Error, Result};

/// A savepoint keeps the old form of each page. In a temporary file those would leave the data folder, and a
/// server with nowhere else to write could not save anything.
const SETTINGS: &str = "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;
    PRAGMA journal_size_limit = 16777216; PRAGMA temp_store = MEMORY";
const WAL_ATTEMPTS: usize = 100;
/// The wait is for other processes, such as an import. Writers of this process queue on a mutex.
const LOCK_PATIENCE: Duration = Duration::from_secs(60);
const LOCK_RETRY: Duration = Duration::from_millis(5);
/// A statement looks for its interruption after this many of SQLite's instructions.
const STEPS_BETWEEN_CHECKS: NonZeroU32 = NonZeroU32::MIN.saturating_add(9_999);

pub struct Connection {
    pub inner: SyncConnectionWrapper<SqliteConnection>,
    pub signals: Arc<Signals>,
}

type Answer = Box<dyn Any + Send>;
type Work = Box<dyn FnOnce(&mut SqliteConnection) -> QueryResult<Answer> + Send>;

impl Connection {
    /// Runs `work` on the connection's thread.
    pub async fn run<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut SqliteConnection) -> QueryResult<T> + Send + 'static,
    ) -> Result<T> {
        // With the types hidden, tokio's task machinery is compiled once rather than for each kind of row.
        let work: Work = Box::new(|connection| Ok(Box::new(work(connection)?)));
        let running = self.inner.spawn_blocking(work);
        let answer = self.signals.interruptible(running).await?.downcast();
        answer
            .map(|answer| *answer)
            .map_err(|_| Error::internal("SQLite's thread gave another type"))
    }
}

/// What a running statement's thread is told.
#[derive(Default)]
pub struct Signals {
    /// Never cleared: an interrupted connection is closed.
    interrupted: AtomicBool,
    /// Makes a locked database an error at once.
    pub impatient: AtomicBool,
}

impl Signals {
    /// Dropping this future interrupts `statement`.
    pub async fn interruptible<T>(&self, statement: impl Future<Output = QueryResult<T>>) -> Result<T> {
        // Dropping the library's future blocks until its statement ends. The guard is declared
        // later, so it is dropped first, and that wait is short.
        let mut statement = std::pin::pin!(statement);
        let mut guard = InterruptOnDrop(Some(self));
        let outcome = statement.as_mut().await;
        guard.0 = None;
        outcome.map_err(failure::convert)
    }
}

struct InterruptOnDrop<'a>(Option<&'a Signals>);

impl Drop for InterruptOnDrop<'_> {
    fn drop(&mut self) {
        if let Some(signals) = self.0 {
            signals.interrupted.store(true, Ordering::Relaxed);
        }
    }
}

pub async fn connect(path: &Path) -> anyhow::Result<Connection> {
    create_privately(path)?;
    let path = std::path::absolute(path)?;
    let mut inner =
        SyncConnectionWrapper::<SqliteConnection>::establish(path.to_str().context("its path is not UTF-8")?)
            .await?;
    let signals = Arc::<Signals>::default();
    let heard = signals.clone();
    inner
        .spawn_blocking(move |connection| {
            listen_to(heard, connection);
            Ok(())
        })
        .await?;
    inner.batch_execute(SETTINGS).await?;
    // Switching to WAL does not wait for a lock, so two first starts can collide.
    for _ in 0..WAL_ATTEMPTS {
        match inner.batch_execute("PRAGMA journal_mode = WAL").await {
            Ok(()) => return Ok(Connection { inner, signals }),
            Err(error) if error.to_string().contains("locked") => {
                tokio::time::sleep(Duration::from_millis(20)).await
            }
            Err(error) => return Err(error.into()),
        }
    }
    anyhow::bail!("another process keeps {} locked", path.display())
}

/// The settings for work on whole tables, such as an import or a new index. They last as long as the connection.
pub fn settings_for_bulk() -> String {
    let named_folders = ["SQLITE_TMPDIR", "TMPDIR"]
        .into_iter()
        .filter_map(std::env::var_os);
    let mut folders = named_folders.chain(["/var/tmp".into(), "/tmp".into()]);
    let has_temporary_folder = folders.any(|folder| tempfile::tempfile_in(folder).is_ok());
    let store = if has_temporary_folder { "FILE" } else { "MEMORY" };
    // With the default cache of 2 MB, a large transaction would write each index page over and over.
    format!("PRAGMA cache_size = -32768; PRAGMA temp_store = {store}")
}

/// An existing file is never opened here: closing it would drop the locks that SQLite holds on it.
fn create_privately(path: &Path) -> anyhow::Result<()> {
    match OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path)
    {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => {
            Err(error).with_context(|| format!("cannot create {}", path.display()))
        }
        _ => Ok(()),
    }
}

fn listen_to(signals: Arc<Signals>, connection: &mut SqliteConnection) {
    let while_running = signals.clone();
    connection.on_progress(STEPS_BETWEEN_CHECKS, move || {
        if while_running.interrupted.load(Ordering::Relaxed) {
            ProgressDecision::Interrupt
        } else {
            ProgressDecision::Continue
        }
    });
    let mut waiting_since = Instant::now();
    connection.on_busy(move |earlier_tries| {
        if earlier_tries == 0 {
            waiting_since = Instant::now();
        }
        let is_told_to_stop =
            signals.interrupted.load(Ordering::Relaxed) || signals.impatient.load(Ordering::Relaxed);
        if is_told_to_stop || waiting_since.elapsed() > LOCK_PATIENCE {
            return BusyDecision::GiveUp;
        }
        std::thread::sleep(LOCK_RETRY);
        BusyDecision::Retry
    });
}
