//! A connection on loan from the pool. A [`Conn`] reads, and only a [`Writer`] writes.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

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

use super::driver::{Driver, Statement};
use super::link::{Link, lost};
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

    pub(super) fn link(&mut self) -> Result<&mut Link> {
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
        self.load_erased::<Q::SqlType, T>(Arc::new(query.as_query()))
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

    /// With the query's type hidden, the drivers are compiled once for each kind of row.
    fn load_erased<Columns: 'static, T: Readable<Columns>>(
        &mut self,
        query: Statement,
    ) -> BoxFuture<'_, Result<Vec<T>>> {
        Box::pin(async move { self.link()?.load::<Columns, T>(query).await })
    }

    /// Runs whichever script is for this database.
    pub(super) fn script<'a>(
        &'a mut self,
        on_postgres: &'a str,
        on_sqlite: &'a str,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { self.link()?.script(on_postgres, on_sqlite).await })
    }

    /// Adds whichever statements are for this database to the backlog.
    pub(super) fn defer_dialect(
        &mut self,
        on_postgres: &[&'static str],
        on_sqlite: &[&'static str],
    ) -> Result<()> {
        let texts = match self.driver()? {
            Driver::Postgres(_) => on_postgres,
            Driver::Sqlite(_) => on_sqlite,
        };
        for text in texts {
            self.link()?.backlog.push(Arc::new(Sql::new(text)));
        }
        Ok(())
    }

    pub(super) fn send_backlog(&mut self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move { self.link()?.send_backlog().await })
    }

    /// If this fails the connection is closed, which rolls back too.
    pub(super) async fn roll_back(mut self) {
        if let Some(link) = self.link.as_deref_mut().filter(|link| !link.unsettled) {
            link.roll_back().await;
        }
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

    /// Leaves a writer behind that refuses all work.
    pub fn take(&mut self) -> Self {
        Self {
            conn: self.conn.take(),
            holds_accounts_lock: self.holds_accounts_lock,
        }
    }

    /// Returns once it has run.
    pub(in crate::service::store) fn execute<'a>(
        &'a mut self,
        statement: impl Fragment + 'a,
    ) -> BoxFuture<'a, Result<()>> {
        self.execute_erased(Box::new(statement))
    }

    fn execute_erased<'a>(&'a mut self, statement: Box<dyn Fragment + 'a>) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { self.conn.link()?.execute(&*statement).await })
    }

    /// It goes with the transaction's next read or with its commit, which then reports its failure.
    pub(in crate::service::store) fn defer(
        &mut self,
        statement: impl Fragment + 'static,
    ) -> BoxFuture<'_, Result<()>> {
        self.defer_erased(Arc::new(statement))
    }

    fn defer_erased(&mut self, statement: Statement) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let link = self.conn.link()?;
            if !link.in_transaction {
                return Err(Error::internal("a write is deferred outside a transaction"));
            }
            link.backlog.push(statement);
            if link.backlog.is_full() {
                link.send_backlog().await?;
            }
            Ok(())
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
