//! Makes a configuration of an entry.

use super::{CompanyIndex, Entry, yes_or_no};
use crate::domain::{Detail, Details};
use crate::transfer::field::Field;
use crate::transfer::{ConfigurationRecord, Findings, Parsed, aliases};

const OUT_OF_USE: &[&str] = &[
    "inactive",
    "retired",
    "archived",
    "decommissioned",
    "disposed",
    "lost",
    "stolen",
    "inaktiv",
    "inactif",
    "inactivo",
    "inactief",
];

pub fn add(entry: &Entry<'_>, companies: &mut CompanyIndex, parsed: &mut Parsed) {
    entry.warn_of_line_breaks(&mut parsed.findings);
    let mut record = record_of(entry, &mut parsed.findings);
    record.company = companies.find_or_add(entry, &mut parsed.records);
    parsed.records.configurations.push(record);
}

/// Its company is still to be set.
pub fn record_of(entry: &Entry<'_>, findings: &mut Findings) -> ConfigurationRecord {
    let mut notes: Vec<String> = entry.notes().into_iter().map(str::to_owned).collect();
    let mut is_in_use = true;
    if let Some(cell) = entry.cell(Field::Status) {
        let status = aliases::key(cell.value);
        is_in_use = means_in_use(&status);
        if says_more_than_active_or_not(&status) {
            let warning = "says more than active or inactive, so it is kept in `notes`";
            findings.warn(entry.place, Some(cell.label), warning);
            notes.push(cell.with_label());
        }
    }
    let is_archived = entry.is_archived(findings);

    let mut details = Details::from_fn(|detail| entry.trimmed(Field::Detail(detail)));
    if !notes.is_empty() {
        details.set(Detail::Notes, Some(notes.join("\n\n")));
    }
    let hostname = || entry.trimmed(Field::Detail(Detail::Hostname));
    let name = entry.trimmed(Field::Name).or_else(hostname);
    ConfigurationRecord {
        place: entry.place,
        name: name.unwrap_or_default(),
        active: is_in_use && !is_archived,
        details,
        ..Default::default()
    }
}

fn means_in_use(status: &str) -> bool {
    match yes_or_no(status) {
        Some(answer) => answer,
        None => !OUT_OF_USE.contains(&status),
    }
}

fn says_more_than_active_or_not(status: &str) -> bool {
    status != "active" && status != "inactive" && yes_or_no(status).is_none()
}
