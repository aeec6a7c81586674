//! The SQL of a list's order, and of a position in it.

use super::paging::PagedTable;
use super::sql_builder::Sql;
use crate::domain::{Cursor, Order, PageRequest};

/// The column that an order goes by. A table that is listed in that order has it.
pub fn key_column<R: PagedTable>(order: Order) -> &'static str {
    match order {
        Order::Name => "sort_name",
        Order::RecentlyUpdated => "updated_at",
        Order::Expiry => "sort_expiry",
        Order::NewestFirst => R::SEQUENCE,
    }
}

/// Adds the condition that a row comes after the request's cursor.
pub fn after<R: PagedTable>(sql: Sql, request: &PageRequest) -> Sql {
    let Some(cursor) = &request.after else { return sql };
    let column = key_column::<R>(request.order);
    let comparison = if request.order.is_descending() {
        " < "
    } else {
        " > "
    };
    let (key, id) = match cursor {
        Cursor::Number(number) => return sql.push(" AND ").push(column).push(comparison).number(*number),
        Cursor::Name(name, id) => (Sql::new("(").text(name), id),
        Cursor::Instant(instant, id) => (Sql::new("(").number(*instant), id),
    };
    let columns = sql.push(" AND (").push(column).push(", id)");
    columns.push(comparison).append(key).push(", ").text(id).push(")")
}

pub fn ordered<R: PagedTable>(sql: Sql, order: Order) -> Sql {
    let by_key = sql.push(" ORDER BY ").push(key_column::<R>(order));
    then_by_id(by_key, order)
}

/// The same order, in a form that no index serves. The database must then find the rows in another
/// way and sort them, rather than walk through the whole table in order.
pub fn sorted<R: PagedTable>(sql: Sql, order: Order) -> Sql {
    let disguise = if order == Order::Name { " || ''" } else { " + 0" };
    let by_key = sql.push(" ORDER BY ").push(key_column::<R>(order)).push(disguise);
    then_by_id(by_key, order)
}

fn then_by_id(sql: Sql, order: Order) -> Sql {
    sql.push(match order {
        Order::Name | Order::Expiry => ", id",
        Order::RecentlyUpdated => " DESC, id DESC",
        Order::NewestFirst => " DESC",
    })
}

/// The first rows in the list's order.
pub fn leading<R: PagedTable>(sql: Sql, request: &PageRequest) -> Sql {
    limited(ordered::<R>(sql, request.order), request)
}

/// One row more than was asked for, which tells whether a next page exists.
pub fn limited(sql: Sql, request: &PageRequest) -> Sql {
    sql.push(" LIMIT ").number(request.first as i64 + 1)
}
