//! Makes a Login credential of another product's entry. What looks damaged is flagged, never changed.

use std::collections::BTreeMap;

use super::aliases::Field;
use super::mapping::{Cell, find, is_archived, notes, plain};
use super::record::CompanyIndex;
use super::{CredentialRecord, CredentialState, Findings, Parsed, Place, Product};
use crate::crypto::totp::Totp;
use crate::domain::{Secret, Timestamp};

const SPREADSHEET_ERRORS: &[&str] = &[
    "#NAME?", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#N/A", "#ERROR!",
];

pub(super) fn add(cells: &[Cell<'_>], place: Place, companies: &mut CompanyIndex, parsed: &mut Parsed) {
    let mut entry = Entry {
        cells,
        place,
        source: parsed.source,
        findings: &mut parsed.findings,
        extra: Vec::new(),
    };
    let url = entry.url();
    let totp = entry.totp();
    let expires_at = entry.expiry();
    let username = entry.as_written(Field::Username);
    let password = entry.as_written(Field::Password);
    let name = entry.name(url);
    let is_blank_folder = |folder: &String| parsed.source == Product::LastPass && folder == "(none)";
    let folder = plain(cells, Field::Folder).filter(|folder| !is_blank_folder(folder));
    let is_in_bin = parsed.source == Product::KeePass
        && folder
            .as_ref()
            .is_some_and(|path| path.split('/').nth(1) == Some("Recycle Bin"));

    let unplaced = cells
        .iter()
        .filter(|cell| cell.field == Field::Extra)
        .chain(&entry.extra);
    let extra = unplaced
        .map(|cell| format!("{}: {}", cell.label, cell.value))
        .collect::<Vec<_>>()
        .join("\n");
    let mut fields = BTreeMap::new();
    for (key, value) in [
        ("username", username),
        ("password", password),
        ("url", url),
        ("totp", totp),
    ] {
        fields.extend(value.map(|value| (key.to_owned(), Secret::from(value))));
    }
    for (key, text) in [("notes", notes(cells).join("\n\n")), ("extra", extra)] {
        fields.extend((!text.is_empty()).then(|| (key.to_owned(), Secret::from(text))));
    }
    if fields.is_empty() && !name.is_empty() {
        parsed.findings.warn(
            place,
            None,
            "has a name but no values: if it is a heading, remove it",
        );
    }
    let record = CredentialRecord {
        place,
        company: companies.position(cells, place, &mut parsed.records),
        current: CredentialState {
            name,
            description: plain(cells, Field::Description),
            folder,
            expires_at,
            fields: fields.into(),
            ..Default::default()
        },
        is_archived: is_archived(cells, place, &mut parsed.findings) || is_in_bin,
        ..Default::default()
    };
    parsed.records.credentials.push(record);
}

struct Entry<'a> {
    cells: &'a [Cell<'a>],
    place: Place,
    source: Product,
    findings: &'a mut Findings,
    /// Values that their own field would not take.
    extra: Vec<Cell<'a>>,
}

impl<'a> Entry<'a> {
    fn set_aside<T>(&mut self, cell: Cell<'a>, problem: &str) -> Option<T> {
        self.findings.warn(
            self.place,
            Some(cell.label),
            format!("is kept in `extra`, because {problem}"),
        );
        self.extra.push(cell);
        None
    }

