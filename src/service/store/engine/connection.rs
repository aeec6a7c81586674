//! A connection on loan from the pool. A [`Conn`] reads, and only a [`Writer`] writes.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use deadpool::managed::Object;
use diesel::deserialize::FromSqlRow;
use diesel::dsl::exists;
use diesel::expression::exists::Exists;
use diesel::pg::Pg;
use diesel::query_builder::{AsQuery, QueryFragment};
use diesel::sql_types::Bool;
use diesel::sqlite::Sqlite;
use futures_util::future::BoxFuture;
use tokio::runtime::Handle;

use super::driver::{Driver, Erased};
use super::failure;
use super::pool::Manager;
use super::share::Seat;
use super::sql_builder::Sql;
use crate::{Error, Result};

/// SQL that both databases can run.
pub trait Fragment: QueryFragment<Pg> + QueryFragment<Sqlite> + Send + Sync {}

impl<T: QueryFragment<Pg> + QueryFragment<Sqlite> + Send + Sync> Fragment for T {}

/// What both databases can read from columns of type `Columns`.
pub trait Readable<Columns>: FromSqlRow<Columns, Pg> + FromSqlRow<Columns, Sqlite> + Send + 'static {}

impl<Columns, T> Readable<Columns> for T where
    T: FromSqlRow<Columns, Pg> + FromSqlRow<Columns, Sqlite> + Send + 'static
{
}

/// What the pool keeps: an open connection, and the state that it was left in.
pub struct Link {
    /// Taken out only to be closed.
    driver: Option<Driver>,
    statements: Arc<AtomicU64>,
    /// Stays set when a statement's future is dropped or the connection fails.
    unsettled: bool,
    in_transaction: bool,
    /// Set once it has settings that its next user would not expect.
    is_for_one_use: bool,
}

impl Link {
    pub(super) fn new(driver: Driver, statements: Arc<AtomicU64>) -> Self {
        Self {
            driver: Some(driver),
            statements,
            unsettled: false,
            in_transaction: false,
            is_for_one_use: false,
        }
    }

    pub(super) fn is_reusable(&self) -> bool {
        let is_lost = self.driver.as_ref().is_none_or(Driver::is_lost);
        !(is_lost || self.unsettled || self.in_transaction || self.is_for_one_use)
    }

    fn start(&mut self) -> Result<&mut Driver> {
        self.statements.fetch_add(1, Ordering::Relaxed);
        self.unsettled = true;
        self.driver.as_mut().ok_or_else(lost)
    }

    fn finish<T>(&mut self, outcome: Result<T>) -> Result<T> {
        self.unsettled = matches!(outcome, Err(Error::Unavailable(_)));
        outcome
    }
}

fn lost() -> Error {
    failure::unreachable("the connection was lost")
}

pub struct Conn {
    link: Option<Object<Manager>>,
    /// What it counts against, if a caller asked for it.
    seat: Option<Seat>,
}

impl Conn {
    pub(super) fn new(link: Object<Manager>, seat: Option<Seat>) -> Self {
        Self {
            link: Some(link),
            seat,
        }
    }

    /// Leaves a connection behind that refuses all work.
    pub(super) fn take(&mut self) -> Self {
        Self {
            link: self.link.take(),
            seat: self.seat.take(),
        }
    }

    fn link(&mut self) -> Result<&mut Link> {
        self.link
            .as_deref_mut()
            .filter(|link| !link.unsettled)
            .ok_or_else(lost)
    }

    pub(super) fn driver(&mut self) -> Result<&mut Driver> {
        self.link()?.driver.as_mut().ok_or_else(lost)
    }

    pub(in crate::service::store) fn load<Q, T>(&mut self, query: Q) -> BoxFuture<'_, Result<Vec<T>>>
    where
        Q: AsQuery<Query: Fragment + 'static, SqlType: 'static>,
        T: Readable<Q::SqlType>,
    {
        self.load_erased::<Q::SqlType, T>(Erased(Box::new(query.as_query())))
    }

