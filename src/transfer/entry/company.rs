//! Makes companies: those that a file lists, and those that its other entries only name.

use std::collections::HashMap;

use super::{Entry, on_one_line};
use crate::transfer::field::Field;
use crate::transfer::{AddressRecord, CompanyRecord, Records, company_key};

/// Adds an entry from a list of companies.
pub fn add(entry: &Entry<'_>, records: &mut Records) {
    let address = AddressRecord {
        line1: entry
            .trimmed(Field::Line1)
            .map(|street| on_one_line(&street, ", ")),
        line2: entry.trimmed(Field::Line2),
        city: entry.trimmed(Field::City),
        region: entry.trimmed(Field::Region),
        postal_code: entry.trimmed(Field::PostalCode),
        country: entry.trimmed(Field::Country),
    };
    records.companies.push(CompanyRecord {
        place: entry.place,
        name: entry.trimmed(Field::Name),
        external_id: entry.trimmed(Field::ExternalId),
        website: entry.trimmed(Field::Website),
        phone: entry.trimmed(Field::Phone),
        address,
        ..Default::default()
    });
}

/// Gives all entries that name one company the same record. Those that name none share one without a name.
#[derive(Default)]
pub struct CompanyIndex {
    positions: HashMap<Mention, usize>,
}

#[derive(PartialEq, Eq, Hash)]
struct Mention {
    name_key: Option<String>,
    external_id: Option<String>,
}

impl CompanyIndex {
    /// The position of the entry's company in `records`. The first mention of a company adds it there.
    pub(super) fn find_or_add(&mut self, entry: &Entry<'_>, records: &mut Records) -> usize {
        let name = entry.trimmed(Field::Company);
        let external_id = entry.trimmed(Field::CompanyId);
        let mention = Mention {
            name_key: name.as_deref().map(company_key),
            external_id: external_id.clone(),
        };
        if let Some(&position) = self.positions.get(&mention) {
            return position;
        }
        let position = records.companies.len();
        records.companies.push(CompanyRecord {
            place: entry.place,
            is_mention: true,
            name,
            external_id,
            ..Default::default()
        });
        self.positions.insert(mention, position);
        position
    }
}
