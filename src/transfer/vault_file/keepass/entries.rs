//! Makes credentials of KeePass's entries.

use super::document::{Document, Entry, NamedText};
use super::references::{Destination, Outcome, References};
use super::seeds;
use crate::domain::Secret;
use crate::transfer::field::Field;
use crate::transfer::vault_file::items::{Collector, Item, PASSKEY, Version, list_attachments};
use crate::transfer::{Finding, Findings, Parsed, Place, Product};

const STANDARD_FIELDS: &[(&str, Field, Destination)] = &[
    ("Title", Field::Name, Destination::Plain),
    ("UserName", Field::Username, Destination::Plain),
    ("Password", Field::Password, Destination::Sealed),
    ("URL", Field::Url, Destination::Plain),
    ("Notes", Field::Notes, Destination::Sealed),
];
const CUSTOM_FIELDS: &str = "custom fields";
const PASSKEY_PREFIX: &str = "KPEX_PASSKEY_";
/// KeePass replaces these with the entry's other fields whenever a value is copied.
const PLACEHOLDERS: &[&str] = &["{TITLE}", "{USERNAME}", "{PASSWORD}", "{URL", "{NOTES}", "{S:"];

pub fn collect(document: &Document) -> Result<Parsed, Finding> {
    let mut collector = Collector::new(Product::KeePass);
    let mut references = References::new(&document.entries);
    for entry in &document.entries {
        let place = entry.place;
        let location = Location::of(document, entry);
        let mut history = Vec::new();
        for past in &entry.history {
            let mut reader = VersionReader {
                place,
                references: &mut references,
                findings: &mut Findings::default(),
            };
            let version = reader.read(past, &location.folder)?;
            history.extend(collector.past_state(place, &version)?);
        }
        let mut reader = VersionReader {
            place,
            references: &mut references,
            findings: collector.findings(),
        };
        let current = reader.read(entry, &location.folder)?;
        warn_of_entry(entry, collector.findings());
        collector.add(Item {
            place,
            current,
            history,
            created_at: entry.created_at,
            is_archived: location.is_in_recycle_bin,
        })?;
    }
    warn_of_document(document, collector.findings());
    Ok(collector.finish())
}

struct Location {
    /// The names of the groups below the root, such as `Network/Core`.
    folder: String,
    is_in_recycle_bin: bool,
}

impl Location {
    fn of(document: &Document, entry: &Entry) -> Self {
        let mut names = Vec::new();
        let mut is_in_recycle_bin = false;
        let mut group = &document.groups[entry.group];
        while let Some(parent) = group.parent {
            names.push(group.name.as_str());
            is_in_recycle_bin |= group.uuid.is_some() && group.uuid == document.recycle_bin;
            group = &document.groups[parent];
        }
        names.reverse();
        Self {
            folder: names.join("/"),
            is_in_recycle_bin,
        }
    }
}

struct VersionReader<'a, 'document> {
    place: Place,
    references: &'a mut References<'document>,
    findings: &'a mut Findings,
}

impl VersionReader<'_, '_> {
    fn read(&mut self, entry: &Entry, folder: &str) -> Result<Version, Finding> {
        let mut version = Version::default();
        version.at = entry.changed_at;
        version.add(Field::Folder, "Group", folder);
        if let Some(expiry) = &entry.expiry {
            version.add(Field::Expires, "Expires", expiry);
        }
        let used_for_seed = self.add_seed(entry, &mut version);

        // Programs write the fields in different orders, and a second import must give the same `extra`.
        let mut strings: Vec<&NamedText> = entry.strings.iter().collect();
        strings.sort_by_key(|string| string.name.expose());
        for string in strings {
            if !used_for_seed.contains(&string.name.expose()) {
                self.add_string(string, &mut version)?;
            }
        }
        for (name, text) in &entry.settings {
            version.add(Field::Extra, name, text.expose());
        }
        for name in &entry.attachment_names {
            version.add_attachment(name.expose());
        }
        Ok(version)
    }

