//! Makes records of entries, whatever kind of file they came from.

pub mod company;
pub mod configuration;
mod doubts;
pub mod login;
mod url;

pub use company::CompanyIndex;
pub use doubts::without_formula_guard;
pub use url::without_passwords;

use super::field::Field;
use super::{Findings, Place, aliases};

/// What may part the lines of a cell. Excel and Word have a vertical tab for a soft line break.
const BREAKS: [char; 4] = ['\r', '\n', '\t', '\u{b}'];

/// One value of an entry.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub field: Field,
    /// The name that the file has for it.
    pub label: &'a str,
    pub value: &'a str,
}

/// One row of a table or one item of a list: what becomes one record.
pub struct Entry<'a> {
    pub place: Place,
    pub cells: Vec<Cell<'a>>,
}

impl<'a> Entry<'a> {
    pub fn new(place: Place) -> Self {
        Self {
            place,
            cells: Vec::new(),
        }
    }

    pub fn has(&self, field: Field) -> bool {
        self.cell(field).is_some()
    }

    pub fn cell(&self, field: Field) -> Option<Cell<'a>> {
        self.cells_of(field).next()
    }

    fn cells_of(&self, field: Field) -> impl Iterator<Item = Cell<'a>> {
        self.cells.iter().copied().filter(move |cell| cell.field == field)
    }

    /// A value without the spaces around it, on one line if its field has only one. Never used for a secret.
    fn trimmed(&self, field: Field) -> Option<String> {
        let value = self.cell(field)?.value.trim();
        if value.is_empty() {
            return None;
        }
        if field.is_one_line() && value.contains(BREAKS) {
            return Some(on_one_line(value, " "));
        }
        Some(value.to_owned())
    }

    /// Tells of the values that `trimmed` puts on one line.
    pub fn warn_of_line_breaks(&self, findings: &mut Findings) {
        for cell in &self.cells {
            if cell.field.is_one_line() && cell.value.trim().contains(BREAKS) {
                let warning = "has a line break or a tab, which becomes a space";
                findings.warn(self.place, Some(cell.label), warning);
            }
        }
    }

    /// All of its free text, as written.
    fn notes(&self) -> Vec<&'a str> {
        self.cells_of(Field::Notes).map(|cell| cell.value).collect()
    }

    /// A value that is neither yes nor no becomes a fault.
    fn is_archived(&self, findings: &mut Findings) -> bool {
        let Some(cell) = self.cell(Field::Archived) else {
            return false;
        };
        let Some(answer) = yes_or_no(cell.value) else {
            let problem = "is neither yes nor no: correct it, or move it with --map";
            findings.fault(self.place, Some(cell.label), problem);
            return false;
        };
        answer
    }
}

impl Cell<'_> {
    /// The form in which a cell is kept when it has no field of its own.
    fn with_label(self) -> String {
        format!("{}: {}", self.label, self.value)
    }
}

fn on_one_line(text: &str, joint: &str) -> String {
    let mut lines: Vec<&str> = text.split(BREAKS).map(str::trim).collect();
    lines.retain(|line| !line.is_empty());
    lines.join(joint)
}

pub fn yes_or_no(value: &str) -> Option<bool> {
    match aliases::key(value).as_str() {
        "yes" | "y" | "true" | "1" | "x" | "ja" | "oui" | "wahr" => Some(true),
        "sí" | "si" | "vrai" | "verdadero" | "waar" => Some(true),
        "no" | "n" | "false" | "0" | "nein" | "non" | "falsch" => Some(false),
        "nee" | "faux" | "falso" | "onwaar" => Some(false),
        _ => None,
    }
}
