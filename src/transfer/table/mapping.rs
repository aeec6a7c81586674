//! Which column goes to which field.

use super::{Header, Row, choices};
use crate::domain::Detail;
use crate::transfer::entry::{Cell, Entry};
use crate::transfer::field::Field;
use crate::transfer::findings::printable;
use crate::transfer::{Finding, Findings, Kind, ReadOptions, aliases};

/// A column that `--map` chose comes before every alias, and one that nothing knows comes after.
const RANK_OF_CHOSEN: usize = 0;
const RANK_OF_UNKNOWN: usize = usize::MAX;

struct Column {
    position: usize,
    label: String,
    field: Field,
    /// Of two columns for one field, the one with the lower rank wins.
    rank: usize,
    /// Whether it held a value in any row so far.
    is_used: bool,
    /// Whether, in any row so far, a better column took its field.
    was_displaced: bool,
}

impl Column {
    /// `taken` are the fields that `--map` gave away, and that no alias may claim.
    fn new(position: usize, header: &Header, kind: Kind, options: &ReadOptions, taken: &[Field]) -> Self {
        let mut column = Self {
            position,
            label: header.labels[position].clone(),
            field: leftover_field(kind),
            rank: RANK_OF_UNKNOWN,
            is_used: false,
            was_displaced: false,
        };
        let alias = aliases::lookup(kind, &header.keys[position]);
        if let Some(alias) = alias
            && !taken.contains(&alias.field)
        {
            column.field = alias.field;
            column.rank = alias.rank;
        }
        if let Some(choice) = choices::for_column(options, &header.labels, position)
            && let Some(chosen) = Field::named(kind, &choice.field)
        {
            column.field = chosen;
            column.rank = RANK_OF_CHOSEN;
            if chosen == Field::Password && choice.is_by_number() {
                // Should the header be an entry after all, its password is not printed.
                column.label = (position + 1).to_string();
            }
        }
        if alias.is_some_and(|alias| alias.field == Field::Extra) {
            // A product's own column gets one spelling, however the file has it.
            column.label = header.labels[position].to_lowercase().replace(' ', "_");
        }
        column
    }

    fn counts_as_value(&self, cell: &str) -> bool {
        if self.field.keeps_blank_values() {
            return !cell.is_empty();
        }
        !cell.trim().is_empty()
    }
}

pub struct Mapping {
    /// Sorted by field and then by rank, so that the file's own order makes no difference.
    columns: Vec<Column>,
    /// Where a value goes that has no place of its own.
    leftover: Field,
}

impl Mapping {
    pub fn new(header: &Header, kind: Kind, options: &ReadOptions) -> Result<Self, Finding> {
        choices::check(header, kind, options)?;
        let taken = fields_taken_by_choices(header, kind, options);
        let mut columns = Vec::new();
        for position in 0..header.labels.len() {
            columns.push(Column::new(position, header, kind, options, &taken));
        }
        columns.sort_by_key(|column| (column.field, column.rank, &header.keys[column.position]));
        let mapping = Self {
            columns,
            leftover: leftover_field(kind),
        };

        let stand_in_for_name = match kind {
            Kind::Credentials => Field::Url,
            Kind::Companies | Kind::Configurations => Field::Detail(Detail::Hostname),
        };
        if !mapping.has(Field::Name) && !mapping.has(stand_in_for_name) {
            let problem = "no column holds the names: pick one by its header or number, as in --map 1=name";
            return Err(Finding::at(header.place, None, problem));
        }
        Ok(mapping)
    }

    pub fn has(&self, field: Field) -> bool {
        self.columns.iter().any(|column| column.field == field)
    }

    /// A row's cells that hold something. Of several for one field, the best keeps it.
    pub fn entry_of<'a>(&'a mut self, row: &'a Row) -> Entry<'a> {
        let mut entry = Entry::new(row.place);
        entry.cells.reserve(self.columns.len());
        let mut last_filled = None;
        for column in &mut self.columns {
            let value = row.cell(column.position);
            if !column.counts_as_value(value) {
                continue;
            }
            column.is_used = true;
            let mut field = column.field;
            // The columns of one field stand together, so only the last one can have filled it.
            if last_filled == Some(field) && !field.takes_many_columns() {
                column.was_displaced = true;
                field = self.leftover;
            }
            last_filled = Some(column.field);
            entry.cells.push(Cell {
                field,
                label: &column.label,
                value,
            });
        }
        entry
    }

    /// Two equally good columns that both held a value in one row are a fault, since either may be meant.
    pub fn report_rival_columns(&self, findings: &mut Findings) {
        for [first, second] in self.columns_in_use().array_windows() {
            let are_equally_good = first.field == second.field && first.rank == second.rank;
            if !are_equally_good || !second.was_displaced {
                continue;
            }
            let first_number = first.position + 1;
            let second_number = second.position + 1;
            let field = first.field.name();
            let leftover = self.leftover.name();
            let problem = format!(
                "columns {first_number} and {second_number} both hold the {field}: \
                 send one elsewhere, as in --map {second_number}={leftover}"
            );
            findings.faults.push(Finding::of_file(problem));
        }
    }

    /// The columns that held something, in the file's order, and where each went.
    pub fn describe_columns(&self) -> Vec<(String, String)> {
        let mut columns = self.columns_in_use();
        columns.sort_by_key(|column| column.position);
        let mut described = Vec::new();
        for column in columns {
            let mut destination = destination_name(column.field).to_owned();
            if column.was_displaced {
                let leftover = destination_name(self.leftover);
                destination = format!("{destination} (where that is taken: {leftover})");
            }
            described.push((printable(&column.label), destination));
        }
        described
    }

    fn columns_in_use(&self) -> Vec<&Column> {
        self.columns.iter().filter(|column| column.is_used).collect()
    }
}

/// Only credentials have somewhere secure for a value that has no place.
fn leftover_field(kind: Kind) -> Field {
    match kind {
        Kind::Credentials => Field::Extra,
        Kind::Companies | Kind::Configurations => Field::Ignore,
    }
}

fn fields_taken_by_choices(header: &Header, kind: Kind, options: &ReadOptions) -> Vec<Field> {
    let mut taken = Vec::new();
    for position in 0..header.labels.len() {
        if let Some(choice) = choices::for_column(options, &header.labels, position)
            && let Some(field) = Field::named(kind, &choice.field)
            && !field.takes_many_columns()
        {
            taken.push(field);
        }
    }
    taken
}

fn destination_name(field: Field) -> &'static str {
    match field {
        Field::Ignore => "not imported",
        _ => field.name(),
    }
}
