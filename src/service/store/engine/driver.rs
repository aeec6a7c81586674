//! Sends statements to either database.
//!
//! Diesel's `MultiConnection` would do too, but it is outside diesel's stability promise and
//! leaves no room for the few fragments that differ between the two.

use std::sync::Arc;
use std::time::Duration;

use diesel::connection::LoadConnection;
use diesel::deserialize::FromSqlRow;
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::result::Error::{self as DieselError, DeserializationError};
use diesel::sql_types::Untyped;
use diesel::sqlite::Sqlite;
use diesel::{QueryResult, SqliteConnection};
use diesel_async::{AsyncConnectionCore, AsyncPgConnection, SimpleAsyncConnection};
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryFutureExt, TryStreamExt};
use tokio::time::timeout;

use super::connection::{Fragment, Readable};
use super::postgres::{Connected, Server};
use super::watchdog::Watchdog;
use super::{failure, pipeline, sqlite};
use crate::{Error, Result};

/// Most statements end by themselves in this time, which spares the connection that a cancellation takes.
const CANCEL_DELAY: Duration = Duration::from_millis(50);
const CANCEL_TIMEOUT: Duration = Duration::from_secs(3);

type PgRow = <AsyncPgConnection as AsyncConnectionCore>::Row<'static, 'static>;

pub enum Driver {
    Postgres(Box<Postgres>),
    Sqlite(sqlite::Connection),
}

/// It is shared, since it may have to be sent again.
pub type Statement = Arc<dyn Fragment>;

/// Which of several statements has failed. None after it has had any effect.
pub struct Failure {
    /// `None` if the connection itself has failed, and it is unknown how far they got.
    pub place: Option<usize>,
    pub error: Error,
}

impl Failure {
    fn of((place, error): (usize, DieselError)) -> Self {
        let error = failure::convert(error);
        Self {
            place: Some(place),
            error,
        }
    }

    fn of_all(error: Error) -> Self {
        Self { place: None, error }
    }
}

