//! Keyset pages: of a table, of many parents at once, and of all the companies of a scope.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;

use diesel::sql_types::{BigInt, Text};

use super::condition::AnyColumn;
use super::connection::{Conn, Readable};
use super::order::{after, leading, limited, sorted};
use super::record::Record;
use super::select::{Select, load};
use super::sql_builder::Sql;
use crate::Result;
use crate::domain::{CompanyId, Order, Page, PageRequest, Paged};
use crate::permission::Reach;

/// Up to this many companies, a page is merged from each one's index rather than sifted from all rows.
const MERGED_COMPANIES: usize = 1000;

/// A table that is listed in pages.
pub trait PagedTable: Record + Paged {
    /// The column that a list with the newest first is ordered by.
    const SEQUENCE: &'static str = "";

    /// Which of two rows a list has first.
    fn compare(&self, other: &Self, order: Order) -> Ordering {
        compare_cursors(self, other, order)
    }
}

pub fn compare_cursors<R: Paged>(left: &R, right: &R, order: Order) -> Ordering {
    let ascending = left.cursor(order).cmp(&right.cursor(order));
    if order.is_descending() {
        ascending.reverse()
    } else {
        ascending
    }
}

pub trait ParentId: Copy + Eq + Hash + Display + Sync + Readable<Text> {}

impl<Id: Copy + Eq + Hash + Display + Sync + Readable<Text>> ParentId for Id {}

/// A table whose rows are also listed for their parents.
pub trait Child<Parent: ParentId>: PagedTable {
    const PARENT_COLUMN: &'static str;

    fn parent(&self) -> Option<Parent>;
}

impl<R: PagedTable> Select<R> {
    pub async fn page(self, conn: &mut Conn, request: &PageRequest) -> Result<Page<R>> {
        if self.search.is_some() {
            return self.page_of_matches(conn, request).await;
        }
        let rest = after::<R>(self.rows(), request);
        // To find the few rows of a range, a walk in another order would go through the whole table.
        let has_other_range = self.ranges.iter().any(|order| *order != request.order);
        let sql = if has_other_range && self.has_few_rows(conn).await? {
            limited(sorted::<R>(rest, request.order), request)
        } else {
            leading::<R>(rest, request)
        };
        let rows = load(conn, sql).await?;
        self.counted(conn, rows, request).await
    }

    /// The rows of the page, and one more if there is a next page.
    pub async fn leading(&self, conn: &mut Conn, request: &PageRequest) -> Result<Vec<R>> {
        let rest = after::<R>(self.rows(), request);
        load(conn, leading::<R>(rest, request)).await
    }

    /// The ids of all its rows from the request's cursor on, in order. It is for rows that an index finds.
    pub async fn ids<Id: Readable<Text>>(&self, conn: &mut Conn, request: &PageRequest) -> Result<Vec<Id>> {
        let rest = after::<R>(self.sql("id"), request);
        conn.load(sorted::<R>(rest, request.order).returning::<Text>())
            .await
    }

    /// Its first rows by rising sequence number.
    pub async fn oldest(self, conn: &mut Conn, limit: i64) -> Result<Vec<R>> {
        let ordered = self.rows().push(" ORDER BY ").push(R::SEQUENCE);
        load(conn, ordered.push(" LIMIT ").number(limit)).await
    }

    /// Makes the page of rows that were read for `request`, and counts the list if it asks for that.
    pub async fn counted(&self, conn: &mut Conn, rows: Vec<R>, request: &PageRequest) -> Result<Page<R>> {
        let total = match request.with_total {
            true if request.is_whole_list(rows.len()) => Some(rows.len() as i64),
            true => Some(self.count(conn).await?),
            false => None,
        };
        Ok(Page::cut(rows, request, total))
    }

    /// One page for each parent, in one statement, and one more for the counts.
    pub async fn page_each<Parent: ParentId>(
        self,
        conn: &mut Conn,
        parents: &[Parent],
        request: &PageRequest,
    ) -> Result<HashMap<Parent, Page<R>>>
    where
        R: Child<Parent>,
        (Parent, i64): Readable<(Text, BigInt)>,
    {
        // A lone parent may have most of the table, and then needs the search index.
        if let [parent] = parents
            && self.search.is_some()
        {
            let is_its_own = Sql::new(R::PARENT_COLUMN).push(" = ").text(parent);
            let page = self.based_on(is_its_own).narrowed().page(conn, request).await?;
            return Ok(HashMap::from([(*parent, page)]));
        }
        let mut groups: HashMap<Parent, Vec<R>> =
            parents.iter().map(|parent| (*parent, Vec::new())).collect();
        let parents: Vec<Parent> = groups.keys().copied().collect();
        for row in load::<R>(conn, self.first_of_each(&parents, request)).await? {
            if let Some(parent) = row.parent() {
                groups.entry(parent).or_default().push(row);
            }
        }
        // Far cheaper than the database's sort of all the rows together.
        for rows in groups.values_mut() {
            rows.sort_unstable_by(|left, right| left.compare(right, request.order));
        }
        let mut totals = HashMap::new();
        if request.with_total {
            let count = of_parent(self.sql("count(*)"), R::PARENT_COLUMN);
            let sql = Sql::new("SELECT parent, (")
                .append(count)
                .push(")")
                .append(from_parents(&parents));
            let counts: Vec<(Parent, i64)> = conn.load(sql.returning::<(Text, BigInt)>()).await?;
            totals.extend(counts);
        }
        let mut pages = HashMap::with_capacity(groups.len());
        for (parent, rows) in groups {
            let total = totals.get(&parent).copied();
            pages.insert(parent, Page::cut(rows, request, total));
        }
        Ok(pages)
    }

