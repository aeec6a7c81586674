//! Which column each `--map` means.

use super::Header;
use crate::transfer::field::Field;
use crate::transfer::{ColumnChoice, Finding, Kind, ReadOptions, aliases};

impl ColumnChoice {
    pub(super) fn is_by_number(&self) -> bool {
        self.column.parse::<usize>().is_ok()
    }

    fn as_flag(&self) -> String {
        format!("--map {}={}", self.column, self.field)
    }

    /// A header that is spelled exactly as the choice counts for more than a number or a similar header.
    fn picks(&self, labels: &[String], position: usize) -> bool {
        let label = &labels[position];
        if labels.contains(&self.column) {
            return *label == self.column;
        }
        if self.column.parse() == Ok(position + 1) {
            return true;
        }
        let key = aliases::key(&self.column);
        !key.is_empty() && key == aliases::key(label)
    }
}

/// The `--map` that applies to a column. Of several, the last counts.
pub fn for_column<'a>(
    options: &'a ReadOptions,
    labels: &[String],
    position: usize,
) -> Option<&'a ColumnChoice> {
    options
        .choices
        .iter()
        .rfind(|choice| choice.picks(labels, position))
}

/// Refuses a `--map` that names no field of this kind.
pub fn check_fields(kind: Kind, options: &ReadOptions) -> Result<(), Finding> {
    for choice in &options.choices {
        if Field::named(kind, &choice.field).is_none() {
            let problem = format!("{}: the fields are {}", choice.as_flag(), Field::all_names(kind));
            return Err(Finding::of_file(problem));
        }
    }
    Ok(())
}

/// Each `--map` that has found no column so far.
pub struct Unmatched<'a>(Vec<&'a ColumnChoice>);

impl<'a> Unmatched<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self(options.choices.iter().collect())
    }

    pub fn look_in(&mut self, header: &Header) {
        let labels = &header.labels;
        self.0
            .retain(|choice| !(0..labels.len()).any(|position| choice.picks(labels, position)));
    }

    pub fn refuse(&self, header: &Header) -> Result<(), Finding> {
        let Some(choice) = self.0.first() else {
            return Ok(());
        };
        let problem = format!(
            "{}: the header on {} has no such column",
            choice.as_flag(),
            header.place
        );
        Err(Finding::of_file(problem))
    }
}

/// The options for the headers below the first. A number means a column of the first header, which may stand
/// elsewhere in another, so it is replaced by that column's name.
pub fn for_later_headers(options: &ReadOptions, first: &Header) -> ReadOptions {
    let mut later = options.clone();
    for choice in &mut later.choices {
        let mut positions = 0..first.labels.len();
        if let Some(position) = positions.find(|position| choice.picks(&first.labels, *position)) {
            choice.column = first.labels[position].clone();
        }
    }
    later
}
