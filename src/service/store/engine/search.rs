//! Pages of the rows that hold a search term.

use diesel::deserialize::{self, FromSqlRow};
use diesel::pg::Pg;
use diesel::row::Row;
use diesel::sql_types::BigInt;
use diesel::sqlite::Sqlite;

use super::connection::Conn;
use super::paging::{PagedTable, after, leading, limited, ordered};
use super::record::Record;
use super::select::{Select, load};
use super::sql_builder::Sql;
use crate::Result;
use crate::domain::{Page, PageRequest};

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
    /// Walking the names in order is best for a term that is everywhere, and ruinous for one that is
    /// common only among the last names. No database can tell the two apart, so this tries a short walk,
    /// and then looks for all matches.
    pub(super) async fn page_of_matches(
        self,
        conn: &mut Conn,
        search: Sql,
        request: &PageRequest,
    ) -> Result<Page<R>> {
        let rows: Vec<R> = load(conn, self.sifted(search, request)).await?;
        let all = self.through_search_index();
        if rows.len() > request.first {
            return all.counted(conn, rows, request).await;
        }
        if !request.with_total {
            // With a plain order, PostgreSQL would walk the index of names through the whole table.
            // Joining an empty text to the name makes it use the search index, and sort the matches.
            let sql = after::<R>(all.sql(R::SELECTION), request)
                .dialect(" ORDER BY sort_name || '', id", " ORDER BY sort_name, id");
            let rows = load(conn, limited(sql, request)).await?;
            return Ok(Page::cut(rows, request, None));
        }
        let rows: Vec<Counted<R>> = conn
            .load(all.in_one_pass(request).returning::<CountedColumns>())
            .await?;
        let Some(&Counted(_, total)) = rows.first() else {
            return all.counted(conn, Vec::new(), request).await;
        };
        let rows = rows.into_iter().map(|Counted(row, _)| row).collect();
        Ok(Page::cut(rows, request, Some(total)))
    }

    fn sifted(&self, search: Sql, request: &PageRequest) -> Sql {
        let rows = Sql::new("SELECT *").append(self.source_without_search());
        let next_rows = ordered::<R>(after::<R>(rows, request));
        let sifted = Sql::new("SELECT ")
            .push(R::SELECTION)
            .push(" FROM (")
            .append(next_rows.push(" LIMIT ").number(SIFTED_ROWS))
            .push(") AS ")
            .push(R::TABLE);
        leading::<R>(sifted.push(" WHERE true").append(search), request)
    }

    /// Finding all matches is the cost, so the page and the count share it.
    fn in_one_pass(&self, request: &PageRequest) -> Sql {
        let rest = after::<R>(Sql::new("SELECT id FROM hits WHERE true"), request);
        let page = leading::<R>(rest, request);
        let rows = Sql::new("WITH hits AS MATERIALIZED (")
            .append(self.sql("sort_name, id"))
            .push(") SELECT ")
            .push(R::SELECTION)
            .push(", (SELECT count(*) FROM hits) FROM ")
            .push(R::TABLE)
            .push(" WHERE id IN (")
            .append(page)
            .push(")");
        ordered::<R>(rows)
    }
}
