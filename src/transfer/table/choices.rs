//! Which column each `--map` means.

use super::Header;
use crate::transfer::field::Field;
use crate::transfer::{ColumnChoice, Finding, Kind, ReadOptions, aliases};

impl ColumnChoice {
    pub(super) fn is_by_number(&self) -> bool {
        self.column.parse::<usize>().is_ok()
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

/// Refuses a `--map` that names no field of this kind, or no column of this header.
pub fn check(header: &Header, kind: Kind, options: &ReadOptions) -> Result<(), Finding> {
    for choice in &options.choices {
        let flag = format!("--map {}={}", choice.column, choice.field);
        if Field::named(kind, &choice.field).is_none() {
            let problem = format!("{flag}: the fields are {}", Field::all_names(kind));
            return Err(Finding::of_file(problem));
        }
        let mut positions = 0..header.labels.len();
        if !positions.any(|position| choice.picks(&header.labels, position)) {
            let problem = format!("{flag}: the header on {} has no such column", header.place);
            return Err(Finding::of_file(problem));
        }
    }
    Ok(())
}
