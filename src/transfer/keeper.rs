//! Keeper's CSV: no header, seven fixed cells, and then pairs of a name and a value.

use std::collections::BTreeSet;

use super::aliases::Field;
use super::mapping::Cell;
use super::record::CompanyIndex;
use super::rows::{Rows, padding_problem, without_padding};
use super::{Finding, Parsed, Product, ReadOptions, Separator, login};

const FIXED: [(&str, Field); 7] = [
    ("folder", Field::Folder),
    ("title", Field::Name),
    ("login", Field::Username),
    ("password", Field::Password),
    ("website address", Field::Url),
    ("notes", Field::Notes),
    ("shared folder", Field::Extra),
];
const SEED: &str = "TFC:Keeper";
const CELLS_UP_TO_PASSWORD: usize = 4;

pub(super) fn read(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    options.refuse_layout_flags("Keeper's file")?;
    parsed.source = Product::Keeper;
    let (declared, start) = super::header::declared_separator(text).unzip();
    let separator = options
        .separator
        .or(declared)
        .unwrap_or_else(|| likely_separator(text));
    let tight = separator.spaced.then(|| without_padding(text, separator.byte));
    let mut rows = Rows::new(
        tight.as_ref().map_or(text, |text| text),
        start.unwrap_or(0),
        separator.byte,
    );
    let labels = FIXED.map(|(label, _)| label.to_owned());
    let mut companies = CompanyIndex::default();
    let mut used = BTreeSet::new();
    while let Some(row) = rows.next_sound(&labels, &mut parsed.findings)? {
        let is_header =
            (1..CELLS_UP_TO_PASSWORD).all(|at| row.cell(at).trim().eq_ignore_ascii_case(FIXED[at].0));
        let is_title = row.cells.len() >= CELLS_UP_TO_PASSWORD && row.cells.as_slice() == row.cell(0);
        if is_header || is_title {
            parsed
                .findings
                .warn(row.place, None, "is a heading, and is not imported");
            continue;
        }
        if options.separator.is_none() && row.padding + 1 >= CELLS_UP_TO_PASSWORD {
            return Err(Finding::at(row.place, None, padding_problem(separator.byte)));
        }
        if row.cells.len() < CELLS_UP_TO_PASSWORD {
            let problem = "is missing: a row of Keeper's begins with folder, title, login and password";
            parsed
                .findings
                .fault(row.place, Some(FIXED[row.cells.len()].0), problem);
            continue;
        }
        let fixed = FIXED
            .iter()
            .zip(&row.cells)
            .map(|(&(label, field), value)| Cell { field, label, value });
        let mut cells: Vec<_> = fixed.filter(|cell| !cell.value.is_empty()).collect();
        used.extend(cells.iter().map(|cell| {
            (
                cell.field,
                FIXED.iter().find(|(_, f)| *f == cell.field).map(|f| f.0),
            )
        }));
        for at in (FIXED.len()..row.cells.len()).step_by(2) {
            let label = row.cell(at);
            let value = row.cell(at + 1);
            let is_first_seed = label == SEED && cells.iter().all(|cell| cell.field != Field::Totp);
            let field = if is_first_seed { Field::Totp } else { Field::Extra };
            if !value.is_empty() || !(label.is_empty() || is_first_seed) {
                used.insert((field, is_first_seed.then_some(SEED)));
                cells.push(Cell { field, label, value });
            }
        }
        login::add(&cells, row.place, &mut companies, parsed);
    }
    let describe = |(field, label): (Field, Option<&str>)| {
        (label.unwrap_or("custom fields").into(), field.name().into())
    };
    parsed.columns = used.into_iter().map(describe).collect();
    Ok(())
}

/// Keeper writes commas, but a spreadsheet may have saved the file again.
fn likely_separator(text: &str) -> Separator {
    let splits_first_row = |byte: &u8| {
        let mut rows = Rows::new(text, 0, *byte);
        matches!(rows.next_raw(), Ok(Some(row)) if row.damage.is_none() && row.cells.len() >= FIXED.len() - 1)
    };
    Separator {
        byte: b",;\t".iter().copied().find(splits_first_row).unwrap_or(b','),
        spaced: false,
    }
}
