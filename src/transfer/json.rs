//! What the JSON formats share: telling them apart, and errors that quote nothing.

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::error::Category;
use serde_json::value::RawValue;

use super::findings::LineCounter;
use super::{Finding, Findings, Parsed, Place, ReadOptions, bitwarden, own_json};

#[derive(Deserialize)]
struct Outline {
    format: Option<serde_json::Value>,
    version: Option<serde_json::Value>,
    encrypted: Option<bool>,
    items: Option<IgnoredAny>,
}

pub(super) fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"' | '}') | None) | (Some('['), Some('{' | ']'))
    )
}

pub(super) fn read(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    options.refuse_layout_flags("a JSON file")?;
    let unknown =
        || Finding::of_file("this JSON is neither a ttscm export nor Bitwarden's: export CSV instead");
    if text.trim_start().starts_with('[') {
        return Err(unknown());
    }
    let outline: Outline = parse(text)?;
    if outline.format.is_some_and(|format| format == own_json::FORMAT) {
        own_json::check_version(&outline.version.unwrap_or_default().to_string())
            .map_err(Finding::of_file)?;
        own_json::read(text, parsed)
    } else if outline.encrypted == Some(true) {
        Err(Finding::of_file(
            "this Bitwarden export is encrypted: export again as plain .json or .csv",
        ))
    } else if outline.items.is_some() {
        bitwarden::read(text, parsed)
    } else {
        Err(unknown())
    }
}

pub(super) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Finding> {
    serde_json::from_str(text).map_err(|error| describe(&error, Place::line(error.line())))
}

/// Reads each entry of a list in `text` by itself, so that every faulty one is reported.
pub(super) fn each_entry<T: DeserializeOwned>(
    text: &str,
    entries: &[&RawValue],
    mut take: impl FnMut(Result<(T, Place), Finding>),
) -> Result<(), Finding> {
    super::check_count(entries.len())?;
    let mut lines = LineCounter::new(text.as_bytes());
    for (raw, entry) in entries.iter().zip(1..) {
        let place = Place {
            line: lines.line_at(raw.get().as_ptr().addr() - text.as_ptr().addr()),
            entry,
        };
        take(
            serde_json::from_str(raw.get())
                .map(|value| (value, place))
                .map_err(|error| describe(&error, place)),
        );
    }
    Ok(())
}

/// The sound entries of a list, each told its place.
pub(super) fn list<T: DeserializeOwned>(
    text: &str,
    entries: &[&RawValue],
    findings: &mut Findings,
    place_of: fn(&mut T) -> &mut Place,
) -> Result<Vec<T>, Finding> {
    let mut records = Vec::new();
    each_entry(text, entries, |entry| match entry {
        Ok((mut record, place)) => {
            *place_of(&mut record) = place;
            records.push(record);
        }
        Err(fault) => findings.faults.push(fault),
    })?;
    Ok(records)
}

/// Serde's own messages quote the value that they refuse.
fn describe(error: &serde_json::Error, place: Place) -> Finding {
    let message = error.to_string();
    let problem = match error.classify() {
        Category::Eof => "the JSON breaks off: the file is incomplete",
        Category::Data if message.starts_with("unknown field") => {
            "has a member that this format does not have"
        }
        Category::Data if message.starts_with("missing field") || message.starts_with("duplicate field") => {
            message.split(" at line").next().unwrap_or_default()
        }
        Category::Data => "has a value of the wrong kind or form",
        Category::Syntax | Category::Io => "is not valid JSON",
    };
    Finding::at(
        place,
        None,
        format!("{problem} (at character {})", error.column()),
    )
}
