//! Which column goes to which field.

use super::{Header, Row, choices};
use crate::transfer::entry::{Cell, Entry, yes_or_no};
use crate::transfer::field::Field;
use crate::transfer::findings::printable;
use crate::transfer::quirks::Quirks;
use crate::transfer::{Finding, Findings, Kind, ReadOptions, aliases};

/// What a label in `extra` is cut to.
const MAX_LABEL_CHARS: usize = 255;
/// A known name that is longer has been padded with punctuation.
const MAX_SHORT_LABEL_BYTES: usize = 24;

/// Of two columns for one field, the one with the lower rank wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Chosen,
    OfProduct,
    OfAlias(usize),
    Unknown,
}

/// The names by which columns are known.
#[derive(Clone, Copy)]
pub enum Vocabulary<'a> {
    /// Every alias, and the product's own names.
    Full(&'a dyn Quirks),
    /// Only the names that every release has known.
    Common,
}

struct Column {
    position: usize,
    /// What stands before its value in `extra`.
    label: String,
    /// What messages call it.
    shown: String,
    field: Field,
    rank: Rank,
    /// Whether it would have no field with only the common names.
    has_uncommon_name: bool,
    /// Whether it held a value in any row so far.
    is_used: bool,
    /// What messages call the better column that took its field, if one did in any row so far.
    displaced_by: Option<String>,
}

impl Column {
    /// A column without a field of its own.
    fn new(position: usize, header: &Header, kind: Kind) -> Self {
        let mut column = Self {
            position,
            label: header.labels[position].chars().take(MAX_LABEL_CHARS).collect(),
            shown: header.shown(position),
            field: leftover_field(kind),
            rank: Rank::Unknown,
            has_uncommon_name: false,
            is_used: false,
            displaced_by: None,
        };
        let alias = aliases::lookup(kind, &header.keys[position]);
        if alias.is_some_and(|alias| alias.field == Field::Extra) {
            // A product's own column gets one spelling, however the file has it.
            column.label = column.label.to_lowercase().replace(' ', "_");
            column.shown = column.shown.to_lowercase().replace(' ', "_");
        }
        column
    }

    /// `taken` are the fields that `--map` gave away, and that no name may claim.
    fn follow_name(&mut self, key: &str, kind: Kind, vocabulary: Vocabulary<'_>, taken: &[Field]) {
        let mut alias = aliases::lookup(kind, key);
        let mut own_field = None;
        match vocabulary {
            Vocabulary::Full(quirks) if kind == Kind::Credentials => own_field = quirks.field_of(key),
            Vocabulary::Full(_) => {}
            Vocabulary::Common => alias = alias.filter(|alias| alias.is_common),
        }
        if let Some(field) = own_field
            && !taken.contains(&field)
        {
            self.field = field;
            self.rank = Rank::OfProduct;
            self.has_uncommon_name = true;
        } else if let Some(alias) = alias
            && !taken.contains(&alias.field)
        {
            self.field = alias.field;
            self.rank = Rank::OfAlias(alias.rank);
            self.has_uncommon_name = !alias.is_common;
        }
    }

    fn follow_choice(&mut self, header: &Header, kind: Kind, options: &ReadOptions) {
        let Some(choice) = choices::for_column(options, &header.labels, self.position) else {
            return;
        };
        let Some(chosen) = Field::named(kind, &choice.field) else {
            return;
        };
        self.field = chosen;
        self.rank = Rank::Chosen;
        self.has_uncommon_name = false;
        if chosen == Field::Password && choice.is_by_number() {
            // Should the header be an entry after all, its password is not printed.
            self.label = self.number();
            self.shown = self.number();
        }
    }

