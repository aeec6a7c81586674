//! Makes a Login credential of an entry. What looks damaged is flagged, never changed.

use std::collections::BTreeMap;

use super::doubts::doubt_about;
use super::url::{Cleaned, without_passwords};
use super::{Cell, CompanyIndex, Entry};
use crate::crypto::totp::Totp;
use crate::domain::{Secret, Timestamp};
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::{CredentialRecord, CredentialState, Findings, Parsed};

pub fn add(entry: &Entry<'_>, quirks: &dyn Quirks, companies: &mut CompanyIndex, parsed: &mut Parsed) {
    entry.warn_of_line_breaks(&mut parsed.findings);
    let current = state_of(entry, quirks, &mut parsed.findings);
    let is_archived = entry.is_archived(&mut parsed.findings);
    let is_in_trash = current
        .folder
        .as_deref()
        .is_some_and(|folder| quirks.is_trash(folder));
    let company = companies.find_or_add(entry, &mut parsed.records);
    parsed.records.credentials.push(CredentialRecord {
        place: entry.place,
        company,
        current,
        is_archived: is_archived || is_in_trash,
        ..Default::default()
    });
}

pub fn state_of(entry: &Entry<'_>, quirks: &dyn Quirks, findings: &mut Findings) -> CredentialState {
    let reader = LoginReader {
        entry,
        quirks,
        findings,
        extra: entry.cells_of(Field::Extra).collect(),
    };
    reader.read()
}

struct LoginReader<'a> {
    entry: &'a Entry<'a>,
    quirks: &'a dyn Quirks,
    findings: &'a mut Findings,
    /// The cells that have no field, and then those that their field would not take.
    extra: Vec<Cell<'a>>,
}

impl<'a> LoginReader<'a> {
    fn read(mut self) -> CredentialState {
        let mut url = self.url();
        let totp = self.totp();
        let expires_at = self.expiry();
        let username = self.as_written(Field::Username);
        let mut password = self.as_written(Field::Password);
        let cleaned = url.and_then(without_passwords);
        if let Some(cleaned) = &cleaned {
            self.seal_url(cleaned, password);
            url = Some(cleaned.url.as_str()).filter(|url| !url.is_empty());
            password = password.or(Some(&cleaned.password));
        }
        let name = self.name(url);

        let mut fields = BTreeMap::new();
        let single_values = [
            ("username", username),
            ("password", password),
            ("url", url),
            ("totp", totp),
        ];
        for (key, value) in single_values {
            if let Some(value) = value {
                fields.insert(key.to_owned(), Secret::from(value));
            }
        }
        let notes = self.entry.notes().join("\n\n");
        if !notes.is_empty() {
            fields.insert("notes".to_owned(), Secret::from(notes));
        }
        if !self.extra.is_empty() {
            let lines: Vec<String> = self.extra.iter().map(|cell| cell.with_label()).collect();
            fields.insert("extra".to_owned(), Secret::from(lines.join("\n")));
        }
        if fields.is_empty() && !name.is_empty() {
            self.warn_of_entry("has a name but no values: if it is a heading, remove it");
        }

        CredentialState {
            name,
            description: self.entry.trimmed(Field::Description),
            folder: self.folder(),
            expires_at,
            fields: fields.into(),
            ..Default::default()
        }
    }

    fn url(&mut self) -> Option<&'a str> {
        let cell = self.entry.cell(Field::Url)?;
        let url = cell.value.trim();
        if url.contains(char::is_control) {
            self.keep_in_extra(cell, "a URL is one line");
            return None;
        }
        if self.quirks.means_no_url(url) {
            return None;
        }
        let Some((first, others)) = self.quirks.split_urls(url) else {
            return Some(url);
        };
        self.extra.push(Cell {
            field: Field::Extra,
            label: "other URLs",
            value: others,
        });
        Some(first)
    }

    /// Keeps the URL as written in `extra`, unless its password is the entry's own anyway.
    fn seal_url(&mut self, cleaned: &Cleaned, password: Option<&str>) {
        let Some(cell) = self.entry.cell(Field::Url) else {
            return;
        };
        let warning = "holds a password, which is sealed and taken out of the plain URL";
        self.warn_of_cell(cell, warning.to_owned());
        if password != Some(&cleaned.password) || cell.value.contains([' ', '?', ';', '=']) {
            self.extra.push(cell);
        }
    }

    fn totp(&mut self) -> Option<&'a str> {
        let cell = self.entry.cell(Field::Totp)?;
        if let Err(problem) = Totp::parse(cell.value) {
            self.keep_in_extra(cell, &format!("it gives no one-time codes: {problem}"));
            return None;
        }
        Some(cell.value)
    }

    fn expiry(&mut self) -> Option<Timestamp> {
        let cell = self.entry.cell(Field::Expires)?;
        let instant = parse_instant_or_date(cell.value.trim());
        if instant.is_none() {
            self.keep_in_extra(cell, "only a date such as 2031-12-31 can be read for sure");
        }
        instant
    }

    fn as_written(&mut self, field: Field) -> Option<&'a str> {
        let cell = self.entry.cell(field)?;
        let doubt = doubt_about(cell.value).or_else(|| self.quirks.doubt_about(cell.value));
        if let Some(doubt) = doubt {
            self.warn_of_cell(cell, format!("is kept as it stands, but {doubt}"));
        }
        Some(cell.value)
    }

    /// Empty if there is none to be had. The import's own check then refuses the entry.
    fn name(&mut self, url: Option<&str>) -> String {
        if let Some(name) = self.entry.trimmed(Field::Name) {
            return name;
        }
        if let Some(host) = url.and_then(host_of) {
            self.warn_of_entry("has no name, so it is named after its URL");
            return host.to_owned();
        }
        if self.quirks.allows_unnamed_entries() {
            self.warn_of_entry("has no name, so it is named Untitled");
            return "Untitled".to_owned();
        }
        String::new()
    }

    fn folder(&self) -> Option<String> {
        let folder = self.entry.trimmed(Field::Folder);
        folder.filter(|folder| !self.quirks.means_no_folder(folder))
    }

    fn keep_in_extra(&mut self, cell: Cell<'a>, reason: &str) {
        self.warn_of_cell(cell, format!("is kept in `extra`, because {reason}"));
        self.extra.push(cell);
    }

    fn warn_of_cell(&mut self, cell: Cell<'_>, warning: String) {
        self.findings.warn(self.entry.place, Some(cell.label), warning);
    }

    fn warn_of_entry(&mut self, warning: &str) {
        self.findings.warn(self.entry.place, None, warning);
    }
}

/// A date alone stands for the start of that day in UTC.
fn parse_instant_or_date(text: &str) -> Option<Timestamp> {
    Timestamp::parse(text).or_else(|| Timestamp::parse(&format!("{text}T00:00:00Z")))
}

fn host_of(url: &str) -> Option<&str> {
    let after_scheme = url.split_once("://").map_or(url, |(_, rest)| rest);
    let authority = after_scheme.split(['/', '?', '#']).next()?;
    // What stands before an `@` may be a password.
    let host = authority.rsplit('@').next()?;
    if host.is_empty() {
        return None;
    }
    Some(host)
}
