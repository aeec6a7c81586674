//! Makes credentials of a password manager's items, each with its past versions.

use std::collections::BTreeSet;

use super::MEBIBYTE;
use crate::domain::{Secret, Timestamp};
use crate::transfer::entry::{Cell, CompanyIndex, Entry, login};
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::{
    CredentialState, Finding, Findings, MAX_FILE_BYTES, Parsed, Place, Product, check_record_count,
};

pub const PASSKEY: &str = "has a passkey, which cannot sign in from here: its values are kept in `extra`";

/// The first second of the year 1, counted from 1970.
pub const FIRST_SECOND: i64 = -62_135_596_800;
/// The last second of the year 9999.
const LAST_SECOND: i64 = 253_402_300_799;
/// About what a value takes in memory besides its text.
const BYTES_PER_VALUE: usize = 32;

pub struct Item {
    pub place: Place,
    pub current: Version,
    /// Oldest first.
    pub history: Vec<CredentialState>,
    pub created_at: Option<Timestamp>,
    pub is_archived: bool,
}

/// The values that an item had at one time.
#[derive(Clone, Default)]
pub struct Version {
    pub at: Option<Timestamp>,
    values: Vec<Value>,
    filled_fields: BTreeSet<Field>,
    /// Of all the text that it was given.
    bytes: usize,
}

#[derive(Clone)]
struct Value {
    field: Field,
    /// The format's name for where it came from. Unlike the label, it is never something that a user typed.
    origin: &'static str,
    label: Secret,
    text: Secret,
}

impl Version {
    pub fn has(&self, field: Field) -> bool {
        self.filled_fields.contains(&field)
    }

    /// An empty text is no value. A second value for one field goes to `extra`.
    pub fn add(&mut self, field: Field, origin: &'static str, text: &str) {
        let is_blank = text.trim().is_empty() && !field.keeps_blank_values();
        if text.is_empty() || is_blank {
            self.bytes += text.len();
            return;
        }
        let is_first = self.filled_fields.insert(field);
        let field = if is_first { field } else { Field::Extra };
        self.push(field, origin, origin, text);
    }

    /// Keeps a value in `extra`, under a label that the user chose.
    pub fn add_extra(&mut self, origin: &'static str, label: &str, text: &str) {
        self.push(Field::Extra, origin, label, text);
    }

    /// Leaves the file's name in `extra`, so that the credential shows what it lacks.
    pub fn add_attachment(&mut self, name: &str) {
        self.add_extra("attachments' names", "attachment (not imported)", name);
    }

    pub fn with_password(&self, password: &str) -> Self {
        let mut version = self.clone();
        version.values.retain(|value| value.field != Field::Password);
        version.filled_fields.remove(&Field::Password);
        version.add(Field::Password, "password history", password);
        version
    }

    fn push(&mut self, field: Field, origin: &'static str, label: &str, text: &str) {
        self.bytes += BYTES_PER_VALUE + label.len() + text.len();
        self.values.push(Value {
            field,
            origin,
            label: label.into(),
            text: text.into(),
        });
    }

    fn as_entry(&self, place: Place) -> Entry<'_> {
        let mut entry = Entry::new(place);
        for value in &self.values {
            entry.cells.push(Cell {
                field: value.field,
                label: value.label.expose(),
                value: value.text.expose(),
            });
        }
        entry
    }
}

/// A file's own structure says what is a URL and what is in the trash, so no quirk of the product's CSV applies.
struct ItemQuirks(Product);

impl Quirks for ItemQuirks {
    fn name(&self) -> &'static str {
        self.0.quirks().name()
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}

pub struct Collector {
    parsed: Parsed,
    quirks: ItemQuirks,
    companies: CompanyIndex,
    used_origins: BTreeSet<(Field, &'static str)>,
    version_count: usize,
    /// Each version repeats its folder and more, so a small file could otherwise fill the memory.
    bytes_left: u64,
}

impl Collector {
    pub fn new(source: Product) -> Self {
        Self {
            parsed: Parsed {
                source,
                ..Default::default()
            },
            quirks: ItemQuirks(source),
            companies: CompanyIndex::default(),
            used_origins: BTreeSet::new(),
            version_count: 0,
            bytes_left: MAX_FILE_BYTES,
        }
    }

    pub fn findings(&mut self) -> &mut Findings {
        &mut self.parsed.findings
    }

    /// What is doubtful in a past version is kept just the same, but is not worth a warning.
    pub fn past_state(
        &mut self,
        place: Place,
        version: &Version,
    ) -> Result<Option<CredentialState>, Finding> {
        self.count(version)?;
        let mut aside = Parsed::default();
        let entry = version.as_entry(place);
        login::add(&entry, &self.quirks, &mut CompanyIndex::default(), &mut aside);
        let Some(record) = aside.records.credentials.pop() else {
            return Ok(None);
        };
        let mut state = record.current;
        state.at = version.at;
        Ok(Some(state))
    }

    pub fn add(&mut self, item: Item) -> Result<(), Finding> {
        self.count(&item.current)?;
        for value in &item.current.values {
            self.used_origins.insert((value.field, value.origin));
        }
        let position = self.parsed.records.credentials.len();
        let entry = item.current.as_entry(item.place);
        login::add(&entry, &self.quirks, &mut self.companies, &mut self.parsed);
        let Some(record) = self.parsed.records.credentials.get_mut(position) else {
            return Ok(());
        };
        record.current.at = item.current.at;
        record.created_at = item.created_at;
        record.is_archived = item.is_archived;
        record.history = item.history;
        // A change of an icon, say, makes a version that differs in nothing that is imported.
        record.history.dedup_by(|later, earlier| is_same(later, earlier));
        record.history.pop_if(|last| is_same(last, &record.current));
        Ok(())
    }

    pub fn finish(mut self) -> Parsed {
        for (field, origin) in self.used_origins {
            let column = (origin.to_owned(), field.name().to_owned());
            self.parsed.columns.push(column);
        }
        self.parsed
    }

    fn count(&mut self, version: &Version) -> Result<(), Finding> {
        self.version_count += 1;
        check_record_count(self.version_count)?;
        let Some(bytes_left) = self.bytes_left.checked_sub(version.bytes as u64) else {
            let limit = MAX_FILE_BYTES / MEBIBYTE;
            let problem =
                format!("the entries and their past versions come to more than {limit} MiB: split the file");
            return Err(Finding::of_file(problem));
        };
        self.bytes_left = bytes_left;
        Ok(())
    }
}

fn is_same(one: &CredentialState, other: &CredentialState) -> bool {
    one.name == other.name && one.expires_at == other.expires_at && one.fields == other.fields
}

/// Each entry gets a line of its own, since a shared warning names only its first places.
pub fn list_attachments(findings: &mut Findings, place: Place, count: usize) {
    let text = match count {
        0 => return,
        1 => "has an attachment, which is not imported".to_owned(),
        _ => format!("has {count} attachments, which are not imported"),
    };
    findings.warnings.push(Finding::at(place, None, text));
}

/// Seconds since 1970. `None` for a time that could not be written as a date.
pub fn instant(seconds: i64) -> Option<Timestamp> {
    if !(FIRST_SECOND..=LAST_SECOND).contains(&seconds) {
        return None;
    }
    Some(Timestamp::from_seconds(seconds))
}
