//! The rows of one table that a list shows. `paging.rs` and `search.rs` cut pages from them.

use std::marker::PhantomData;

use diesel::sql_types::BigInt;

use super::condition::{AnyColumn, contains, may_contain, within};
use super::connection::{Conn, Fragment};
use super::record::Record;
use super::sql_builder::Sql;
use crate::Result;
use crate::permission::Reach;

pub struct Select<R> {
    conditions: Sql,
    /// Kept apart, since a page applies it last.
    pub(super) search: Option<Sql>,
    /// What SQLite's search index says about the term.
    candidates: Option<Sql>,
    /// Follows the table's name on SQLite.
    index_hint: &'static str,
    row: PhantomData<fn() -> R>,
}

impl<R: Record> Select<R> {
    pub fn new() -> Self {
        Self {
            conditions: Sql::new(" WHERE true"),
            search: None,
            candidates: None,
            index_hint: "",
            row: PhantomData,
        }
    }

    pub fn filter(mut self, condition: impl Fragment + 'static) -> Self {
        self.conditions = self.conditions.push(" AND ").append(Sql::of(condition));
        self
    }

    pub fn filter_if(self, condition: Option<impl Fragment + 'static>) -> Self {
        match condition {
            Some(condition) => self.filter(condition),
            None => self,
        }
    }

    /// Keeps the rows whose company, in `column`, the permit covers.
    pub fn within(self, column: impl AnyColumn, reach: Reach<'_>) -> Self {
        if reach.scope().is_all() {
            self
        } else {
            self.filter(within(column, reach))
        }
    }

    /// For a list whose best plan depends on the values of its filters.
    pub fn plan_anew(mut self) -> Self {
        self.conditions = self.conditions.plan_anew();
        self
    }

    /// `term` is already folded.
    pub fn search(mut self, column: impl AnyColumn, term: Option<&str>) -> Self {
        self.search = term.map(|term| Sql::new(" AND ").append(Sql::of(contains(column, term))));
        self
    }

    /// Names the table's FTS5 index, for a search that nothing else narrows. PostgreSQL finds its own.
    pub fn search_index(mut self, index: &'static str, term: Option<&str>) -> Self {
        self.candidates = term.and_then(|term| may_contain(index, term));
        self
    }

    /// From here on, SQLite reads just the candidates, by their row ids.
    pub(super) fn through_search_index(mut self) -> Self {
        if let Some(candidates) = self.candidates.take() {
            self.conditions = self.conditions.on_sqlite(Sql::new(" AND ").append(candidates));
            self.index_hint = " NOT INDEXED";
        }
        self
    }

    pub(super) fn sql(&self, selection: &'static str) -> Sql {
        Sql::new("SELECT ").push(selection).append(self.source())
    }

    /// From `FROM` to the last condition.
    pub(super) fn source(&self) -> Sql {
        self.source_without_search()
            .append(self.search.clone().unwrap_or_default())
    }

    pub(super) fn source_without_search(&self) -> Sql {
        Sql::new(" FROM ")
            .push(R::TABLE)
            .dialect("", self.index_hint)
            .append(self.conditions.clone())
    }

    pub(super) async fn count(&self, conn: &mut Conn) -> Result<i64> {
        let count = conn.load_one(self.sql("count(*)").returning::<BigInt>()).await?;
        Ok(count.unwrap_or_default())
    }
}

pub(super) async fn load<R: Record>(conn: &mut Conn, sql: Sql) -> Result<Vec<R>> {
    conn.load(sql.returning::<R::Columns>()).await
}
