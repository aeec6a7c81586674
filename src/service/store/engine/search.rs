//! Pages of the rows that hold the words of a search.

use diesel::deserialize::{self, FromSqlRow};
use diesel::pg::Pg;
use diesel::row::Row;
use diesel::sql_types::BigInt;
use diesel::sqlite::Sqlite;

use super::connection::Conn;
use super::order::{after, key_column, leading, limited, ordered, sorted};
use super::paging::PagedTable;
use super::record::Record;
use super::select::{Select, load};
use super::sql_builder::Sql;
use crate::Result;
use crate::domain::{Order, Page, PageRequest};

/// How many rows a search tries in order, before it looks for all matches instead.
const SIFTED_ROWS: i64 = 1000;

/// A row, and the number of all matches in a last column.
struct Counted<R>(R, i64);

/// Stands for the columns of any table, and that count.
struct CountedColumns;

macro_rules! readable_on {
    ($($backend:ty),*) => {$(
        impl<R: Record> FromSqlRow<CountedColumns, $backend> for Counted<R> {
            fn build_from_row<'a>(row: &impl Row<'a, $backend>) -> deserialize::Result<Self> {
                let record = <R as FromSqlRow<R::Columns, $backend>>::build_from_row(row)?;
                Ok(Self(record, row.get_value::<BigInt, _, _>(R::COLUMN_NAMES.len())?))
            }
        }
    )*};
}

readable_on!(Pg, Sqlite);

impl<R: PagedTable> Select<R> {
    /// Walking the list in order is best for a word that is everywhere, and ruinous for one that is
    /// common only among the last rows. No database can tell the two apart, so this tries a short walk,
    /// and then looks for all matches.
    pub(super) async fn page_of_matches(self, conn: &mut Conn, request: &PageRequest) -> Result<Page<R>> {
        if self.has_few_rows(conn).await? {
            return self.page_of_all_matches(conn, request).await;
        }
        let rows = self.sift(conn, request).await?;
        if rows.len() > request.first {
            return self.through_text_index().counted(conn, rows, request).await;
        }
        self.through_search_index()
            .page_of_all_matches(conn, request)
            .await
    }

    async fn page_of_all_matches(&self, conn: &mut Conn, request: &PageRequest) -> Result<Page<R>> {
        if !request.with_total {
            let rows = load(conn, self.first_matches(request)).await?;
            return Ok(Page::cut(rows, request, None));
        }
        let query = self.in_one_pass(request).returning::<CountedColumns>();
        let rows: Vec<Counted<R>> = conn.load(query).await?;
        let Some(&Counted(_, total)) = rows.first() else {
            return self.counted(conn, Vec::new(), request).await;
        };
        let rows = rows.into_iter().map(|Counted(row, _)| row).collect();
        Ok(Page::cut(rows, request, Some(total)))
    }

    /// The start of the page, as far as it lies among the next rows in the list's order.
    pub async fn sift(&self, conn: &mut Conn, request: &PageRequest) -> Result<Vec<R>> {
        self.sift_among(conn, self.next_rows("true", request), request)
            .await
    }

    /// As [`Self::sift`], for a list that no one index has in order. Each of the two conditions has such an index.
    pub async fn sift_both(
        &self,
        conn: &mut Conn,
        parts: [&'static str; 2],
        request: &PageRequest,
    ) -> Result<Vec<R>> {
        let [one, other] = parts.map(|part| {
            let next_rows = self.next_rows(part, request);
            Sql::new("SELECT * FROM (").append(next_rows).push(") AS part")
        });
        let merged = ordered::<R>(one.push(" UNION ALL ").append(other), request.order);
        self.sift_among(conn, merged.push(" LIMIT ").number(SIFTED_ROWS), request)
            .await
    }

    fn next_rows(&self, condition: &'static str, request: &PageRequest) -> Sql {
        let rows = Sql::new("SELECT * FROM ")
            .push(R::TABLE)
            .append(self.base.clone())
            .push(" AND ")
            .push(condition);
        let in_order = ordered::<R>(after::<R>(rows, request), request.order);
        in_order.push(" LIMIT ").number(SIFTED_ROWS)
    }

    async fn sift_among(&self, conn: &mut Conn, next_rows: Sql, request: &PageRequest) -> Result<Vec<R>> {
        let sifted = Sql::new("SELECT ")
            .push(R::SELECTION)
            .push(" FROM (")
            .append(next_rows)
            .push(") AS ")
            .push(R::TABLE)
            .push(" WHERE true")
            .append(self.filters.clone())
            .append(self.search.clone().unwrap_or_default());
        load(conn, leading::<R>(sifted, request)).await
    }

    fn first_matches(&self, request: &PageRequest) -> Sql {
        let rest = after::<R>(self.rows(), request);
        let found_then_sorted = limited(sorted::<R>(rest.clone(), request.order), request);
        if request.order != Order::Name || self.is_narrowed {
            return found_then_sorted;
        }
        // Where SQLite has no trigram to go by, its index of names is the quickest to read, and ends early.
        Sql::default()
            .on_postgres(found_then_sorted)
            .on_sqlite(leading::<R>(rest, request))
    }

    /// Finding all matches is the cost, so the page and the count share it.
    fn in_one_pass(&self, request: &PageRequest) -> Sql {
        let rest = after::<R>(Sql::new("SELECT id FROM hits WHERE true"), request);
        let page = leading::<R>(rest, request);
        let rows = Sql::new("WITH hits AS MATERIALIZED (SELECT id, ")
            .push(key_column::<R>(request.order))
            .append(self.source())
            .push(") SELECT ")
            .push(R::SELECTION)
            .push(", (SELECT count(*) FROM hits) FROM ")
            .push(R::TABLE)
            .push(" WHERE id IN (")
            .append(page)
            .push(")");
        sorted::<R>(rows, request.order)
    }
}
