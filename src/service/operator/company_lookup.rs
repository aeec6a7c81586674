//! Finds companies as files and operators name them, and converts between rows and records.

use std::collections::HashMap;

use crate::domain::{CompanyId, Timestamp};
use crate::service::vault::company::{AddressChanges, Company, CompanyChanges};
use crate::transfer::{AddressRecord, CompanyRecord, company_key};
use crate::{Error, Result};

#[derive(Default)]
pub(in crate::service) struct CompanyLookup {
    pub rows: Vec<Company>,
    by_id: HashMap<CompanyId, usize>,
    by_external_id: HashMap<String, usize>,
    by_name: HashMap<String, Vec<usize>>,
}

impl CompanyLookup {
    pub fn of(companies: Vec<Company>) -> Self {
        let mut lookup = Self::default();
        for company in companies {
            lookup.add(company);
        }
        lookup
    }

    pub fn add(&mut self, company: Company) -> usize {
        let position = self.rows.len();
        self.by_id.insert(company.id, position);
        self.by_external_id
            .extend(company.external_id.clone().map(|id| (id, position)));
        self.by_name
            .entry(company_key(&company.name))
            .or_default()
            .push(position);
        self.rows.push(company);
        position
    }

    /// For a row with the same id and name.
    pub fn replace(&mut self, position: usize, company: Company) {
        self.by_external_id
            .extend(company.external_id.clone().map(|id| (id, position)));
        self.rows[position] = company;
    }

    pub fn with_id(&self, id: Option<&str>) -> Option<usize> {
        self.by_id.get(&CompanyId::from_text(id?)?).copied()
    }

    pub fn with_external_id(&self, id: Option<&str>) -> Option<usize> {
        self.by_external_id.get(id?).copied()
    }

    pub fn named(&self, name: &str) -> &[usize] {
        self.by_name.get(&company_key(name)).map_or(&[], Vec::as_slice)
    }

    /// The company that `--company` means: by name, or else by id or external id.
    pub fn pick(&self, text: &str) -> Result<Option<usize>> {
        match self.named(text) {
            [] => Ok(self.with_id(Some(text)).or(self.with_external_id(Some(text)))),
            [only] => Ok(Some(*only)),
            several => Err(Error::bad_input(
                "--company",
                format!("{}: give its id instead", self.fits(several)),
            )),
        }
    }

    /// Says that a name fits more than one, and which.
    pub fn fits(&self, positions: &[usize]) -> String {
        let described: Vec<_> = positions
            .iter()
            .map(|position| self.rows[*position].describe())
            .collect();
        format!(
            "the name fits {} companies, {}",
            described.len(),
            described.join(" and ")
        )
    }
}

impl Company {
    pub(in crate::service) fn describe(&self) -> String {
        let external_id = self
            .external_id
            .as_ref()
            .map(|id| format!(", external id {id}"))
            .unwrap_or_default();
        format!("{} (id {}{external_id})", self.name, self.id)
    }

    pub(in crate::service) fn to_record(&self) -> CompanyRecord {
        let Self {
            name,
            external_id,
            website,
            phone,
            line1,
            line2,
            city,
            region,
            postal_code,
            country,
            ..
        } = self.clone();
        CompanyRecord {
            id: Some(self.id.to_string()),
            name: Some(name),
            external_id,
            website,
            phone,
            address: AddressRecord {
                line1,
                line2,
                city,
                region,
                postal_code,
                country,
            },
            created_at: Some(self.created_at),
            updated_at: Some(self.updated_at),
            archived_at: self.archived_at,
            ..Default::default()
        }
    }

    /// A checked row with a new id.
    pub(in crate::service) fn from_record(record: CompanyRecord, now: Timestamp) -> Result<Self> {
        let CompanyRecord {
            name,
            external_id,
            website,
            phone,
            address,
            created_at,
            updated_at,
            archived_at,
            ..
        } = record;
        let changes = CompanyChanges {
            name: Some(Some(name.unwrap_or_default())),
            external_id: Some(external_id),
            website: Some(website),
            phone: Some(phone),
            address: Some(Some(AddressChanges {
                line1: Some(address.line1),
                line2: Some(address.line2),
                city: Some(address.city),
                region: Some(address.region),
                postal_code: Some(address.postal_code),
                country: Some(address.country),
            })),
            archived: None,
        };
        Ok(Self {
            created_at: created_at.unwrap_or(now),
            archived_at,
            ..Self::new(changes, updated_at.unwrap_or(now))?
        })
    }
}