    fn as_written(&mut self, field: Field) -> Option<&'a str> {
        let cell = find(self.cells, field)?;
        if let Some(doubt) = doubt_about(cell.value, self.source) {
            self.findings.warn(
                self.place,
                Some(cell.label),
                format!("is kept as it stands, but {doubt}"),
            );
        }
        Some(cell.value)
    }

    fn url(&mut self) -> Option<&'a str> {
        let cell = find(self.cells, Field::Url)?;
        let url = cell.value.trim();
        match self.source {
            _ if url.contains(char::is_control) => self.set_aside(cell, "a URL is one line"),
            // Its marks for a note, a folder, and no address.
            Product::LastPass if ["http://sn", "http://group", "http://"].contains(&url) => None,
            // Its JSON, whose entries are numbered, lists them one by one.
            Product::Bitwarden if self.place.entry == 0 => {
                let Some((first, others)) = split_urls(url) else {
                    return Some(url);
                };
                self.extra.push(Cell {
                    label: "other URLs",
                    value: others,
                    ..cell
                });
                Some(first)
            }
            _ => Some(url),
        }
    }

    fn totp(&mut self) -> Option<&'a str> {
        let cell = find(self.cells, Field::Totp)?;
        match Totp::parse(cell.value) {
            Ok(_) => Some(cell.value),
            Err(problem) => self.set_aside(cell, &format!("it gives no one-time codes: {problem}")),
        }
    }

    fn expiry(&mut self) -> Option<Timestamp> {
        let cell = find(self.cells, Field::Expires)?;
        let date = cell.value.trim();
        let instant = Timestamp::parse(date).or_else(|| Timestamp::parse(&format!("{date}T00:00:00Z")));
        instant.or_else(|| self.set_aside(cell, "only a date such as 2031-12-31 can be read for sure"))
    }

    /// Password managers allow an entry without a name. In a sheet that is a slip, left for the check to refuse.
    fn name(&mut self, url: Option<&str>) -> String {
        use Product::{Bitwarden, Chrome, KeePass, Keeper, LastPass, OnePassword};
        plain(self.cells, Field::Name).unwrap_or_else(|| {
            let may_lack = matches!(
                self.source,
                Bitwarden | Chrome | KeePass | Keeper | LastPass | OnePassword
            );
            let (name, warning) = match url.and_then(host_of) {
                Some(host) => (host, "has no name, so it is named after its URL"),
                None if may_lack => ("Untitled", "has no name, so it is named Untitled"),
                None => return String::new(),
            };
            self.findings.warn(self.place, None, warning);
            name.to_owned()
        })
    }
}

fn host_of(url: &str) -> Option<&str> {
    let authority = url
        .split_once("://")
        .map_or(url, |(_, rest)| rest)
        .split(['/', '?', '#'])
        .next()?;
    authority.rsplit('@').next().filter(|host| !host.is_empty())
}

/// Bitwarden joins URLs with commas, which a URL's path may hold too.
fn split_urls(urls: &str) -> Option<(&str, &str)> {
    let mut splits = urls
        .match_indices(',')
        .map(|(at, _)| (&urls[..at], &urls[at + 1..]));
    splits.find(|(first, rest)| {
        let has_path = first
            .split_once("://")
            .map_or(*first, |(_, rest)| rest)
            .contains(['/', '?']);
        let has_scheme = rest
            .split_once("://")
            .is_some_and(|(scheme, _)| scheme.chars().all(char::is_alphanumeric));
        !first.is_empty() && (!has_path || has_scheme)
    })
}

fn doubt_about(value: &str, source: Product) -> Option<&'static str> {
    if value
        .strip_prefix('\'')
        .is_some_and(|rest| rest.starts_with(['=', '+', '-', '@']))
    {
        Some("its leading ' may not belong to it: ITFlow and others put one before = + - @")
    } else if is_scientific(value) || SPREADSHEET_ERRORS.contains(&value) {
        Some("a spreadsheet may have damaged it, by taking it for a number or a formula")
    } else if value.contains(['\r', '\n']) {
        Some("it has a line break: a stray quote may have joined several rows")
    } else if value.contains('\u{fffd}') {
        Some("it holds the mark of a character that was lost before the file was saved")
    } else if source == Product::LastPass && ["&amp;", "&lt;", "&gt;"].iter().any(|code| value.contains(code))
    {
        Some("LastPass may have written & < > in it as HTML")
    } else {
        None
    }
}

/// Such as `2.9065E+13`.
fn is_scientific(value: &str) -> bool {
    let is_number = |text: &str| text.replacen(',', ".", 1).parse::<f64>().is_ok();
    ["E+", "E-", "e+"].iter().any(|exponent| value.contains(exponent)) && is_number(value)
}
