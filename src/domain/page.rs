//! Keyset paging.

use data_encoding::BASE64URL_NOPAD;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

pub const MAX_PAGE_SIZE: i32 = 100;

/// A position in a list. It holds the sort key itself, so it needs no lookup, reveals
/// nothing about other rows, and still works after its row is gone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cursor {
    /// Folded name and id, ascending.
    Name(String, String),
    /// Sequence number or version, descending.
    Number(i64),
}

/// A row that can be listed.
pub trait Paged {
    /// Names the kind of list, so that a cursor of another is refused.
    const KIND: &'static str;
    /// Whether the list goes by falling number. Otherwise it goes by name.
    const NEWEST_FIRST: bool = false;

    fn cursor(&self) -> Cursor;

    fn encoded_cursor(&self) -> String {
        let json = serde_json::json!([Self::KIND, self.cursor()]).to_string();
        BASE64URL_NOPAD.encode(json.as_bytes())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageRequest {
    pub first: usize,
    pub after: Option<Cursor>,
    /// Whether to count the whole list too.
    pub with_total: bool,
}

impl PageRequest {
    pub fn parse<T: Paged>(first: i32, after: Option<&str>, with_total: bool) -> Result<Self> {
        if !(1..=MAX_PAGE_SIZE).contains(&first) {
            return Err(Error::bad_input("first", format!("must be 1 to {MAX_PAGE_SIZE}")));
        }
        let mut request = Self {
            first: first as usize,
            after: None,
            with_total,
        };
        if let Some(text) = after {
            let Some(cursor) = decode_cursor::<T>(text) else {
                return Err(Error::bad_input("after", "is not a cursor of this list"));
            };
            request.after = Some(cursor);
        }
        Ok(request)
    }
}

fn decode_cursor<T: Paged>(text: &str) -> Option<Cursor> {
    let json = BASE64URL_NOPAD.decode(text.as_bytes()).ok()?;
    let (kind, cursor): (String, Cursor) = serde_json::from_slice(&json).ok()?;
    let fits_the_list = match &cursor {
        // PostgreSQL refuses text that holds a NUL.
        Cursor::Name(name, id) => !T::NEWEST_FIRST && !name.contains('\0') && !id.contains('\0'),
        Cursor::Number(_) => T::NEWEST_FIRST,
    };
    if kind != T::KIND || !fits_the_list {
        return None;
    }
    Some(cursor)
}

#[derive(Clone, Debug)]
pub struct Page<T> {
    pub rows: Vec<T>,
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
            has_next,
            has_previous: request.after.is_some(),
            total,
        }
    }

    /// The same page, with its rows in another form.
    pub fn with_rows<U>(self, convert: impl FnOnce(Vec<T>) -> Vec<U>) -> Page<U> {
        Page {
            rows: convert(self.rows),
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
            items.retain(|item| row(item).cursor() > *after);
        }
        items.sort_by_cached_key(|item| row(item).cursor());
        Self::cut(items, request, Some(total))
    }
}