impl Driver {
    /// Runs the statements `ahead` and then the query, in one round trip.
    pub async fn load<Columns: 'static, T: Readable<Columns>>(
        &mut self,
        ahead: &[Statement],
        query: &Statement,
        in_transaction: bool,
    ) -> Result<Vec<T>, Failure> {
        let place = ahead.len();
        match self {
            Self::Postgres(postgres) => {
                let rows = postgres.fetch(ahead, &**query, in_transaction).await?;
                let mut decoded = Vec::with_capacity(rows.len());
                for row in &rows {
                    let row = <T as FromSqlRow<Columns, Pg>>::build_from_row(row);
                    decoded.push(row.map_err(|error| Failure::of((place, DeserializationError(error))))?);
                }
                Ok(decoded)
            }
            Self::Sqlite(sqlite) => {
                let query = query.clone();
                // Rows are decoded on the connection's thread. The wrapper's own `load` would first copy each value.
                let read = move |connection: &mut SqliteConnection| {
                    let mut decoded = Vec::new();
                    for row in LoadConnection::load(connection, Erased(&*query))? {
                        let row = <T as FromSqlRow<Columns, Sqlite>>::build_from_row(&row?);
                        decoded.push(row.map_err(DeserializationError)?);
                    }
                    Ok(decoded)
                };
                on_sqlite_after(sqlite, ahead, read).await
            }
        }
    }

    /// In one round trip. They must be in a transaction, or PostgreSQL would go on after a failure.
    pub async fn execute_all(&mut self, statements: &[Statement]) -> Result<(), Failure> {
        match self {
            Self::Postgres(postgres) => {
                let running = pipeline::in_order(steps(&postgres.connected.connection, statements));
                let outcome = postgres.watch.over(running).await;
                outcome.map_err(Failure::of_all)?.map_err(Failure::of)
            }
            Self::Sqlite(sqlite) => on_sqlite_after(sqlite, statements, |_| Ok(())).await,
        }
    }

    pub async fn execute(&mut self, statement: &dyn Fragment) -> Result<()> {
        match self {
            Self::Postgres(postgres) => {
                let running = postgres
                    .connected
                    .connection
                    .execute_returning_count(Erased(statement));
                postgres.watch.over(running).await?.map_err(failure::convert)?;
            }
            Self::Sqlite(sqlite) => {
                let running = sqlite.inner.execute_returning_count(Erased(statement));
                sqlite.signals.interruptible(running).await?;
            }
        }
        Ok(())
    }

    /// Runs whichever script is for this database.
    pub async fn script(&mut self, on_postgres: &str, on_sqlite: &str) -> Result<()> {
        match self {
            Self::Postgres(_) if on_postgres.is_empty() => Ok(()),
            Self::Sqlite(_) if on_sqlite.is_empty() => Ok(()),
            Self::Postgres(postgres) => {
                let running = postgres.connected.connection.batch_execute(on_postgres);
                postgres.watch.over(running).await?.map_err(failure::convert)
            }
            Self::Sqlite(sqlite) => {
                let running = sqlite.inner.batch_execute(on_sqlite);
                sqlite.signals.interruptible(running).await
            }
        }
    }

    /// Whether it worked. A failure is not logged, since a command that ends with an error cuts it short.
    pub async fn roll_back(&mut self) -> bool {
        match self {
            Self::Postgres(postgres) => {
                let running = postgres.connected.connection.batch_execute("ROLLBACK");
                matches!(timeout(CANCEL_TIMEOUT, running).await, Ok(Ok(())))
            }
            Self::Sqlite(sqlite) => sqlite.inner.batch_execute("ROLLBACK").await.is_ok(),
        }
    }

    /// Whether it has ended, or is suspected of having stalled.
    pub fn is_lost(&self) -> bool {
        match self {
            Self::Postgres(postgres) => {
                postgres.connected.task.is_finished() || postgres.watch.predates_a_stall()
            }
            Self::Sqlite(_) => false,
        }
    }
}

/// Runs `statements` and then `work`, in one visit to the connection's thread.
async fn on_sqlite_after<T: Send + 'static>(
    sqlite: &mut sqlite::Connection,
    statements: &[Statement],
    work: impl FnOnce(&mut SqliteConnection) -> QueryResult<T> + Send + 'static,
) -> Result<T, Failure> {
    let statements = statements.to_vec();
    let all = move |connection: &mut SqliteConnection| {
        for (place, statement) in statements.iter().enumerate() {
            if let Err(error) = diesel::Connection::execute_returning_count(connection, &Erased(&**statement))
            {
                return Ok(Err((place, error)));
            }
        }
        Ok(work(connection).map_err(|error| (statements.len(), error)))
    };
    let outcome = sqlite.run(all).await;
    outcome.map_err(Failure::of_all)?.map_err(Failure::of)
}

fn steps<'a>(
    mut connection: &'a AsyncPgConnection,
    statements: &[Statement],
) -> Vec<BoxFuture<'a, QueryResult<()>>> {
    let step = |statement: &Statement| {
        let running = connection.execute_returning_count(Erased(&**statement));
        running.map_ok(drop).boxed()
    };
    statements.iter().map(step).collect()
}

pub struct Postgres {
    connected: Connected,
    pub watch: Watch,
    /// Whether `plan_cache_mode` now lets the server plan for a statement's values.
    plans_anew: bool,
}

impl Postgres {
    pub async fn connect(server: &Server, watchdog: Option<Arc<Watchdog>>) -> anyhow::Result<Self> {
        let mut connected = server.connect().await?;
        let mut watch = Watch::default();
        if let Some(watchdog) = watchdog {
            watch.backend = Watchdog::identify(&mut connected.connection).await?;
            watch.earlier_stalls = watchdog.stalls();
            watch.watchdog = Some(watchdog);
        }
        Ok(Self {
            connected,
            watch,
            plans_anew: false,
        })
    }

