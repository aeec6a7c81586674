//! Which column goes to which field.

use super::aliases::{self, Field};
use super::findings::printable;
use super::header::Header;
use super::rows::Row;
use super::{ColumnChoice, Finding, Findings, Kind, ReadOptions};
use crate::domain::Detail;

/// One value of an entry, with the name that the file has for it.
#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) field: Field,
    pub(super) label: &'a str,
    pub(super) value: &'a str,
}

struct Column {
    position: usize,
    label: String,
    field: Field,
    rank: usize,
    is_used: bool,
    /// In some row a better column took its field.
    was_displaced: bool,
}

pub(super) struct Mapping {
    /// By field and then rank, so that the file's own order makes no difference.
    columns: Vec<Column>,
    /// Where what has no place goes. Only credentials have somewhere secure for it.
    leftover: Field,
}

impl Mapping {
    pub(super) fn new(header: &Header, kind: Kind, options: &ReadOptions) -> Result<Self, Finding> {
        check_choices(header, kind, options)?;
        let leftover = if kind == Kind::Credentials {
            Field::Extra
        } else {
            Field::Ignore
        };
        let chosen = |position| Field::named(kind, &choice_for(options, &header.labels, position)?.field);
        let taken: Vec<_> = (0..header.keys.len())
            .filter_map(chosen)
            .filter(|field| !field.collects())
            .collect();
        let column = |(position, label): (usize, &String)| {
            let alias =
                aliases::lookup(kind, &header.keys[position]).filter(|(field, _)| !taken.contains(field));
            let (field, rank) = chosen(position)
                .map(|field| (field, 0))
                .or(alias)
                .unwrap_or((leftover, usize::MAX));
            // A product's own column gets one spelling, however the file has it.
            let label = if alias.is_some_and(|alias| alias.0 == Field::Extra) {
                label.to_lowercase().replace(' ', "_")
            } else if field == Field::Password
                && choice_for(options, &header.labels, position).is_some_and(ColumnChoice::is_by_number)
            {
                // Should the header be an entry after all, its password is not printed.
                (position + 1).to_string()
            } else {
                label.clone()
            };
            Column {
                position,
                label,
                field,
                rank,
                is_used: false,
                was_displaced: false,
            }
        };
        let mut columns: Vec<_> = header.labels.iter().enumerate().map(column).collect();
        columns.sort_by_key(|column| (column.field, column.rank, &header.keys[column.position]));
        let mapping = Self { columns, leftover };
        let stand_in = if kind == Kind::Credentials {
            Field::Url
        } else {
            Field::Detail(Detail::Hostname)
        };
        if !mapping.has(Field::Name) && !mapping.has(stand_in) {
            let problem = "no column holds the names: pick one by its header or number, as in --map 1=name";
            return Err(Finding::at(header.place, None, problem));
        }
        Ok(mapping)
    }

    pub(super) fn has(&self, field: Field) -> bool {
        self.columns.iter().any(|column| column.field == field)
    }

    /// A row's cells that hold something. Of several for one field, the best keeps it.
    pub(super) fn cells<'a>(&'a mut self, row: &'a Row) -> Vec<Cell<'a>> {
        let mut cells = Vec::with_capacity(self.columns.len());
        let mut filled = None;
        for column in &mut self.columns {
            let value = row.cell(column.position);
            let keeps_spaces = matches!(column.field, Field::Password | Field::Notes | Field::Extra);
            if value.is_empty() || (!keeps_spaces && value.trim().is_empty()) {
                continue;
            }
            let displaced = filled.replace(column.field) == Some(column.field) && !column.field.collects();
            column.is_used = true;
            column.was_displaced |= displaced;
            cells.push(Cell {
                field: if displaced { self.leftover } else { column.field },
                label: &column.label,
                value,
            });
        }
        cells
    }

