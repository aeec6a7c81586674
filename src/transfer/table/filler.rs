//! Rows that are no entries: totals, units, and the rows of folders and companies.

use super::Row;
use crate::transfer::entry::{Cell, Entry};
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::{Kind, aliases};

pub const HEADING: &str = "names only a company or a folder, and is not imported";

const TOTALS: &[&str] = &[
    "total",
    "totals",
    "subtotal",
    "grandtotal",
    "sum",
    "count",
    "summe",
    "gesamt",
    "gesamtsumme",
    "anzahl",
    "somme",
    "totalgénéral",
    "suma",
    "totalgeneral",
    "totaal",
    "eindtotaal",
    "aantal",
];
/// What a template says below its header about each column.
const HINTS: &[&str] = &[
    "text",
    "yes/no",
    "days",
    "h",
    "hours",
    "gb",
    "tb",
    "usd",
    "eur",
    "gbp",
    "string",
    "number",
    "date",
    "unit",
    "units",
    "required",
    "optional",
    "mandatory",
    "pflichtfeld",
    "obligatoire",
    "facultatif",
    "obligatorio",
    "opcional",
    "verplicht",
    "optioneel",
];

/// Why a row is not imported, if it is no entry. `entries_above` counts from the nearest header.
pub fn reason(
    row: &Row,
    entry: &Entry<'_>,
    kind: Kind,
    quirks: &dyn Quirks,
    entries_above: usize,
) -> Option<&'static str> {
    if quirks.is_folder(entry) {
        return Some("stands for a folder, and is not imported");
    }
    if entries_above == 0 && is_units(row) {
        return Some("seems to describe the columns, and is not imported");
    }
    if entries_above > 0 && is_totals(row, entry, kind, entries_above) {
        return Some("seems to be a row of totals, and is not imported");
    }
    let names_a_place = |cell: &Cell<'_>| matches!(cell.field, Field::Company | Field::Folder);
    if !entry.cells.is_empty() && entry.cells.iter().all(names_a_place) {
        return Some(HEADING);
    }
    None
}

fn filled_cells(row: &Row) -> impl Iterator<Item = &str> {
    row.cells.iter().map(str::trim).filter(|cell| !cell.is_empty())
}

/// Such as `(text),(text),[days]`, `required,optional` or `-,%,€`.
fn is_units(row: &Row) -> bool {
    let is_unit = |cell: &str| {
        let is_in_brackets = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        let is_sign = cell.chars().all(|character| "-=:%$€£".contains(character));
        is_in_brackets || is_sign || HINTS.contains(&cell.to_lowercase().as_str())
    };
    filled_cells(row).all(is_unit)
}

/// Such as `Total,,12` or `Total: 12`.
fn is_totals(row: &Row, entry: &Entry<'_>, kind: Kind, entries_above: usize) -> bool {
    let mut cells = filled_cells(row);
    let first = cells.next().unwrap_or_default();
    let word = first.split([':', '(']).next().unwrap_or_default();
    if !TOTALS.contains(&aliases::key(word).as_str()) || !cells.all(is_amount) {
        return false;
    }
    // An entry may be called Total. Its PIN is no count of the rows above.
    if let Some(password) = entry.cell(Field::Password) {
        let is_count = |count: usize| count <= entries_above && count.to_string() == password.value.trim();
        return password.value.trim().parse().is_ok_and(is_count);
    }
    // So may a company, of which a list needs no more than the name.
    kind != Kind::Companies || word != first || filled_cells(row).count() > 1
}

/// Such as `12`, `1,250.00 €` or `12 entries`.
fn is_amount(cell: &str) -> bool {
    let cell = cell.trim_matches(['$', '€', '£', ' ']);
    let (number, unit) = cell.split_once(' ').unwrap_or((cell, ""));
    let is_part_of_number = |character: char| character.is_ascii_digit() || ".,".contains(character);
    !number.is_empty() && number.chars().all(is_part_of_number) && unit.chars().all(char::is_alphabetic)
}
