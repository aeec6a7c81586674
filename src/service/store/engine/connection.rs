//! One connection to either database, which runs any diesel query that both can.
//!
//! Diesel's `MultiConnection` would do too, but it is outside diesel's stability promise and
//! leaves no room for the few fragments that differ between the two.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use deadpool::managed::Object;
use diesel::connection::LoadConnection;
use diesel::deserialize::FromSqlRow;
use diesel::pg::Pg;
use diesel::query_builder::{AsQuery, AstPass, Query, QueryFragment, QueryId};
use diesel::result::Error::DeserializationError;
use diesel::sql_types::Untyped;
use diesel::sqlite::Sqlite;
use diesel::{QueryResult, SqliteConnection};
use diesel_async::{AsyncConnectionCore, AsyncPgConnection, SimpleAsyncConnection};
use futures_util::TryStreamExt;
use futures_util::future::BoxFuture;
use tokio::task::JoinHandle;

use super::pool::Manager;
use super::{failure, sqlite};
use crate::{Error, Result};

/// SQL that both databases can run.
pub trait Fragment: QueryFragment<Pg> + QueryFragment<Sqlite> + Send + Sync {}

impl<T: QueryFragment<Pg> + QueryFragment<Sqlite> + Send + Sync> Fragment for T {}

/// What both databases can read from columns of type `Columns`.
pub trait Readable<Columns>: FromSqlRow<Columns, Pg> + FromSqlRow<Columns, Sqlite> + Send + 'static {}

impl<Columns, T: FromSqlRow<Columns, Pg> + FromSqlRow<Columns, Sqlite> + Send + 'static> Readable<Columns>
    for T
{
}

pub enum Driver {
    Postgres {
        connection: Box<AsyncPgConnection>,
        task: JoinHandle<()>,
        plans_anew: bool,
    },
    Sqlite(sqlite::Connection),
}

pub struct Link {
    driver: Driver,
    statements: Arc<AtomicU64>,
    /// Stays set when a statement's future is dropped or the connection fails.
    unsettled: bool,
    in_transaction: bool,
}

impl Link {
    pub(in crate::service::store) fn new(driver: Driver, statements: Arc<AtomicU64>) -> Self {
        Self {
            driver,
            statements,
            unsettled: false,
            in_transaction: false,
        }
    }

    pub(in crate::service::store) fn is_reusable(&self) -> bool {
        let hung_up = matches!(&self.driver, Driver::Postgres { task, .. } if task.is_finished());
        !(hung_up || self.unsettled || self.in_transaction)
    }

    fn start(&mut self) -> &mut Driver {
        self.statements.fetch_add(1, Ordering::Relaxed);
        self.unsettled = true;
        &mut self.driver
    }

    fn finish<T>(&mut self, outcome: QueryResult<T>) -> Result<T> {
        let outcome = outcome.map_err(failure::convert);
        self.unsettled = matches!(outcome, Err(Error::Unavailable(_)));
        outcome
    }
}

/// A query that is not to be cached is one whose best plan depends on its values.
async fn fetch_from_postgres(
    connection: &mut AsyncPgConnection,
    plans_anew: Option<&mut bool>,
    query: Erased<'_>,
) -> QueryResult<Vec<<AsyncPgConnection as AsyncConnectionCore>::Row<'static, 'static>>> {
    if let Some(plans_anew) = plans_anew
        && *plans_anew == query.is_safe_to_cache_prepared(&Pg)?
    {
        *plans_anew = !*plans_anew;
        let mode = if *plans_anew { "auto" } else { "force_generic_plan" };
        connection
            .batch_execute(&format!("SET plan_cache_mode = {mode}"))
            .await?;
    }
    AsyncConnectionCore::load(connection, query)
        .await?
        .try_collect()
        .await
}

/// A connection on loan from the pool.
pub struct Conn(Option<Object<Manager>>);

impl Conn {
    pub(in crate::service::store) fn new(link: Object<Manager>) -> Self {
        Self(Some(link))
    }

    /// Leaves a connection behind that refuses all work.
    pub(in crate::service::store) fn take(&mut self) -> Self {
        Self(self.0.take())
    }

    fn link(&mut self) -> Result<&mut Link> {
        self.0
            .as_deref_mut()
            .filter(|link| !link.unsettled)
            .ok_or_else(|| failure::unreachable("the connection was lost"))
    }

