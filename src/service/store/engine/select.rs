//! The rows of one table that a list shows. `paging.rs` and `search.rs` cut pages from them.

use std::marker::PhantomData;

use diesel::sql_types::BigInt;

use super::condition::{AnyColumn, contains_all, may_contain, within};
use super::connection::{Conn, Fragment};
use super::record::Record;
use super::sql_builder::Sql;
use crate::Result;
use crate::domain::Order;
use crate::domain::search::Search;
use crate::permission::Reach;

/// Fewer rows than this are quicker to read and sort than to look for along another index.
const FEW_ROWS: i64 = 10_000;

pub struct Select<R> {
    /// The conditions under which an index has the rows in the list's order.
    pub(super) base: Sql,
    /// The other conditions, each after its `AND`.
    pub(super) filters: Sql,
    /// Kept apart, since a page applies it last.
    pub(super) search: Option<Sql>,
    /// What SQLite's search index says about the words.
    candidates: Option<Sql>,
    /// The hint for an index of SQLite's that carries the searched text of the whole list.
    text_index: Option<&'static str>,
    /// Whether a condition has an index of its own, which may leave only a few rows.
    pub(super) is_narrowed: bool,
    /// The orders of the columns on which it has a range.
    pub(super) ranges: Vec<Order>,
    /// Follows the table's name on SQLite.
    index_hint: &'static str,
    /// The columns that a page need not read.
    left_out: Vec<&'static str>,
    row: PhantomData<fn() -> R>,
}

impl<R: Record> Select<R> {
    pub fn new() -> Self {
        Self {
            base: Sql::new(" WHERE true"),
            filters: Sql::default(),
            search: None,
            candidates: None,
            text_index: None,
            is_narrowed: false,
            ranges: Vec::new(),
            index_hint: "",
            left_out: Vec::new(),
            row: PhantomData,
        }
    }

    /// For a condition that the table's ordered indexes start with, or are limited to.
    pub fn based_on(mut self, condition: impl Fragment + 'static) -> Self {
        self.base = self.base.push(" AND ").append(Sql::of(condition));
        self
    }

    pub fn filter(mut self, condition: impl Fragment + 'static) -> Self {
        self.filters = self.filters.push(" AND ").append(Sql::of(condition));
        self
    }

    pub fn filter_if(self, condition: Option<impl Fragment + 'static>) -> Self {
        match condition {
            Some(condition) => self.filter(condition),
            None => self,
        }
    }

    /// For a range on the column that `order` goes by.
    pub fn range_if(mut self, order: Order, condition: Option<impl Fragment + 'static>) -> Self {
        let Some(condition) = condition else { return self };
        self.ranges.push(order);
        self.filter(condition).narrowed().plan_anew()
    }

