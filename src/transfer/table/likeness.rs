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
    let has_two_pairs = url.is_some() || value_after(row, Field::Username).is_some();
    if below.is_empty() {
        let value = &row.labels[password];
        return looks::like_password(value) || (has_two_pairs && looks::like_code(value));
    }
    // Below a header that has a column for names, one entry's `password` is nothing unusual.
    let has_name = row.fields.contains(&Some(Field::Name));
    if has_name && !has_two_pairs {
        return false;
    }
    let shared_needed = if has_two_pairs { 2 } else { 1 };
    let has_same_names = |other: &&Header| {
        let known = row
            .names()
            .filter(|(position, _)| row.fields[*position].is_some());
        let shared = known.filter(|(_, label)| other.labels.iter().any(|own| own == label));
        other.keys != row.keys && shared.count() >= shared_needed
    };
    below.iter().filter(has_same_names).count() * 2 > below.len()
}

/// A header that fits an entry which names its own values, such as `name,,username,,password`.
pub fn header_for_pairs(row: &Header) -> Option<String> {
    let mut names = vec![""; row.labels.len()];
    names[value_after(row, Field::Password)?] = Field::Password.name();
    for field in [Field::Name, Field::Username, Field::Url] {
        if let Some(position) = value_after(row, field) {
            names[position] = field.name();
        }
    }
    if !names.contains(&Field::Name.name()) && row.fields[0].is_none() {
        names[0] = Field::Name.name();
    }
    Some(names.join(&char::from(row.separator).to_string()))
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
    if !has_known_names(row, above, kind, options) {
        return Likeness::Entry;
    }
    let mut header = Header::from_row(row, above.separator, options);
    let known = known_names(&header);
    let filled = header.names().count();
    let moved = moved_names(&header, above);
    let name_position = header.fields.iter().position(|field| *field == Some(Field::Name));
    let has_name = name_position.is_some();
    let repeats_name =
        name_position.is_some_and(|position| above.keys.get(position) == header.keys.get(position));
    let has_password = header.fields.contains(&Some(Field::Password));
    let has_moved_password = has_password && names_password_out_of_place(row, above);
    let has_moved_secret = names_secret_out_of_place(row, above);
    let starts_new_layout = row.follows_gap && (has_moved_secret || has_other_layout(&header, above));
    let is_mostly_known = known * 2 > filled;
    let has_value = header.names().any(|(_, label)| looks::like_value(label));

    let is_header = if has_value {
        has_name && known >= 3 && is_mostly_known && (repeats_name || moved >= 2)
    } else {
        (repeats_name && (known >= 2 || has_moved_secret))
            || (moved >= 2 && (has_password || known >= 3))
            || (has_name && is_mostly_known && (starts_new_layout || moved == 1))
            || (has_moved_password && (has_name || row.follows_gap))
    };
    if is_header {
        header.is_certain &= known >= 3;
        return Likeness::Header(header);
    }
    let is_doubtful = known == filled || moved > 0 || (row.follows_gap && is_mostly_known);
    if has_moved_secret || (known >= 2 && !has_value && is_doubtful) {
        return Likeness::EntryOfNames;
    }
    Likeness::Entry
}

/// The quick test that every row gets.
fn has_known_names(row: &Row, above: &Header, kind: Kind, options: &ReadOptions) -> bool {
    let is_known = |cell: &&str| {
        if cell.is_empty() || cell.len() > MAX_NAME_BYTES {
            return false;
        }
        // No alias has two digits, and most values do. Passing them over saves most of the time.
        let has_number = cell.bytes().filter(u8::is_ascii_digit).nth(1).is_some();
        if has_number && options.choices.is_empty() {
            return false;
        }
        let key = aliases::key(cell);
        let mut chosen_keys = options.choices.iter().map(|choice| aliases::key(&choice.column));
        aliases::lookup(Kind::Credentials, &key).is_some()
            || (kind != Kind::Credentials && aliases::lookup(kind, &key).is_some())
            || chosen_keys.any(|chosen| chosen == key)
    };
    match row.cells.iter().filter(is_known).count() {
        0 => row.follows_gap && names_secret_out_of_place(row, above),
        1 => names_secret_out_of_place(row, above),
        _ => true,
    }
}

/// Whether it says `Password` where a user name or a URL belongs. Below such a header, passwords would
/// land in a plain field.
fn names_password_out_of_place(row: &Row, above: &Header) -> bool {
    short_cells_in_plain_columns(row, above).any(|cell| aliases::is_word_for_password(&aliases::key(cell)))
}

/// The same for any name that secrets may have, such as `PIN`. A user may be called that, so it proves less.
fn names_secret_out_of_place(row: &Row, above: &Header) -> bool {
    short_cells_in_plain_columns(row, above).any(looks::like_name_of_secrets)
}

fn short_cells_in_plain_columns<'a>(row: &'a Row, above: &'a Header) -> impl Iterator<Item = &'a str> {
    let cells = row.cells.iter().zip(&above.fields);
    let plain = cells.filter(|(_, field)| matches!(field, Some(Field::Username | Field::Url)));
    plain
        .map(|(cell, _)| cell)
        .filter(|cell| cell.len() <= MAX_NAME_BYTES)
}

/// Whether the rows below would be read differently by it. If not, taking it for a header could only lose
/// an entry.
fn has_other_layout(row: &Header, above: &Header) -> bool {
    row.names().any(|(position, _)| match above.fields.get(position) {
        Some(field_above) => row.fields[position].is_some() && row.fields[position] != *field_above,
        None => true,
    })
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