    pub(in crate::service::store) fn load<Q, T>(&mut self, query: Q) -> BoxFuture<'_, Result<Vec<T>>>
    where
        Q: AsQuery<Query: Fragment + 'static, SqlType: 'static>,
        T: Readable<Q::SqlType>,
    {
        self.load_erased::<Q::SqlType, T>(Erased(Box::new(query.as_query())))
    }

    fn load_erased<Columns: 'static, T: Readable<Columns>>(
        &mut self,
        query: Erased<'static>,
    ) -> BoxFuture<'_, Result<Vec<T>>> {
        Box::pin(async move {
            let link = self.link()?;
            let in_transaction = link.in_transaction;
            let outcome = match link.start() {
                // Decoded on the connection's thread: the wrapper's own `load` would first copy each cell.
                Driver::Sqlite(connection) => {
                    let read = |connection: &mut SqliteConnection| {
                        let rows = LoadConnection::load(connection, query)?;
                        rows.map(|row| {
                            <T as FromSqlRow<Columns, Sqlite>>::build_from_row(&row?)
                                .map_err(DeserializationError)
                        })
                        .collect()
                    };
                    connection.spawn_blocking(read).await
                }
                Driver::Postgres {
                    connection,
                    plans_anew,
                    ..
                } => {
                    // A rollback would undo a change of the setting, so a transaction keeps the one that it has.
                    let rows =
                        fetch_from_postgres(connection, (!in_transaction).then_some(plans_anew), query);
                    rows.await.and_then(|rows| {
                        let decoded = rows.iter().map(<T as FromSqlRow<Columns, Pg>>::build_from_row);
                        decoded.collect::<Result<_, _>>().map_err(DeserializationError)
                    })
                }
            };
            link.finish(outcome)
        })
    }

    /// Returns the number of rows touched.
    pub(in crate::service::store) fn execute<'a>(
        &'a mut self,
        statement: impl Fragment + 'a,
    ) -> BoxFuture<'a, Result<usize>> {
        self.execute_erased(Erased(Box::new(statement)))
    }

    fn execute_erased<'a>(&'a mut self, statement: Erased<'a>) -> BoxFuture<'a, Result<usize>> {
        Box::pin(async move {
            let link = self.link()?;
            let outcome = match link.start() {
                Driver::Postgres { connection, .. } => connection.execute_returning_count(statement).await,
                Driver::Sqlite(connection) => connection.execute_returning_count(statement).await,
            };
            link.finish(outcome)
        })
    }

    /// Runs whichever script is for this database.
    pub(in crate::service::store) async fn script(
        &mut self,
        on_postgres: &str,
        on_sqlite: &str,
    ) -> Result<()> {
        let link = self.link()?;
        let outcome = match link.start() {
            Driver::Postgres { connection, .. } => connection.batch_execute(on_postgres).await,
            Driver::Sqlite(_) if on_sqlite.is_empty() => Ok(()),
            Driver::Sqlite(connection) => connection.batch_execute(on_sqlite).await,
        };
        link.finish(outcome)
    }

    /// If this fails the connection is closed, which rolls back too. So nothing is logged: a command
    /// that ends with an error cuts it short.
    pub(in crate::service::store) async fn roll_back(mut self) {
        let Some(link) = self.0.as_deref_mut().filter(|link| !link.unsettled) else {
            return;
        };
        let outcome = match link.start() {
            Driver::Postgres { connection, .. } => connection.batch_execute("ROLLBACK").await,
            Driver::Sqlite(connection) => connection.batch_execute("ROLLBACK").await,
        };
        (link.unsettled, link.in_transaction) = (outcome.is_err(), false);
    }

    pub(in crate::service::store) fn mark_in_transaction(&mut self, in_transaction: bool) -> Result<()> {
        self.link().map(|link| link.in_transaction = in_transaction)
    }
}

impl Drop for Conn {
    /// Closing a doubtful connection at once also ends any transaction that it has open.
    fn drop(&mut self) {
        drop(self.0.take_if(|link| !link.is_reusable()).map(Object::take));
    }
}

/// Hides a query's type, so that the drivers are compiled once rather than for each query.
struct Erased<'a>(Box<dyn Fragment + 'a>);

impl QueryId for Erased<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Erased<'_> {
    type SqlType = Untyped;
}

impl QueryFragment<Pg> for Erased<'_> {
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        QueryFragment::<Pg>::walk_ast(&*self.0, out)
    }
}

impl QueryFragment<Sqlite> for Erased<'_> {
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, Sqlite>) -> QueryResult<()> {
        QueryFragment::<Sqlite>::walk_ast(&*self.0, out)
    }
}
