//! The pool of connections.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::anyhow;
use deadpool::managed::{Metrics, Pool, PoolError, QueueMode, RecycleError, RecycleResult, TimeoutType};
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::connection::{Conn, Driver, Link};
use super::{failure, sqlite};
use crate::service::store::DatabaseLocation;
use crate::{Error, Result};

const WAIT_TIMEOUT: Duration = Duration::from_secs(5);
const WRITE_TURN_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Manager {
    location: DatabaseLocation,
    statements: Arc<AtomicU64>,
}

impl deadpool::managed::Manager for Manager {
    type Type = Link;
    type Error = anyhow::Error;

    async fn create(&self) -> anyhow::Result<Link> {
        let driver = match &self.location {
            DatabaseLocation::Sqlite(path) => Driver::Sqlite(sqlite::connect(path).await?),
            DatabaseLocation::Postgres(server) => {
                let super::postgres::Connected { connection, task, .. } = server.connect().await?;
                Driver::Postgres {
                    connection: Box::new(connection),
                    task,
                    plans_anew: false,
                }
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
pub struct Db {
    pool: Pool<Manager>,
    /// Writers queue here, in order and without holding a connection.
    write_turn: Arc<Mutex<()>>,
}

impl Db {
    /// Connects once, so that a wrong address is reported at the start.
    pub async fn connect(location: DatabaseLocation, max_connections: usize) -> anyhow::Result<Self> {
        let pool = Pool::builder(Manager {
            location,
            statements: Arc::default(),
        })
        .max_size(max_connections)
        .queue_mode(QueueMode::Lifo)
        .wait_timeout(Some(WAIT_TIMEOUT))
        .runtime(deadpool::Runtime::Tokio1)
        .build()?;
        match pool.get().await {
            Ok(_) => Ok(Self {
                pool,
                write_turn: Arc::default(),
            }),
            Err(PoolError::Backend(cause)) => Err(cause.context("cannot open the database")),
            Err(other) => Err(anyhow!("cannot open the database: {other}")),
        }
    }

    pub async fn conn(&self) -> Result<Conn> {
        self.pool.get().await.map(Conn::new).map_err(|error| match error {
            PoolError::Timeout(TimeoutType::Wait) => failure::BUSY,
            PoolError::Backend(cause) => failure::unreachable(format_args!("{cause:#}")),
            other => Error::internal(other),
        })
    }

    pub async fn write_turn(&self) -> Result<OwnedMutexGuard<()>> {
        let turn = tokio::time::timeout(WRITE_TURN_TIMEOUT, self.write_turn.clone().lock_owned());
        turn.await.map_err(|_| failure::BUSY)
    }

    /// A connection for one writing statement outside a transaction, and the turn that SQLite needs for it.
    pub async fn lone_writer(&self) -> Result<(Conn, Option<OwnedMutexGuard<()>>)> {
        let turn = match self.pool.manager().location {
            DatabaseLocation::Sqlite(_) => Some(self.write_turn().await?),
            DatabaseLocation::Postgres(_) => None,
        };
        Ok((self.conn().await?, turn))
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
        self.pool.manager().statements.load(Ordering::Relaxed)
    }
}
