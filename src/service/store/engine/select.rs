//! Reading the rows of one table that meet some conditions.

use std::marker::PhantomData;

use diesel::Column;
use diesel::sql_types::BigInt;

use super::connection::Fragment;
use super::sql_builder::{Sql, any_of, contains, may_contain};
use crate::Result;
use crate::permission::Reach;
use crate::service::store::Conn;
use crate::service::store::engine::record::Record;

pub struct Select<R> {
    conditions: Sql,
    /// Kept apart, since a page applies it last.
    pub search: Option<Sql>,
    /// What SQLite's search index says about the term.
    candidates: Option<Sql>,
    /// Follows the table's name on SQLite.
    hint: &'static str,
    row: PhantomData<fn() -> R>,
}

impl<R: Record> Select<R> {
    pub fn new() -> Self {
        Self {
            conditions: Sql::new(" WHERE true"),
            search: None,
            candidates: None,
            hint: "",
            row: PhantomData,
        }
    }

    pub fn filter(self, expression: impl Fragment + 'static) -> Self {
        self.and(Sql::of(expression))
    }

    pub fn filter_if(self, expression: Option<impl Fragment + 'static>) -> Self {
        expression.into_iter().fold(self, Self::filter)
    }

    pub fn and(self, condition: Sql) -> Self {
        Self {
            conditions: self.conditions.push(" AND ").append(condition),
            ..self
        }
    }

    /// Keeps the rows whose company, in `column`, the permit covers. A row of no company needs them all.
    pub fn within(self, column: impl Column + Fragment + Copy + 'static, reach: Reach<'_>) -> Self {
        let scope = reach.scope();
        match (scope.is_all(), scope.holds_unlisted()) {
            (true, _) => self,
            (false, true) => self.and(Sql::new("NOT (").append(any_of(column, scope.listed())).push(")")),
            (false, false) => self.and(any_of(column, scope.listed())),
        }
    }

    /// `term` is already folded.
    pub fn search(self, column: impl Column + Fragment + 'static, term: Option<&str>) -> Self {
        Self {
            search: term.map(|term| Sql::new(" AND ").append(contains(column, term))),
            ..self
        }
    }

    /// Names the table's FTS5 index, for a search that nothing else narrows. PostgreSQL finds its own.
    pub fn search_index(self, index: &'static str, term: Option<&str>) -> Self {
        Self {
            candidates: term.and_then(|term| may_contain(index, term)),
            ..self
        }
    }

    /// From here on, SQLite reads just the candidates, by their row ids.
    pub fn through_search_index(mut self) -> Self {
        let Some(candidates) = self.candidates.take() else {
            return self;
        };
        let conditions = self.conditions.on_sqlite(Sql::new(" AND ").append(candidates));
        Self {
            conditions,
            hint: " NOT INDEXED",
            ..self
        }
    }

    pub fn sql(&self, selection: &'static str) -> Sql {
        Sql::new("SELECT ").push(selection).append(self.source())
    }

    /// From `FROM` to the last condition.
    pub fn source(&self) -> Sql {
        self.source_without_search()
            .append(self.search.clone().unwrap_or_default())
    }

    pub fn source_without_search(&self) -> Sql {
        Sql::new(" FROM ")
            .push(R::TABLE)
            .dialect("", self.hint)
            .append(self.conditions.clone())
    }

    pub async fn all(self, conn: &mut Conn) -> Result<Vec<R>> {
        load(conn, self.sql(R::SELECTION)).await
    }

    /// For conditions that at most one row meets.
    pub async fn one(self, conn: &mut Conn) -> Result<Option<R>> {
        Ok(self.all(conn).await?.pop())
    }

    pub async fn first(self, conn: &mut Conn, order: &'static str, limit: usize) -> Result<Vec<R>> {
        load(
            conn,
            self.sql(R::SELECTION)
                .push(" ORDER BY ")
                .push(order)
                .push(" LIMIT ")
                .number(limit as i64),
        )
        .await
    }

    pub async fn exists(self, conn: &mut Conn) -> Result<bool> {
        let query = self
            .sql("CAST(1 AS BIGINT)")
            .push(" LIMIT 1")
            .returning::<BigInt>();
        Ok(!conn.load::<_, i64>(query).await?.is_empty())
    }

    pub async fn count(&self, conn: &mut Conn) -> Result<i64> {
        Ok(conn
            .load(self.sql("count(*)").returning::<BigInt>())
            .await?
            .pop()
            .unwrap_or_default())
    }
}

pub async fn load<R: Record>(conn: &mut Conn, sql: Sql) -> Result<Vec<R>> {
    conn.load(sql.returning::<R::Columns>()).await
}