    /// In no order. PostgreSQL has lateral joins. SQLite gets the same plan through row ids.
    fn first_of_each<Parent: ParentId>(&self, parents: &[Parent], request: &PageRequest) -> Sql
    where
        R: Child<Parent>,
    {
        let all_rows = Sql::default()
            .dialect("SELECT *", "SELECT rowid")
            .append(self.source());
        let own_rows = after::<R>(of_parent(all_rows, R::PARENT_COLUMN), request);
        let lateral = Sql::new("LATERAL (");
        let by_row_id = Sql::new(R::TABLE).push(" ON ").push(R::TABLE).push(".rowid IN (");
        self.columns()
            .append(from_parents(parents))
            .push(" CROSS JOIN ")
            .on_postgres(lateral)
            .on_sqlite(by_row_id)
            .append(leading::<R>(own_rows, request))
            .dialect(") AS ", ")")
            .dialect(R::TABLE, "")
    }
}

impl<R: Child<CompanyId>> Select<R> {
    /// One page over all the companies of a permit, at a cost that depends on their number and not on the table's size.
    pub async fn page_within(
        self,
        conn: &mut Conn,
        column: impl AnyColumn,
        reach: Reach<'_>,
        request: &PageRequest,
    ) -> Result<Page<R>> {
        let mut companies = reach.scope().listed().to_vec();
        let has_many_companies = reach.scope().holds_unlisted() || companies.len() > MERGED_COMPANIES;
        let has_better_index = self.search.is_some() || (self.is_narrowed && self.ranges.is_empty());
        if has_many_companies || has_better_index {
            return self.within(column, reach).page(conn, request).await;
        }
        // Only the companies whose first rows come first can have a row on the page.
        if companies.len() > request.first + 1 && R::PARENT_COLUMN != "id" {
            let one_row = PageRequest {
                first: 0,
                ..request.clone()
            };
            let firsts = self.first_of_each(&companies, &one_row);
            let firsts: Vec<R> = load(conn, leading::<R>(firsts, request)).await?;
            companies = firsts.iter().filter_map(R::parent).collect();
        }
        let candidates = self.first_of_each(&companies, request);
        let rows = load(conn, leading::<R>(candidates, request)).await?;
        self.within(column, reach).counted(conn, rows, request).await
    }
}

fn from_parents(parents: &[impl Display]) -> Sql {
    let opened = Sql::default().dialect(" FROM unnest(", " FROM (SELECT value AS parent FROM json_each(");
    opened
        .list(parents)
        .dialect(") AS parents (parent)", ")) AS parents")
}

fn of_parent(sql: Sql, column: &'static str) -> Sql {
    sql.push(" AND ").push(column).push(" = parent")
}

/// Makes a record with `sort_name` and `id` listable by name, and in any other orders by the instants named.
macro_rules! listed_by_name {
    ($record:ident as $kind:literal $(, $order:ident by $instant:ident)*) => {
        impl crate::domain::Paged for $record {
            const KIND: &'static str = $kind;

            fn cursor(&self, order: crate::domain::Order) -> crate::domain::Cursor {
                use crate::domain::Cursor;
                match order {
                    $(crate::domain::Order::$order => Cursor::Instant(self.$instant.0, self.id.to_string()),)*
                    _ => Cursor::Name(self.sort_name.clone(), self.id.to_string()),
                }
            }
        }

        impl crate::service::store::engine::paging::PagedTable for $record {
            fn compare(&self, other: &Self, order: crate::domain::Order) -> std::cmp::Ordering {
                // The usual order needs no copy of each name.
                if order == crate::domain::Order::Name {
                    return (&self.sort_name, self.id).cmp(&(&other.sort_name, other.id));
                }
                crate::service::store::engine::paging::compare_cursors(self, other, order)
            }
        }
    };
}

pub(in crate::service::store) use listed_by_name;
