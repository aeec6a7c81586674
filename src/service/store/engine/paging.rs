//! Keyset pages: of a table, of many parents at once, and of all the companies of a scope.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;

use diesel::sql_types::{BigInt, Text};

use super::condition::AnyColumn;
use super::connection::{Conn, Readable};
use super::record::Record;
use super::select::{Select, load};
use super::sql_builder::Sql;
use crate::Result;
use crate::domain::{CompanyId, Cursor, Page, PageRequest, Paged};
use crate::permission::Reach;

/// Up to this many companies, a page is merged from each one's index rather than sifted from all rows.
const MERGED_COMPANIES: usize = 1000;

/// A table that is listed in pages.
pub trait PagedTable: Record + Paged {
    /// The column that a list with the newest first is ordered by. Other lists go by name.
    const SEQUENCE: &'static str = "";

    /// The order of a list.
    fn compare(&self, other: &Self) -> Ordering {
        let ascending = self.cursor().cmp(&other.cursor());
        if Self::NEWEST_FIRST {
            ascending.reverse()
        } else {
            ascending
        }
    }
}

/// A table whose rows are also listed for their parents.
pub trait Child: PagedTable {
    type Parent: Copy + Eq + Hash + Display + Sync + Readable<Text>;
    const PARENT_COLUMN: &'static str;

    fn parent(&self) -> Self::Parent;
}

impl<R: PagedTable> Select<R> {
    pub async fn page(self, conn: &mut Conn, request: &PageRequest) -> Result<Page<R>> {
        if let Some(search) = self.search.clone() {
            return self.page_of_matches(conn, search, request).await;
        }
        let rest = after::<R>(self.sql(R::SELECTION), request);
        let rows = load(conn, leading::<R>(rest, request)).await?;
        self.counted(conn, rows, request).await
    }

    pub(super) async fn counted(
        &self,
        conn: &mut Conn,
        rows: Vec<R>,
        request: &PageRequest,
    ) -> Result<Page<R>> {
        let is_whole_list = request.after.is_none() && rows.len() <= request.first;
        let total = match request.with_total {
            true if is_whole_list => Some(rows.len() as i64),
            true => Some(self.count(conn).await?),
            false => None,
        };
        Ok(Page::cut(rows, request, total))
    }
}

impl<R: Child> Select<R> {
    /// One page for each parent, in one statement, and one more for the counts.
    pub async fn page_each(
        self,
        conn: &mut Conn,
        parents: &[R::Parent],
        request: &PageRequest,
    ) -> Result<HashMap<R::Parent, Page<R>>>
    where
        (R::Parent, i64): Readable<(Text, BigInt)>,
    {
        let mut groups: HashMap<R::Parent, Vec<R>> =
            parents.iter().map(|parent| (*parent, Vec::new())).collect();
        let parents: Vec<R::Parent> = groups.keys().copied().collect();
        for row in load::<R>(conn, self.first_of_each(&parents, request)).await? {
            groups.entry(row.parent()).or_default().push(row);
        }
        // Far cheaper than the database's sort of all the rows together.
        for rows in groups.values_mut() {
            rows.sort_unstable_by(R::compare);
        }
        let mut totals = HashMap::new();
        if request.with_total {
            let count = of_parent::<R>(self.sql("count(*)"));
            let sql = Sql::new("SELECT parent, (")
                .append(count)
                .push(")")
                .append(from_parents(&parents));
            let counts: Vec<(R::Parent, i64)> = conn.load(sql.returning::<(Text, BigInt)>()).await?;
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
    fn first_of_each(&self, parents: &[impl Display], request: &PageRequest) -> Sql {
        let own_rows = Sql::default().dialect("SELECT *", "SELECT rowid");
        let own_rows = after::<R>(of_parent::<R>(own_rows.append(self.source())), request);
        let lateral = Sql::new("LATERAL (");
        let by_row_id = Sql::new(R::TABLE).push(" ON ").push(R::TABLE).push(".rowid IN (");
        Sql::new("SELECT ")
            .push(R::SELECTION)
            .append(from_parents(parents))
            .push(" CROSS JOIN ")
            .on_postgres(lateral)
            .on_sqlite(by_row_id)
            .append(leading::<R>(own_rows, request))
            .dialect(") AS ", ")")
            .dialect(R::TABLE, "")
    }
}

impl<R: Child<Parent = CompanyId>> Select<R> {
    /// One page over all the companies of a permit, at a cost that depends on their number and not on the table's size.
    pub async fn page_within(
        self,
        conn: &mut Conn,
        column: impl AnyColumn,
        reach: Reach<'_>,
        request: &PageRequest,
    ) -> Result<Page<R>> {
        let mut companies = reach.scope().listed().to_vec();
        if reach.scope().holds_unlisted() || companies.len() > MERGED_COMPANIES {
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
            companies = firsts.iter().map(R::parent).collect();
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

fn of_parent<R: Child>(sql: Sql) -> Sql {
    sql.push(" AND ").push(R::PARENT_COLUMN).push(" = parent")
}

pub(super) fn after<R: PagedTable>(sql: Sql, request: &PageRequest) -> Sql {
    match &request.after {
        None => sql,
        Some(Cursor::Name(name, id)) => sql
            .push(" AND (sort_name, id) > (")
            .text(name)
            .push(", ")
            .text(id)
            .push(")"),
        Some(Cursor::Number(number)) => sql.push(" AND ").push(R::SEQUENCE).push(" < ").number(*number),
    }
}

pub(super) fn ordered<R: PagedTable>(sql: Sql) -> Sql {
    if R::NEWEST_FIRST {
        sql.push(" ORDER BY ").push(R::SEQUENCE).push(" DESC")
    } else {
        sql.push(" ORDER BY sort_name, id")
    }
}

/// The first rows in the list's order.
pub(super) fn leading<R: PagedTable>(sql: Sql, request: &PageRequest) -> Sql {
    limited(ordered::<R>(sql), request)
}

/// One row more than was asked for, which tells whether a next page exists.
pub(super) fn limited(sql: Sql, request: &PageRequest) -> Sql {
    sql.push(" LIMIT ").number(request.first as i64 + 1)
}

/// Makes a record with `sort_name` and `id` listable by name.
macro_rules! listed_by_name {
    ($record:ident as $kind:literal) => {
        impl crate::domain::Paged for $record {
            const KIND: &'static str = $kind;

            fn cursor(&self) -> crate::domain::Cursor {
                crate::domain::Cursor::Name(self.sort_name.clone(), self.id.to_string())
            }
        }

        impl crate::service::store::engine::paging::PagedTable for $record {
            fn compare(&self, other: &Self) -> std::cmp::Ordering {
                (&self.sort_name, self.id).cmp(&(&other.sort_name, other.id))
            }
        }
    };
}

pub(in crate::service::store) use listed_by_name;
