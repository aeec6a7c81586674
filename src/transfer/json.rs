//! What the JSON formats share: reading a list entry by entry, and errors that quote nothing.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::error::Category;
use serde_json::value::RawValue;

use super::lines::LineCounter;
use super::{Finding, Place, check_record_count};

/// Looks at two characters, since a table's first cell may begin with a bracket too.
pub fn is_json(text: &str) -> bool {
    let mut visible = text.chars().filter(|character| !character.is_whitespace());
    let first = visible.next();
    let second = visible.next();
    match first {
        Some('{') => matches!(second, Some('"' | '}') | None),
        Some('[') => matches!(second, Some('{' | ']')),
        _ => false,
    }
}

pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Finding> {
    serde_json::from_str(text).map_err(|error| describe(&error, Place::line(error.line())))
}

/// One entry of a list, not yet read. Each is read by itself, so that every faulty one is reported.
pub struct RawEntry<'a> {
    pub place: Place,
    json: &'a str,
}

impl RawEntry<'_> {
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Finding> {
        serde_json::from_str(self.json).map_err(|error| describe(&error, self.place))
    }
}

/// Gives each entry its place. The `list` must have been borrowed from `text`.
pub fn entries<'a>(
    text: &'a str,
    list: &'a [&'a RawValue],
) -> Result<impl Iterator<Item = RawEntry<'a>>, Finding> {
    check_record_count(list.len())?;
    let mut lines = LineCounter::new(text);
    let entries = list.iter().enumerate().map(move |(position, raw)| {
        let json = raw.get();
        let offset = json.as_ptr().addr() - text.as_ptr().addr();
        let place = Place {
            line: lines.line_at(offset),
            entry: position + 1,
            ..Default::default()
        };
        RawEntry { place, json }
    });
    Ok(entries)
}

/// Serde's own messages quote the value that they refuse, which may be a secret.
fn describe(error: &serde_json::Error, place: Place) -> Finding {
    let message = error.to_string();
    // These two quote only a name from our own code.
    let is_harmless = message.starts_with("missing field") || message.starts_with("duplicate field");
    let problem = match error.classify() {
        Category::Eof => "the JSON breaks off: the file is incomplete",
        Category::Data if is_harmless => message.split(" at line").next().unwrap_or_default(),
        Category::Data if message.starts_with("unknown field") => {
            "has a member that this format does not have"
        }
        Category::Data => "has a value of the wrong kind or form",
        Category::Syntax | Category::Io => "is not valid JSON",
    };
    let character = error.column();
    Finding::at(place, None, format!("{problem} (at character {character})"))
}
