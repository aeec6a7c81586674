//! What is wrong or doubtful in a file, and where. No finding quotes a cell, which may be a secret.

use std::collections::HashMap;
use std::fmt;

const PLACES_SHOWN: usize = 20;
const LABEL_CHARS: usize = 60;

/// Where an entry begins. The default stands for the whole file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub part: Part,
    /// In a sheet this is the row. It is 0 for a whole part.
    pub line: usize,
    /// JSON may be all on one line, so its entries are numbered too, from 1. In a table this is 0.
    pub entry: usize,
}

impl Place {
    pub fn line(line: usize) -> Self {
        Self {
            line,
            ..Default::default()
        }
    }

    pub fn within(self, part: Part) -> Self {
        Self { part, ..self }
    }
}

/// One of several tables in a file. Its name is never freed, so that places stay cheap to copy: a process
/// imports one file, and then ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    #[default]
    Whole,
    Sheet(&'static str),
    /// A file in an archive.
    File(&'static str),
}

impl Part {
    pub fn sheet(name: &str) -> Self {
        Self::Sheet(printable(name).leak())
    }

    pub fn file(path: &str) -> Self {
        Self::File(path.replace(char::is_control, " ").leak())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.part, self.line) {
            (Part::Whole, _) => {}
            (Part::Sheet(name), 0) => return write!(formatter, "sheet `{name}`"),
            (Part::Sheet(name), row) => return write!(formatter, "row {row} of sheet `{name}`"),
            (Part::File(path), 0) => return write!(formatter, "`{path}`"),
            (Part::File(path), line) => return write!(formatter, "line {line} of `{path}`"),
        }
        match self.entry {
            0 => write!(formatter, "line {}", self.line),
            entry if self.line == 0 => write!(formatter, "entry {entry}"),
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
        let mut parts = Vec::new();
        for place in self.places.iter().take(PLACES_SHOWN) {
            parts.push(place.to_string());
        }
        if self.places.len() > PLACES_SHOWN {
            parts.push(format!("{} more", self.places.len() - PLACES_SHOWN));
        }
        if let Some(column) = &self.column {
            parts.push(format!("column `{column}`"));
        }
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
    /// Finds a warning in `warnings` by its column and text.
    warning_positions: HashMap<(Option<String>, String), usize>,
}

impl Findings {
    pub fn fault(&mut self, place: Place, column: Option<&str>, text: impl Into<String>) {
        self.faults.push(Finding::at(place, column, text));
    }

    pub fn warn(&mut self, place: Place, column: Option<&str>, text: impl Into<String>) {
        let warning = Finding::at(place, column, text);
        let key = (warning.column.clone(), warning.text.clone());
        if let Some(&position) = self.warning_positions.get(&key) {
            self.warnings[position].places.extend(warning.places);
            return;
        }
        self.warning_positions.insert(key, self.warnings.len());
        self.warnings.push(warning);
    }

    pub fn warn_of_file(&mut self, text: impl Into<String>) {
        self.warn(Place::default(), None, text);
    }
}

/// A column's name, made short and harmless to a terminal.
pub fn printable(label: &str) -> String {
    let start: String = label.chars().take(LABEL_CHARS).collect();
    start.replace(char::is_control, " ")
}
