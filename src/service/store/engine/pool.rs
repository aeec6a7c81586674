//! The pool of connections.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::anyhow;
use deadpool::managed::{Metrics, Pool, PoolError, QueueMode, RecycleError, RecycleResult, TimeoutType};
use futures_util::future::BoxFuture;

use super::connection::Conn;
use super::driver::{Driver, Postgres};
use super::link::Link;
use super::location::DatabaseLocation;
use super::share::{Seat, Shares};
use super::transaction::Queues;
use super::watchdog::Watchdog;
use super::{failure, sqlite};
use crate::{Error, Result};

const WAIT_TIMEOUT: Duration = Duration::from_secs(5);

/// Opens the pool's connections, and holds what they have in common.
pub struct Manager {
    location: DatabaseLocation,
    watchdog: Option<Arc<Watchdog>>,
    statements: Arc<AtomicU64>,
    shares: Shares,
    queues: Queues,
}

impl deadpool::managed::Manager for Manager {
    type Type = Link;
    type Error = anyhow::Error;

    async fn create(&self) -> anyhow::Result<Link> {
        // Boxed, since each future that takes a connection would otherwise have room for opening one.
        let driver = match &self.location {
            DatabaseLocation::Sqlite(path) => Driver::Sqlite(Box::pin(sqlite::connect(path)).await?),
            DatabaseLocation::Postgres(server) => {
                let postgres = Box::pin(Postgres::connect(server, self.watchdog.clone())).await?;
                Driver::Postgres(Box::new(postgres))
            }
        };
        Ok(Link::new(driver, self.statements.clone()))
    }

    async fn recycle(&self, link: &mut Link, _: &Metrics) -> RecycleResult<anyhow::Error> {
        if link.is_reusable() {
            Ok(())
        } else {
            Err(RecycleError::message("closed"))
        }
    }
}

#[derive(Clone)]
pub struct Db(Pool<Manager>);

impl Db {
    /// Connects once, so that a wrong address is reported at the start.
    /// With a `statement_limit`, stalled connections to PostgreSQL are found and replaced.
    pub async fn connect(
        location: DatabaseLocation,
        max_connections: usize,
        statement_limit: Option<Duration>,
    ) -> anyhow::Result<Self> {
        let watchdog = match (&location, statement_limit) {
            (DatabaseLocation::Postgres(server), Some(limit)) => {
                Some(Arc::new(Watchdog::new((**server).clone(), limit)))
            }
            _ => None,
        };
        let manager = Manager {
            location,
            watchdog,
            statements: Arc::default(),
            shares: Shares::of_pool(max_connections),
            queues: Queues::default(),
        };
        let pool = Pool::builder(manager)
            .max_size(max_connections)
            .queue_mode(QueueMode::Lifo)
            .wait_timeout(Some(WAIT_TIMEOUT))
            .runtime(deadpool::Runtime::Tokio1)
            .build()?;
        match pool.get().await {
            Ok(_) => Ok(Self(pool)),
            Err(PoolError::Backend(cause)) => Err(cause.context("cannot open the database")),
            Err(other) => Err(anyhow!("cannot open the database: {other}")),
        }
    }

    /// For work that is no one caller's. A request takes its connections from its `Share`.
    pub async fn conn(&self) -> Result<Conn> {
        self.conn_on(None).await
    }

    pub(super) fn conn_on(&self, seat: Option<Seat>) -> BoxFuture<'_, Result<Conn>> {
        Box::pin(async move {
            match self.0.get().await {
                Ok(link) => Ok(Conn::new(link, seat)),
                Err(PoolError::Timeout(TimeoutType::Wait)) => Err(failure::BUSY),
                Err(PoolError::Backend(cause)) => Err(failure::unreachable(format_args!("{cause:#}"))),
                Err(other) => Err(Error::internal(other)),
            }
        })
    }

    pub(super) fn is_sqlite(&self) -> bool {
        matches!(self.0.manager().location, DatabaseLocation::Sqlite(_))
    }

    pub(super) fn shares(&self) -> &Shares {
        &self.0.manager().shares
    }

    pub(super) fn queues(&self) -> &Queues {
        &self.0.manager().queues
    }

    /// Makes a SQLite file whole without its write-ahead log, so that it can be moved. It needs the only connection.
    pub async fn fold_log_into_file(&self) -> Result<()> {
        self.conn()
            .await?
            .script("", "PRAGMA journal_mode = DELETE")
            .await
    }

    /// How many statements have been sent.
    pub fn statements(&self) -> u64 {
        self.0.manager().statements.load(Ordering::Relaxed)
    }
}