    /// Gives the names of the custom fields that the seed takes the place of.
    fn add_seed(&mut self, entry: &Entry, version: &mut Version) -> Vec<&'static str> {
        let mut made_from = Vec::new();
        match seeds::find(entry) {
            Ok(Some(seed)) => {
                version.add(Field::Totp, "one-time codes", seed.text.expose());
                made_from = seed.made_from;
            }
            Ok(None) => {}
            Err(problem) => {
                let warning =
                    format!("its seed is kept in `extra`, because it gives no one-time codes: {problem}");
                self.findings.warn(self.place, None, warning);
                return made_from;
            }
        }
        let is_other_seed = |string: &NamedText| {
            let name = string.name.expose();
            seeds::is_seed_field(name) && !made_from.contains(&name) && !string.text.expose().is_empty()
        };
        if entry.strings.iter().any(is_other_seed) {
            let warning = "has a second or counter-based seed, which is kept in `extra` and gives no codes";
            self.findings.warn(self.place, None, warning);
        }
        made_from
    }

    fn add_string(&mut self, string: &NamedText, version: &mut Version) -> Result<(), Finding> {
        let name = string.name.expose();
        let Some(&(name, field, destination)) = STANDARD_FIELDS.iter().find(|standard| standard.0 == name)
        else {
            let text = self.resolve(&string.text, None, Destination::Sealed)?;
            version.add_extra(CUSTOM_FIELDS, name, text.expose());
            return Ok(());
        };
        let text = self.resolve(&string.text, Some(name), destination)?;
        if field != Field::Notes && has_placeholder(text.expose()) {
            let warning = "is kept as it stands, but has a placeholder that KeePass would fill in";
            self.findings.warn(self.place, Some(name), warning);
        }
        version.add(field, name, text.expose());
        Ok(())
    }

    fn resolve(&mut self, text: &Secret, column: Option<&str>, to: Destination) -> Result<Secret, Finding> {
        match self.references.resolve(text.expose(), to)? {
            Outcome::NoReference => Ok(text.clone()),
            Outcome::Resolved(resolved) => {
                let warning =
                    "refers to another entry: it gets a copy of the value, which will not follow changes";
                self.findings.warn(self.place, column, warning);
                Ok(resolved)
            }
            Outcome::Unresolved(reason) => {
                let warning = format!("has a field reference that is kept as it stands, because {reason}");
                self.findings.warn(self.place, column, warning);
                Ok(text.clone())
            }
        }
    }
}

fn has_placeholder(text: &str) -> bool {
    if !text.contains('}') {
        return false;
    }
    let upper_case = Secret::from(text.to_ascii_uppercase());
    let is_in_text = |placeholder: &&str| upper_case.expose().contains(placeholder);
    PLACEHOLDERS.iter().any(is_in_text)
}

/// Lists what an entry has that a credential has no place for.
fn warn_of_entry(entry: &Entry, findings: &mut Findings) {
    list_attachments(findings, entry.place, entry.attachment_names.len());
    let had_attachments = entry.history.iter().any(|past| !past.attachment_names.is_empty());
    if had_attachments && entry.attachment_names.is_empty() {
        findings.warn(
            entry.place,
            None,
            "has attachments in past versions, which are not imported",
        );
    }
    let is_of_passkey = |string: &NamedText| string.name.expose().starts_with(PASSKEY_PREFIX);
    if entry.strings.iter().any(is_of_passkey) {
        findings.warn(entry.place, None, PASSKEY);
    }
    if entry.has_plugin_data {
        let warning = "has data of a plugin or of the browser extension, which is not imported";
        findings.warn(entry.place, None, warning);
    }
}

fn warn_of_document(document: &Document, findings: &mut Findings) {
    for (position, group) in document.groups.iter().enumerate() {
        if group.has_notes {
            let number = position + 1;
            let warning =
                format!("group {number}, counted from the root down, has notes, which are not imported");
            findings.warn(group.place, None, warning);
        }
    }
    if document.has_plugin_seeds {
        findings.warn_of_file(
            "the plugin KeePassOTP keeps seeds in a database of its own, which is not imported: have it \
             store them in the entries first",
        );
    }
}