    /// The columns that held something, in the file's order, and where each went.
    pub(super) fn finish(mut self, findings: &mut Findings) -> Vec<(String, String)> {
        self.columns.retain(|column| column.is_used);
        for pair in self.columns.windows(2) {
            if pair[0].field == pair[1].field && pair[0].rank == pair[1].rank && pair[1].was_displaced {
                let first = pair[0].position + 1;
                let second = pair[1].position + 1;
                findings.faults.push(Finding::of_file(format!(
                    "columns {first} and {second} both hold the {}: send one elsewhere, as in --map {second}={}",
                    pair[0].field.name(),
                    self.leftover.name(),
                )));
            }
        }
        self.columns.sort_by_key(|column| column.position);
        let name = |field: Field| {
            if field == Field::Ignore {
                "not imported"
            } else {
                field.name()
            }
        };
        let describe = |column: &Column| match column.was_displaced {
            true => format!(
                "{} (where that is taken: {})",
                name(column.field),
                name(self.leftover)
            ),
            false => name(column.field).to_owned(),
        };
        self.columns
            .iter()
            .map(|column| (printable(&column.label), describe(column)))
            .collect()
    }
}

/// The `--map` that applies to a column.
pub(super) fn choice_for<'a>(
    options: &'a ReadOptions,
    labels: &[String],
    position: usize,
) -> Option<&'a ColumnChoice> {
    options
        .choices
        .iter()
        .rfind(|choice| picks(choice, labels, position))
}

impl ColumnChoice {
    pub(super) fn is_by_number(&self) -> bool {
        self.column.parse::<usize>().is_ok()
    }
}

fn picks(choice: &ColumnChoice, labels: &[String], position: usize) -> bool {
    if labels.contains(&choice.column) {
        return labels[position] == choice.column;
    }
    let key = aliases::key(&choice.column);
    choice.column.parse() == Ok(position + 1) || (!key.is_empty() && key == aliases::key(&labels[position]))
}

fn check_choices(header: &Header, kind: Kind, options: &ReadOptions) -> Result<(), Finding> {
    for choice in &options.choices {
        let refuse = |problem: String| {
            Finding::of_file(format!("--map {}={}: {problem}", choice.column, choice.field))
        };
        if Field::named(kind, &choice.field).is_none() {
            return Err(refuse(format!("the fields are {}", Field::names(kind))));
        }
        if !(0..header.labels.len()).any(|position| picks(choice, &header.labels, position)) {
            return Err(refuse(format!(
                "the header on {} has no such column",
                header.place
            )));
        }
    }
    Ok(())
}

pub(super) fn find<'a>(cells: &[Cell<'a>], field: Field) -> Option<Cell<'a>> {
    cells.iter().find(|cell| cell.field == field).copied()
}

/// A plain value, without the spaces around it.
pub(super) fn plain(cells: &[Cell<'_>], field: Field) -> Option<String> {
    find(cells, field)
        .map(|cell| cell.value.trim())
        .filter(|value| !value.is_empty())
        .map(str::to_owned)
}

/// All the free text of an entry, as written.
pub(super) fn notes<'a>(cells: &[Cell<'a>]) -> Vec<&'a str> {
    cells
        .iter()
        .filter(|cell| cell.field == Field::Notes)
        .map(|cell| cell.value)
        .collect()
}

pub(super) fn yes_or_no(value: &str) -> Option<bool> {
    match aliases::key(value).as_str() {
        "yes" | "y" | "true" | "1" | "x" | "ja" | "oui" | "wahr" => Some(true),
        "no" | "n" | "false" | "0" | "nein" | "non" | "falsch" => Some(false),
        _ => None,
    }
}

pub(super) fn is_archived(cells: &[Cell<'_>], place: super::Place, findings: &mut Findings) -> bool {
    find(cells, Field::Archived).is_some_and(|cell| {
        yes_or_no(cell.value).unwrap_or_else(|| {
            findings.fault(
                place,
                Some(cell.label),
                "is neither yes nor no: correct it, or move it with --map",
            );
            false
        })
    })
}
