//! Keyset paging.

use data_encoding::BASE64URL_NOPAD;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

pub const MAX_PAGE_SIZE: i32 = 100;

/// The order of a list. Rows that it leaves equal go by their ids. Its names are part of a cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    Name,
    RecentlyUpdated,
    /// Soonest first, and those that never expire last.
    Expiry,
    /// By falling sequence number or version.
    NewestFirst,
}

impl Order {
    pub fn is_descending(self) -> bool {
        matches!(self, Self::RecentlyUpdated | Self::NewestFirst)
    }
}

/// A position in a list. It holds the sort key itself, so it needs no lookup, reveals
/// nothing about other rows, and still works after its row is gone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cursor {
    /// A name's sort key, and an id.
    Name(String, String),
    /// An instant, and an id.
    Instant(i64, String),
    /// A sequence number or version.
    Number(i64),
}

impl Cursor {
    fn fits(&self, order: Order) -> bool {
        // PostgreSQL refuses text that holds a NUL.
        match (self, order) {
            (Self::Name(name, id), Order::Name) => !name.contains('\0') && !id.contains('\0'),
            (Self::Instant(_, id), Order::RecentlyUpdated | Order::Expiry) => !id.contains('\0'),
            (Self::Number(_), Order::NewestFirst) => true,
            _ => false,
        }
    }
}

/// A row that can be listed.
pub trait Paged {
    /// Names the kind of list, so that a cursor of another is refused.
    const KIND: &'static str;
    /// The order of a list that offers no choice.
    const ORDER: Order = Order::Name;

    fn cursor(&self, order: Order) -> Cursor;

    fn encoded_cursor(&self, order: Order) -> String {
        let json = match self.cursor(order) {
            Cursor::Number(number) => serde_json::json!([Self::KIND, number]),
            cursor => serde_json::json!([Self::KIND, cursor, order]),
        };
        BASE64URL_NOPAD.encode(json.to_string().as_bytes())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageRequest {
    pub first: usize,
    pub after: Option<Cursor>,
    pub order: Order,
    /// Whether to count the whole list too.
    pub with_total: bool,
}

impl PageRequest {
    pub fn parse<T: Paged>(first: i32, after: Option<&str>, order: Order, with_total: bool) -> Result<Self> {
        if !(1..=MAX_PAGE_SIZE).contains(&first) {
            return Err(Error::bad_input("first", format!("must be 1 to {MAX_PAGE_SIZE}")));
        }
        Ok(Self {
            first: first as usize,
            after: after.map(|text| parse_cursor::<T>(text, order)).transpose()?,
            order,
            with_total,
        })
    }

    /// Whether a list that gave this many rows for it has no others.
    pub fn is_whole_list(&self, rows: usize) -> bool {
        self.after.is_none() && rows <= self.first
    }
}

/// The number in a cursor of a list that has the newest first.
pub fn parse_sequence_cursor<T: Paged>(text: &str) -> Result<i64> {
    match parse_cursor::<T>(text, Order::NewestFirst)? {
        Cursor::Number(number) => Ok(number),
        _ => Err(Error::internal("a cursor does not fit its order")),
    }
}

fn parse_cursor<T: Paged>(text: &str, order: Order) -> Result<Cursor> {
    let refusal = |problem: &str| Error::bad_input("after", problem);
    let decoded = decode_cursor(text).filter(|(kind, ..)| kind == T::KIND);
    match decoded {
        // Going on from its row in today's order would leave rows out, or repeat them.
        Some((_, Cursor::Name(..), None)) => Err(refusal(
            "is a cursor of an earlier release, which ordered names differently: start from the first page",
        )),
        Some((_, cursor, Some(own_order))) if own_order != order && cursor.fits(own_order) => {
            Err(refusal("is a cursor of this list in another order"))
        }
        Some((_, cursor, _)) if cursor.fits(order) => Ok(cursor),
        _ => Err(refusal("is not a cursor of this list")),
    }
}

/// A cursor that is a number names no order, and neither does any of the first release.
fn decode_cursor(text: &str) -> Option<(String, Cursor, Option<Order>)> {
    let json = BASE64URL_NOPAD.decode(text.as_bytes()).ok()?;
    if let Ok(decoded) = serde_json::from_slice(&json) {
        return Some(decoded);
    }
    let (kind, cursor) = serde_json::from_slice(&json).ok()?;
    Some((kind, cursor, None))
}

#[derive(Clone, Debug)]
pub struct Page<T> {
    pub rows: Vec<T>,
    pub order: Order,
    pub has_next: bool,
    pub has_previous: bool,
    pub total: Option<i64>,
}

impl<T> Page<T> {
    /// `rows` has one row more than was asked for if another page follows.
    pub fn cut(mut rows: Vec<T>, request: &PageRequest, total: Option<i64>) -> Self {
        let has_next = rows.len() > request.first;
        rows.truncate(request.first);
        Self {
            rows,
            order: request.order,
            has_next,
            has_previous: request.after.is_some(),
            total,
        }
    }

    /// The same page, with its rows in another form.
    pub fn with_rows<U>(self, convert: impl FnOnce(Vec<T>) -> Vec<U>) -> Page<U> {
        Page {
            rows: convert(self.rows),
            order: self.order,
            has_next: self.has_next,
            has_previous: self.has_previous,
            total: self.total,
        }
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        self.with_rows(|rows| rows.into_iter().map(convert).collect())
    }

    /// Cuts a page, by name, from a whole list that had to be filtered in memory.
    pub fn of_all<Row: Paged>(mut items: Vec<T>, request: &PageRequest, row: fn(&T) -> &Row) -> Self {
        let total = items.len() as i64;
        if let Some(after) = &request.after {
            items.retain(|item| row(item).cursor(Order::Name) > *after);
        }
        items.sort_by_cached_key(|item| row(item).cursor(Order::Name));
        Self::cut(items, request, Some(total))
    }
}
