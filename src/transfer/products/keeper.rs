//! Keeper's CSV: no header, seven fixed cells, and then pairs of a name and a value.

use std::collections::BTreeSet;

use crate::transfer::entry::{Cell, CompanyIndex, Entry, login};
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::table::{Row, Rows, SeparatorLine, padding_problem, without_padding};
use crate::transfer::{Finding, Parsed, Product, ReadOptions, Separator};

/// The label and the field of each fixed cell.
const FIXED_CELLS: [(&str, Field); 7] = [
    ("folder", Field::Folder),
    ("title", Field::Name),
    ("login", Field::Username),
    ("password", Field::Password),
    ("website address", Field::Url),
    ("notes", Field::Notes),
    ("shared folder", Field::Extra),
];
/// A row must reach as far as the password.
const REQUIRED_CELLS: usize = 4;
/// The name of the pair that holds the seed for one-time codes.
const SEED_LABEL: &str = "TFC:Keeper";

pub struct Keeper;

impl Quirks for Keeper {
    fn name(&self) -> &'static str {
        "Keeper"
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}

/// Each field that got a value, with the label of the cell that it came from. Custom fields have none.
type UsedColumns = BTreeSet<(Field, Option<&'static str>)>;

pub fn read(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    options.refuse_layout_flags("Keeper's file")?;
    parsed.source = Product::Keeper;
    let separator_line = SeparatorLine::find(text);
    let start = separator_line.map_or(0, |line| line.end);
    let declared = separator_line.map(|line| line.separator);
    let separator = match options.separator.or(declared) {
        Some(separator) => separator,
        None => likely_separator(text),
    };
    let unpadded = separator
        .is_padded
        .then(|| without_padding(text, start, separator.byte));
    let text = unpadded.as_deref().map_or(text, String::as_str);

    let mut rows = Rows::new(text, start, separator.byte);
    let labels = FIXED_CELLS.map(|(label, _)| label.to_owned());
    let mut companies = CompanyIndex::default();
    let mut used = UsedColumns::new();
    while let Some(row) = rows.next_undamaged(&labels, &mut parsed.findings)? {
        if is_header(row, &labels) || is_title(row) {
            let warning = "is a heading, and is not imported";
            parsed.findings.warn(row.place, None, warning);
            continue;
        }
        // The first cell has no separator before it, so it is never padded.
        if options.separator.is_none() && row.padded_cells >= REQUIRED_CELLS - 1 {
            return Err(Finding::at(row.place, None, padding_problem(separator.byte)));
        }
        if row.cells.len() < REQUIRED_CELLS {
            let first_missing = &labels[row.cells.len()];
            let problem = "is missing: a row of Keeper's begins with folder, title, login and password";
            parsed.findings.fault(row.place, Some(first_missing), problem);
            continue;
        }
        let mut entry = Entry::new(row.place);
        add_fixed_cells(row, &mut entry, &mut used);
        add_pairs(row, &mut entry, &mut used);
        login::add(&entry, &Keeper, &mut companies, parsed);
    }
    for (field, label) in used {
        let label = label.unwrap_or("custom fields");
        parsed.columns.push((label.to_owned(), field.name().to_owned()));
    }
    Ok(())
}

/// Keeper writes commas, but a spreadsheet may have saved the file again.
fn likely_separator(text: &str) -> Separator {
    let splits_first_row = |byte: &u8| {
        let mut rows = Rows::new(text, 0, *byte);
        let Ok(Some(row)) = rows.next_row() else {
            return false;
        };
        // The shared folder may be left off.
        row.damage.is_none() && row.cells.len() >= FIXED_CELLS.len() - 1
    };
    let found = [b',', b';', b'\t'].into_iter().find(splits_first_row);
    Separator {
        byte: found.unwrap_or(b','),
        is_padded: false,
    }
}

/// Whether someone added a row that says title, login and password.
fn is_header(row: &Row, labels: &[String]) -> bool {
    let names_its_column =
        |position: usize| row.cell(position).trim().eq_ignore_ascii_case(&labels[position]);
    (1..REQUIRED_CELLS).all(names_its_column)
}

/// Whether all of a full row's text is in its first cell.
fn is_title(row: &Row) -> bool {
    row.cells.len() >= REQUIRED_CELLS && row.cells.as_slice() == row.cell(0)
}

fn add_fixed_cells<'a>(row: &'a Row, entry: &mut Entry<'a>, used: &mut UsedColumns) {
    for (position, (label, field)) in FIXED_CELLS.into_iter().enumerate() {
        let value = row.cell(position);
        if !value.is_empty() {
            entry.cells.push(Cell { field, label, value });
            used.insert((field, Some(label)));
        }
    }
}

fn add_pairs<'a>(row: &'a Row, entry: &mut Entry<'a>, used: &mut UsedColumns) {
    for position in (FIXED_CELLS.len()..row.cells.len()).step_by(2) {
        let label = row.cell(position);
        let value = row.cell(position + 1);
        if label == SEED_LABEL && !entry.has(Field::Totp) {
            if !value.is_empty() {
                entry.cells.push(Cell {
                    field: Field::Totp,
                    label,
                    value,
                });
                used.insert((Field::Totp, Some(SEED_LABEL)));
            }
        } else if !label.is_empty() || !value.is_empty() {
            entry.cells.push(Cell {
                field: Field::Extra,
                label,
                value,
            });
            used.insert((Field::Extra, None));
        }
    }
}
