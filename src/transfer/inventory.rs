//! Makes companies and configurations of a table's rows.

use super::aliases::{self, Field};
use super::mapping::{Cell, find, is_archived, notes, plain, yes_or_no};
use super::record::CompanyIndex;
use super::{AddressRecord, CompanyRecord, ConfigurationRecord, Parsed, Place};
use crate::domain::{Detail, Details};

const OUT_OF_USE: &[&str] = &[
    "inactive",
    "retired",
    "archived",
    "decommissioned",
    "disposed",
    "lost",
    "stolen",
];

pub(super) fn add_company(cells: &[Cell<'_>], place: Place, parsed: &mut Parsed) {
    let value = |field| plain(cells, field);
    parsed.records.companies.push(CompanyRecord {
        place,
        name: value(Field::Name),
        external_id: value(Field::ExternalId),
        website: value(Field::Website),
        phone: value(Field::Phone),
        address: AddressRecord {
            line1: value(Field::Line1).map(|street| on_one_line(&street)),
            line2: value(Field::Line2),
            city: value(Field::City),
            region: value(Field::Region),
            postal_code: value(Field::PostalCode),
            country: value(Field::Country),
        },
        ..Default::default()
    });
}

fn on_one_line(address: &str) -> String {
    address
        .split(['\r', '\n'])
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

pub(super) fn add_configuration(
    cells: &[Cell<'_>],
    place: Place,
    companies: &mut CompanyIndex,
    parsed: &mut Parsed,
) {
    let value = |field| plain(cells, field);
    let mut notes: Vec<_> = notes(cells).into_iter().map(str::to_owned).collect();
    let in_use = find(cells, Field::Status).is_none_or(|cell| {
        let status = aliases::key(cell.value);
        if status != "active" && status != "inactive" && yes_or_no(&status).is_none() {
            parsed.findings.warn(
                place,
                Some(cell.label),
                "says more than active or inactive, so it is kept in `notes`",
            );
            notes.push(format!("{}: {}", cell.label, cell.value));
        }
        yes_or_no(&status).unwrap_or(!OUT_OF_USE.contains(&status.as_str()))
    });
    let mut details = Details::from_fn(|detail| value(Field::Detail(detail)));
    details.set(Detail::Notes, (!notes.is_empty()).then(|| notes.join("\n\n")));
    let record = ConfigurationRecord {
        place,
        company: companies.position(cells, place, &mut parsed.records),
        name: value(Field::Name)
            .or_else(|| value(Field::Detail(Detail::Hostname)))
            .unwrap_or_default(),
        active: !is_archived(cells, place, &mut parsed.findings) && in_use,
        details,
        ..Default::default()
    };
    parsed.records.configurations.push(record);
}