    fn number(&self) -> String {
        (self.position + 1).to_string()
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
    pub fn new(header: &Header, kind: Kind, vocabulary: Vocabulary<'_>, options: &ReadOptions) -> Self {
        let taken = fields_taken_by_choices(header, kind, options);
        let mut columns = Vec::new();
        for (position, key) in header.keys.iter().enumerate() {
            let mut column = Column::new(position, header, kind);
            column.follow_name(key, kind, vocabulary, &taken);
            column.follow_choice(header, kind, options);
            columns.push(column);
        }
        columns.sort_by_key(|column| (column.field, column.rank, &header.keys[column.position]));
        if kind == Kind::Companies {
            ignore_job_titles(&mut columns, header);
        }
        Self {
            columns,
            leftover: leftover_field(kind),
        }
    }

    pub fn has(&self, field: Field) -> bool {
        self.columns.iter().any(|column| column.field == field)
    }

    pub fn has_uncommon_names(&self) -> bool {
        self.columns.iter().any(|column| column.has_uncommon_name)
    }

    /// The number of the column that most likely holds the names. It is never one that is known to hold secrets.
    pub fn likely_name_column(&self, header: &Header) -> Option<String> {
        let is_unknown = |column: &&Column| {
            column.rank == Rank::Unknown && !aliases::hints_at_secrets(&header.keys[column.position])
        };
        let unknown = self.columns.iter().filter(is_unknown);
        let mut likely = unknown.min_by_key(|column| column.position);
        for field in [Field::Notes, Field::Username] {
            likely = likely.or_else(|| self.columns.iter().find(|column| column.field == field));
        }
        likely.map(Column::number)
    }

    /// A row's cells that hold something. Of several for one field, the best keeps it.
    pub fn entry_of<'a>(&'a mut self, row: &'a Row) -> Entry<'a> {
        let mut entry = Entry::new(row.place);
        entry.cells.reserve(self.columns.len());
        // The columns of one field stand together, so only the last winner can have filled it.
        let mut winner: Option<(Field, &str)> = None;
        for column in &mut self.columns {
            let value = row.cell(column.position);
            if !column.counts_as_value(value) {
                continue;
            }
            column.is_used = true;
            let mut field = column.field;
            match winner {
                Some((filled, shown)) if filled == field && !field.takes_many_columns() => {
                    column.displaced_by.get_or_insert_with(|| shown.to_owned());
                    field = self.leftover;
                }
                _ => winner = Some((field, &column.shown)),
            }
            // An uncommon name is no proof enough of a column's meaning to refuse a row over it.
            if field == Field::Archived && column.has_uncommon_name && yes_or_no(value).is_none() {
                field = self.leftover;
            }
            entry.cells.push(Cell {
                field,
                label: &column.label,
                value,
            });
        }
        entry
    }

    /// From now on, `extra` has an unknown column's number in place of its name.
    pub fn label_by_number(&mut self) {
        for column in &mut self.columns {
            if column.rank == Rank::Unknown || column.label.len() > MAX_SHORT_LABEL_BYTES {
                column.label = column.number();
            }
        }
    }

    /// The labels that must not be printed, as a finding would have them, each with what to print instead.
    pub fn hidden_labels(&self, header: &Header) -> Vec<(String, String)> {
        let mut hidden = Vec::new();
        for column in &self.columns {
            if column.shown == column.number() {
                hidden.push((printable(&column.label), column.number()));
                hidden.push((printable(&header.labels[column.position]), column.number()));
            }
        }
        hidden
    }

    pub fn warn_of_cut_labels(&self, header: &Header, findings: &mut Findings) {
        for column in self.columns_in_use() {
            let is_cut = header.labels[column.position]
                .chars()
                .nth(MAX_LABEL_CHARS)
                .is_some();
            if is_cut && column.field == Field::Extra {
                let warning = format!("has a long name, of which `extra` keeps {MAX_LABEL_CHARS} characters");
                findings.warn(header.place, Some(&column.number()), warning);
            }
        }
    }

    /// Two equally good columns that both held a value in one row are a fault, since either may be meant.
    pub fn report_rival_columns(&self, header: &Header, is_first_header: bool, findings: &mut Findings) {
        for [first, second] in self.columns_in_use().array_windows() {
            let are_equally_good = first.field == second.field && first.rank == second.rank;
            if !are_equally_good || second.displaced_by.is_none() || second.has_uncommon_name {
                continue;
            }
            let first_number = first.number();
            let second_number = second.number();
            let field = first.field.name();
            let leftover = self.leftover.name();
            let problem = format!("columns {first_number} and {second_number} both hold the {field}");
            let fault = if is_first_header {
                Finding::of_file(format!(
                    "{problem}: send one elsewhere, as in --map {second_number}={leftover}"
                ))
            } else {
                Finding::at(header.place, None, format!("{problem}: rename one"))
            };
            findings.faults.push(fault);
        }
    }

    /// The columns that held something, in the file's order, and where each went.
    pub fn describe_columns(&self) -> Vec<(String, String)> {
        let mut columns = self.columns_in_use();
        columns.sort_by_key(|column| column.position);
        let mut described = Vec::new();
        for column in columns {
            let mut destination = destination_name(column.field).to_owned();
            if let Some(winner) = &column.displaced_by {
                let leftover = destination_name(self.leftover);
                destination = match column.field {
                    Field::Ignore => format!("{leftover} (`{winner}` is the name)"),
                    _ => format!("{leftover} (`{winner}` is the {destination}, except where it is empty)"),
                };
            }
            described.push((column.shown.clone(), destination));
        }
        described
    }

    fn columns_in_use(&self) -> Vec<&Column> {
        self.columns.iter().filter(|column| column.is_used).collect()
    }
}

/// Beside a better column for a company's name, a title is a contact's, even in a row that has no other name.
fn ignore_job_titles(columns: &mut [Column], header: &Header) {
    let mut names = columns.iter_mut().filter(|column| column.field == Field::Name);
    let Some(best) = names.next() else {
        return;
    };
    for column in names {
        let is_title = aliases::is_title(&header.keys[column.position]);
        if is_title && column.rank != best.rank {
            column.field = Field::Ignore;
            column.displaced_by = Some(best.shown.clone());
        }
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
