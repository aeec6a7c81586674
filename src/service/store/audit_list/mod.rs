//! Lists of audit events, at a cost that hardly depends on the length of the log.
//!
//! A period becomes stretches of event numbers. In each, a page first tries the newest events, which is enough
//! for anything common. Otherwise it goes through the narrowest index that the filter offers.

mod filter;
mod index;
mod period;

pub use self::filter::Filter;
use self::index::Index;
use self::period::Stretch;
pub(super) use self::period::stretches;
use super::Conn;
use super::audit::Event;
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use crate::Result;
use crate::domain::{Cursor, Page, PageRequest};
use crate::permission::Reach;

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: Filter,
    request: &PageRequest,
) -> Result<Page<Event>> {
    let list = List {
        condition: filter.condition(reach),
        indexes: Index::all_for(reach, &filter),
    };
    let stretches = stretches(conn, filter.since, filter.until).await?;
    let newest = match request.after {
        Some(Cursor::Number(number)) => number.saturating_sub(1),
        _ => i64::MAX,
    };
    let mut rows = Vec::new();
    for stretch in &stretches {
        let rest = *stretch.start()..=newest.min(*stretch.end());
        if rows.len() <= request.first && !rest.is_empty() {
            rows.extend(list.newest(conn, &rest, request).await?);
        }
    }
    let total = match request.with_total {
        true if request.is_whole_list(rows.len()) => Some(rows.len() as i64),
        true => Some(list.count(conn, &stretches).await?),
        false => None,
    };
    Ok(Page::cut(rows, request, total))
}

/// The first of the events with these numbers, oldest first.
pub async fn oldest(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: Filter,
    numbers: Stretch,
    limit: i64,
) -> Result<Vec<Event>> {
    let matching = events_in(&numbers).filter(filter.condition(reach));
    matching.oldest(conn, limit).await
}

struct List {
    condition: Sql,
    indexes: Vec<Index>,
}

impl List {
    /// One more than the page takes, if the stretch has that many.
    async fn newest(&self, conn: &mut Conn, stretch: &Stretch, request: &PageRequest) -> Result<Vec<Event>> {
        // A `CASE` hides the conditions, so that the database chooses no index by them.
        let is_match = Sql::new("CASE WHEN ")
            .append(self.condition.clone())
            .push(" THEN true ELSE false END");
        let in_order = events_in(stretch).filter(is_match.clone());
        if !self.indexes.is_empty() {
            let sifted = in_order.sift(conn, request).await?;
            if sifted.len() > request.first {
                return Ok(sifted);
            }
        }
        let Some(index) = Index::narrowest(conn, &self.indexes, stretch).await? else {
            return in_order.leading(conn, request).await;
        };
        let numbers = index.newest(stretch, is_match, request.first as i64 + 1);
        let is_found = Sql::default()
            .dialect("seq = ANY(ARRAY(", "seq IN (")
            .append(numbers)
            .dialect("))", ")");
        Select::new().filter(is_found).leading(conn, request).await
    }

    async fn count(&self, conn: &mut Conn, stretches: &[Stretch]) -> Result<i64> {
        let mut total = 0;
        for stretch in stretches {
            let index = Index::narrowest(conn, &self.indexes, stretch).await?;
            let matching = events_in(stretch).filter(self.condition.clone());
            let hint = index.map_or("", |index| index.hint);
            total += matching.through(hint).count(conn).await?;
        }
        Ok(total)
    }
}

fn events_in(stretch: &Stretch) -> Select<Event> {
    Select::new().plan_anew().based_on(is_among(stretch))
}

fn is_among(stretch: &Stretch) -> Sql {
    Sql::new("seq BETWEEN ")
        .number(*stretch.start())
        .push(" AND ")
        .number(*stretch.end())
}