    /// Its rows may then come without these columns. See `left_out.rs`.
    pub fn without(mut self, columns: &[&'static str]) -> Self {
        self.left_out.extend(columns);
        self
    }

    /// Says that one of its conditions has an index of its own.
    pub fn narrowed(mut self) -> Self {
        self.is_narrowed = true;
        self
    }

    /// Keeps the rows whose company, in `column`, the permit covers.
    pub fn within(mut self, column: impl AnyColumn, reach: Reach<'_>) -> Self {
        if reach.scope().is_all() {
            return self;
        }
        self.is_narrowed |= !reach.scope().holds_unlisted();
        self.filter(within(column, reach))
    }

    /// For a list whose best plan depends on the values of its filters.
    pub fn plan_anew(mut self) -> Self {
        self.base = self.base.plan_anew();
        self
    }

    pub fn search(mut self, column: impl AnyColumn, search: Option<&Search>) -> Self {
        self.search = search.map(|search| Sql::new(" AND ").append(contains_all(&Sql::of(column), search)));
        self
    }

    /// Adds a costly condition to the search, for the rows that hold its words.
    pub fn confirm_search(mut self, condition: Sql) -> Self {
        self.search = self.search.map(|search| search.push(" AND ").append(condition));
        self
    }

    /// Names the table's FTS5 index. PostgreSQL finds its own.
    pub fn search_index(mut self, index: &'static str, search: Option<&Search>) -> Self {
        self.candidates = search.and_then(|search| may_contain(index, search));
        self
    }

    /// Takes the `INDEXED BY` clause of an index that carries the text. SQLite would scan a narrower one,
    /// and look each row up.
    pub fn text_index(mut self, hint: &'static str) -> Self {
        self.text_index = Some(hint);
        self
    }

    /// Takes the `INDEXED BY` clause that SQLite is to follow.
    pub fn through(mut self, hint: &'static str) -> Self {
        self.index_hint = hint;
        self
    }

    /// From here on, SQLite reads just the candidates, by their row ids. Without any, it scans the text.
    pub(super) fn through_search_index(mut self) -> Self {
        if let Some(candidates) = self.candidates.take() {
            self.base = self.base.on_sqlite(Sql::new(" AND ").append(candidates));
            self.index_hint = " NOT INDEXED";
        } else if let Some(hint) = self.usable_text_index() {
            self.index_hint = hint;
        }
        self
    }

    /// For words so common that a scan of the text is quicker than a lookup of each candidate.
    pub(super) fn through_text_index(mut self) -> Self {
        if self.usable_text_index().is_some() {
            self.candidates = None;
        }
        self.through_search_index()
    }

    fn usable_text_index(&self) -> Option<&'static str> {
        self.text_index.filter(|_| !self.is_narrowed)
    }

    /// From `SELECT` to the last column.
    pub(super) fn columns(&self) -> Sql {
        if self.left_out.is_empty() {
            return Sql::new("SELECT ").push(R::SELECTION);
        }
        let mut sql = Sql::default();
        for (place, (name, qualified)) in R::COLUMN_NAMES.iter().zip(R::SELECTION.split(',')).enumerate() {
            let column = if self.left_out.contains(name) {
                "NULL"
            } else {
                qualified
            };
            sql = sql.push(if place == 0 { "SELECT " } else { "," }).push(column);
        }
        sql
    }

    pub(super) fn rows(&self) -> Sql {
        self.columns().append(self.source())
    }

    pub(super) fn sql(&self, selection: &'static str) -> Sql {
        Sql::new("SELECT ").push(selection).append(self.source())
    }

    /// From `FROM` to the last condition.
    pub(super) fn source(&self) -> Sql {
        self.source_without_search()
            .append(self.search.clone().unwrap_or_default())
    }

    fn source_without_search(&self) -> Sql {
        Sql::new(" FROM ")
            .push(R::TABLE)
            .dialect("", self.index_hint)
            .append(self.base.clone())
            .append(self.filters.clone())
    }

    pub async fn count(&self, conn: &mut Conn) -> Result<i64> {
        let count = conn.load_one(self.sql("count(*)").returning::<BigInt>()).await?;
        Ok(count.unwrap_or_default())
    }

    /// Whether its conditions, without the search, leave only a few rows. SQLite has no statistics to tell.
    pub(super) async fn has_few_rows(&self, conn: &mut Conn) -> Result<bool> {
        if !self.is_narrowed {
            return Ok(false);
        }
        let sql = Sql::new("SELECT count(*) FROM (SELECT 1")
            .append(self.source_without_search())
            .push(" LIMIT ")
            .number(FEW_ROWS)
            .push(") AS some_rows")
            .plan_anew();
        let count: Option<i64> = conn.load_one(sql.returning::<BigInt>()).await?;
        Ok(count.unwrap_or_default() < FEW_ROWS)
    }
}

pub(super) async fn load<R: Record>(conn: &mut Conn, sql: Sql) -> Result<Vec<R>> {
    conn.load(sql.returning::<R::Columns>()).await
}