    fn fetch<'a>(
        &'a mut self,
        ahead: &'a [Statement],
        query: &'a dyn Fragment,
        in_transaction: bool,
    ) -> BoxFuture<'a, Result<Vec<PgRow>, Failure>> {
        let mut connection = &self.connected.connection;
        let plans_anew = &mut self.plans_anew;
        let fetching = async move {
            // A rollback would undo a change of the setting, so a transaction keeps the one that it has.
            if !in_transaction {
                let choosing = choose_planning(connection, plans_anew, query);
                choosing.await.map_err(|error| (0, error))?;
            }
            let mut rows = Vec::new();
            let mut steps = steps(connection, ahead);
            let loading = AsyncConnectionCore::load(&mut connection, Erased(query));
            steps.push(Box::pin(async {
                rows = loading.await?.try_collect().await?;
                Ok(())
            }));
            pipeline::in_order(steps).await?;
            Ok(rows)
        };
        let watch = &self.watch;
        Box::pin(async move {
            watch
                .over(fetching)
                .await
                .map_err(Failure::of_all)?
                .map_err(Failure::of)
        })
    }

    /// Closing alone would leave the server at work, or waiting for a lock, on a statement that nobody wants.
    pub async fn cancel_and_close(self) {
        let Connected {
            connection,
            mut task,
            canceller,
        } = self.connected;
        // The task now ends as soon as its last statement is answered.
        drop(connection);
        let cancelling = async {
            // A cancellation that arrives before its statement does nothing, so it is repeated.
            let mut delay = CANCEL_DELAY;
            while timeout(delay, &mut task).await.is_err() && canceller.cancel().await.is_ok() {
                delay *= 4;
            }
        };
        drop(timeout(CANCEL_TIMEOUT, cancelling).await);
        task.abort();
    }
}

/// A query that is not to be cached is one whose best plan depends on its values.
async fn choose_planning(
    mut connection: &AsyncPgConnection,
    plans_anew: &mut bool,
    query: &dyn Fragment,
) -> QueryResult<()> {
    let needs_own_plan = !Erased(query).is_safe_to_cache_prepared(&Pg)?;
    if needs_own_plan == *plans_anew {
        return Ok(());
    }
    *plans_anew = needs_own_plan;
    let mode = if needs_own_plan {
        "auto"
    } else {
        "force_generic_plan"
    };
    connection
        .batch_execute(&format!("SET plan_cache_mode = {mode}"))
        .await
}

/// A connection's place with the watchdog. Without one, a statement may take as long as it likes.
#[derive(Default)]
pub struct Watch {
    watchdog: Option<Arc<Watchdog>>,
    backend: Option<String>,
    earlier_stalls: u64,
}

impl Watch {
    async fn over<T>(&self, statement: impl Future<Output = T>) -> Result<T> {
        let Some(watchdog) = &self.watchdog else {
            return Ok(statement.await);
        };
        tokio::select! {
            biased;
            outcome = statement => Ok(outcome),
            () = watchdog.until_hopeless(self.backend.as_deref()) => Err(failure::STALLED),
        }
    }

    /// Whatever stalled one connection has most likely stalled its neighbours too.
    fn predates_a_stall(&self) -> bool {
        self.watchdog
            .as_ref()
            .is_some_and(|watchdog| watchdog.stalls() > self.earlier_stalls)
    }
}

/// Hides a query's type, so that the drivers are compiled once rather than for each query.
struct Erased<'a>(&'a dyn Fragment);

impl QueryId for Erased<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Erased<'_> {
    type SqlType = Untyped;
}

impl QueryFragment<Pg> for Erased<'_> {
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        QueryFragment::<Pg>::walk_ast(self.0, out)
    }
}

impl QueryFragment<Sqlite> for Erased<'_> {
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, Sqlite>) -> QueryResult<()> {
        QueryFragment::<Sqlite>::walk_ast(self.0, out)
    }
}
