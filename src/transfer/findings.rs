//! What is wrong or doubtful in a file, and where. No finding quotes a cell, which may be a secret.

use std::collections::HashMap;
use std::fmt;

const PLACES_SHOWN: usize = 20;
const LABEL_CHARS: usize = 60;

/// Where an entry begins. JSON may be all on one line, so its entries are numbered too. Zero is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub line: usize,
    pub entry: usize,
}

impl Place {
    pub fn line(line: usize) -> Self {
        Self { line, entry: 0 }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.entry {
            0 => write!(formatter, "line {}", self.line),
            entry => write!(formatter, "line {} (entry {entry})", self.line),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// Empty if it is about the whole file.
    pub places: Vec<Place>,
    pub column: Option<String>,
    pub text: String,
}

impl Finding {
    pub fn of_file(text: impl Into<String>) -> Self {
        Self::at(Place::default(), None, text)
    }

    pub fn at(place: Place, column: Option<&str>, text: impl Into<String>) -> Self {
        let places = if place == Place::default() {
            Vec::new()
        } else {
            vec![place]
        };
        Self {
            places,
            column: column.map(printable),
            text: text.into(),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts: Vec<_> = self
            .places
            .iter()
            .take(PLACES_SHOWN)
            .map(Place::to_string)
            .collect();
        if self.places.len() > PLACES_SHOWN {
            parts.push(format!("{} more", self.places.len() - PLACES_SHOWN));
        }
        parts.extend(self.column.iter().map(|column| format!("column `{column}`")));
        if !parts.is_empty() {
            write!(formatter, "{}: ", parts.join(", "))?;
        }
        formatter.write_str(&self.text)
    }
}

impl std::error::Error for Finding {}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Each stops the import.
    pub faults: Vec<Finding>,
    /// One for each kind of doubt, with all of its places.
    pub warnings: Vec<Finding>,
    warning_positions: HashMap<(Option<String>, String), usize>,
}

impl Findings {
    pub fn fault(&mut self, place: Place, column: Option<&str>, text: impl Into<String>) {
        self.faults.push(Finding::at(place, column, text));
    }

    pub fn warn(&mut self, place: Place, column: Option<&str>, text: impl Into<String>) {
        let warning = Finding::at(place, column, text);
        let key = (warning.column.clone(), warning.text.clone());
        let position = *self.warning_positions.entry(key).or_insert(self.warnings.len());
        match self.warnings.get_mut(position) {
            Some(earlier) => earlier.places.extend(warning.places),
            None => self.warnings.push(warning),
        }
    }

    pub fn warn_of_file(&mut self, text: impl Into<String>) {
        self.warn(Place::default(), None, text);
    }
}

/// A column's name, made short and harmless to a terminal.
pub(super) fn printable(label: &str) -> String {
    label
        .chars()
        .take(LABEL_CHARS)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect()
}

/// Turns rising offsets into line numbers, in one pass, whatever the line ends.
pub(super) struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> LineCounter<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self {
            text,
            offset: 0,
            line: 1,
        }
    }

    pub(super) fn line_at(&mut self, offset: usize) -> usize {
        let ends_line = |&at: &usize| match self.text[at] {
            b'\r' => self.text.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        self.line += (self.offset..offset).filter(ends_line).count();
        self.offset = offset;
        self.line
    }
}