    /// For a query that gives at most one row.
    pub(in crate::service::store) fn load_one<Q, T>(&mut self, query: Q) -> BoxFuture<'_, Result<Option<T>>>
    where
        Q: AsQuery<Query: Fragment + 'static, SqlType: 'static>,
        T: Readable<Q::SqlType>,
    {
        let loading = self.load(query);
        Box::pin(async move { Ok(loading.await?.pop()) })
    }

    /// Whether `query` gives any row.
    pub(in crate::service::store) async fn exists<Q>(&mut self, query: Q) -> Result<bool>
    where
        Exists<Q>: Fragment + 'static,
    {
        let query = Sql::new("SELECT ").append(Sql::of(exists(query)));
        Ok(self.load_one(query.returning::<Bool>()).await? == Some(true))
    }

    fn load_erased<Columns: 'static, T: Readable<Columns>>(
        &mut self,
        query: Erased<'static>,
    ) -> BoxFuture<'_, Result<Vec<T>>> {
        Box::pin(async move {
            let link = self.link()?;
            let in_transaction = link.in_transaction;
            let outcome = link.start()?.load::<Columns, T>(query, in_transaction).await;
            link.finish(outcome)
        })
    }

    /// Runs whichever script is for this database.
    pub(super) fn script<'a>(
        &'a mut self,
        on_postgres: &'a str,
        on_sqlite: &'a str,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let link = self.link()?;
            let outcome = link.start()?.script(on_postgres, on_sqlite).await;
            link.finish(outcome)
        })
    }

    /// If this fails the connection is closed, which rolls back too.
    pub(super) async fn roll_back(mut self) {
        let Some(link) = self.link.as_deref_mut().filter(|link| !link.unsettled) else {
            return;
        };
        let Ok(driver) = link.start() else { return };
        if driver.roll_back().await {
            link.unsettled = false;
            link.in_transaction = false;
        }
    }

    pub(super) fn mark_in_transaction(&mut self, in_transaction: bool) -> Result<()> {
        self.link()?.in_transaction = in_transaction;
        Ok(())
    }

    /// Keeps it from going back to the pool.
    pub(super) fn close_after_use(&mut self) -> Result<()> {
        self.link()?.is_for_one_use = true;
        Ok(())
    }
}

impl Drop for Conn {
    /// Closing a doubtful connection also ends any transaction that it has open.
    fn drop(&mut self) {
        let Some(mut link) = self.link.take_if(|link| !link.is_reusable()) else {
            return;
        };
        if let Some(Driver::Postgres(postgres)) = link.driver.take()
            && link.unsettled
            && let Ok(runtime) = Handle::try_current()
        {
            // Its places in the pool and in its caller's share stay taken for as long as the server works on it.
            let seat = self.seat.take();
            runtime.spawn(async move {
                postgres.cancel_and_close().await;
                drop(Object::take(link));
                drop(seat);
            });
        } else {
            drop(Object::take(link));
        }
    }
}

/// A connection that may write. Outside the store, only a transaction offers one.
pub struct Writer {
    pub(super) conn: Conn,
    pub(super) holds_accounts_lock: bool,
}

impl Writer {
    pub(super) fn new(conn: Conn) -> Self {
        Self {
            conn,
            holds_accounts_lock: false,
        }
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
            let link = self.conn.link()?;
            let outcome = link.start()?.execute(statement).await;
            link.finish(outcome)
        })
    }

    /// For changes to users, their roles, sessions and throttles, which would otherwise race with a sign-in.
    pub(in crate::service::store) fn for_accounts(&mut self) -> Result<&mut Self> {
        if !self.holds_accounts_lock {
            return Err(Error::internal(
                "a transaction changes accounts without `Lock::Accounts`",
            ));
        }
        Ok(self)
    }
}

impl Deref for Writer {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.conn
    }
}

impl DerefMut for Writer {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.conn
    }
}
