//! Tells headers from entries where a row has something of both. A user may be called `user`, and a password
//! may be `password`, so known names alone prove nothing.

use super::{Header, Row};
use crate::transfer::field::Field;
use crate::transfer::{Kind, ReadOptions, aliases, looks};

/// No known name is longer.
const MAX_NAME_BYTES: usize = 60;

/// Whether the row that would be the first header is an entry. `below` are the rows that follow it.
pub fn is_entry(row: &Header, below: &[Header]) -> bool {
    let has_address = row.names().any(|(_, label)| looks::like_address(label));
    let has_name = row.fields.contains(&Some(Field::Name));
    if has_address && !has_name && known_names(row) * 2 <= row.names().count() {
        return true;
    }
    has_names_beside_values(row, below)
}

/// As in `Mail,Username,ops,Password,abc`, where each row names its own values.
fn has_names_beside_values(row: &Header, below: &[Header]) -> bool {
    let Some(password) = value_after(row, Field::Password) else {
        return false;
    };
    let url = value_after(row, Field::Url);
    if url.is_some_and(|position| looks::like_address(&row.labels[position])) {
        return true;
    }
    if below.is_empty() {
        return looks::like_password(&row.labels[password]);
    }
    let has_same_names = |other: &&Header| {
        let known = row
            .names()
            .filter(|(position, _)| row.fields[*position].is_some());
        let shared = known.filter(|(_, label)| other.labels.iter().any(|own| own == label));
        other.keys != row.keys && shared.count() >= 2
    };
    let has_two_pairs = url.is_some() || value_after(row, Field::Username).is_some();
    has_two_pairs && below.iter().filter(has_same_names).count() * 2 > below.len()
}

/// The position of the cell after this field's name, unless that is a known name too.
fn value_after(row: &Header, field: Field) -> Option<usize> {
    let next = row.fields.iter().position(|own| *own == Some(field))? + 1;
    let is_unknown = row.fields.get(next)?.is_none();
    is_unknown.then_some(next)
}

fn known_names(row: &Header) -> usize {
    row.fields.iter().flatten().count()
}

pub fn is_mostly_names(row: &Header) -> bool {
    let has_value = row.names().any(|(_, label)| looks::like_value(label));
    !has_value && known_names(row) * 2 > row.names().count()
}

/// What a row below a header is.
pub enum Likeness {
    Entry,
    /// It is all names, but nothing else speaks for a header.
    EntryOfNames,
    Header(Header),
}

pub fn of_later_row(row: &Row, above: &Header, kind: Kind, options: &ReadOptions) -> Likeness {
    if !has_names_and_no_value(row, kind, options) {
        return Likeness::Entry;
    }
    let mut header = Header::from_row(row, above.separator, options);
    let known = known_names(&header);
    let filled = header.names().count();
    if known < 2 {
        return Likeness::Entry;
    }
    let name_position = header.fields.iter().position(|field| *field == Some(Field::Name));
    let repeats_name = name_position.is_some_and(|position| above.keys.contains(&header.keys[position]));
    let has_name = name_position.is_some();
    let is_mostly_known = known * 2 > filled;
    let moved = moved_names(&header, above);

    let is_header =
        repeats_name || moved >= 2 || (has_name && is_mostly_known && (row.follows_gap || moved == 1));
    if is_header {
        header.is_certain &= known >= 3;
        return Likeness::Header(header);
    }
    if known == filled || moved == 1 || (row.follows_gap && is_mostly_known) {
        return Likeness::EntryOfNames;
    }
    Likeness::Entry
}

/// The quick test that every row gets.
fn has_names_and_no_value(row: &Row, kind: Kind, options: &ReadOptions) -> bool {
    if row.cells.iter().any(|cell| looks::like_value(cell.trim())) {
        return false;
    }
    let is_known = |cell: &&str| {
        if cell.is_empty() || cell.len() > MAX_NAME_BYTES {
            return false;
        }
        let key = aliases::key(cell);
        aliases::lookup(kind, &key).is_some()
            || aliases::lookup(Kind::Credentials, &key).is_some()
            || options
                .choices
                .iter()
                .any(|choice| aliases::key(&choice.column) == key)
    };
    row.cells.iter().filter(is_known).count() >= 2
}

/// How many of its names stand below one of the main columns, and mean another field than that.
fn moved_names(row: &Header, above: &Header) -> usize {
    let mut moved = 0;
    for (field, field_above) in row.fields.iter().zip(&above.fields) {
        let is_below_main_column = matches!(
            field_above,
            Some(Field::Name | Field::Username | Field::Password | Field::Url)
        );
        if is_below_main_column && field.is_some() && field != field_above {
            moved += 1;
        }
    }
    moved
}
