//! Tells a slow statement on PostgreSQL from one that will never be answered.
//!
//! A connection can stall with no error, as when a firewall forgets it. From our side that looks just
//! like a wait for a lock, so the watchdog asks the server, on a new connection, what the statement's
//! backend is doing. One that has gone, or is waiting for us while we wait for it, has stalled.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use diesel::dsl::sql;
use diesel::sql_types::{Bool, Nullable, Text};
use diesel_async::{AsyncPgConnection, RunQueryDsl};
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};

use super::postgres::Server;

const INTERVAL: Duration = Duration::from_secs(1);
const ANSWER_TIMEOUT: Duration = Duration::from_secs(5);

/// Names a backend for good. Its process id alone may be used again.
const BACKEND: &str = "pid || '@' || extract(epoch FROM backend_start)";
const WAITS_FOR_US: &str =
    "wait_event = 'ClientRead' AND state_change < clock_timestamp() - interval '1.5 seconds'";

#[derive(diesel::QueryableByName)]
struct Backend {
    #[diesel(sql_type = Bool)]
    was_ended: bool,
}

pub struct Watchdog {
    server: Server,
    /// A statement that takes longer is given up even if the server is at work on it.
    limit: Duration,
    /// Questions take turns, so that the watchdog needs at most one connection.
    turn: Mutex<()>,
    stalls: AtomicU64,
}

impl Watchdog {
    pub fn new(server: Server, limit: Duration) -> Self {
        Self {
            server,
            limit,
            turn: Mutex::default(),
            stalls: AtomicU64::default(),
        }
    }

    /// How many stalled connections it has found.
    pub fn stalls(&self) -> u64 {
        self.stalls.load(Ordering::Relaxed)
    }

    /// `None` if the server does not show its backends to this role.
    pub async fn identify(connection: &mut AsyncPgConnection) -> anyhow::Result<Option<String>> {
        let own = format!("(SELECT {BACKEND} FROM pg_stat_activity WHERE pid = pg_backend_pid())");
        let query = diesel::select(sql::<Nullable<Text>>(&own));
        Ok(timeout(ANSWER_TIMEOUT, query.get_result(connection)).await??)
    }

    /// Returns when the statement that `backend` has just been sent is to be given up.
    pub async fn until_hopeless(&self, backend: Option<&str>) {
        sleep(INTERVAL).await;
        // Boxed, so that the many quick statements carry no room for it.
        let stall = Box::pin(self.until_stalled(backend));
        match timeout(self.limit, stall).await {
            Ok(()) => tracing::warn!("a connection to the database has stalled, and is replaced"),
            Err(_) => tracing::warn!("the database has not answered a statement in {:?}", self.limit),
        }
    }

    async fn until_stalled(&self, backend: Option<&str>) {
        let Some(backend) = backend else {
            return std::future::pending().await;
        };
        loop {
            sleep(INTERVAL).await;
            let _turn = self.turn.lock().await;
            // A question that fails proves nothing: the server may just have no connection to spare.
            if let Ok(Ok(true)) = timeout(ANSWER_TIMEOUT, self.end_if_stalled(backend)).await {
                self.stalls.fetch_add(1, Ordering::Relaxed);
                return;
            }
        }
    }

    /// Ending the backend frees the locks of its transaction, for which other writers may be waiting.
    async fn end_if_stalled(&self, backend: &str) -> anyhow::Result<bool> {
        let question = format!(
            "SELECT CASE WHEN {WAITS_FOR_US} THEN pg_terminate_backend(pid) IS NOT NULL ELSE false END AS was_ended
             FROM pg_stat_activity WHERE {BACKEND} = $1"
        );
        let mut connected = self.server.connect().await?;
        let query = diesel::sql_query(question).bind::<Text, _>(backend);
        let found: Vec<Backend> = query.load(&mut connected.connection).await?;
        // One that is not listed has gone already.
        Ok(found.iter().all(|backend| backend.was_ended))
    }
}
