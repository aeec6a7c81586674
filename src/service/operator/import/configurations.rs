//! Checks a file's configurations, and recognises those that are there already.

use std::collections::{HashMap, HashSet, VecDeque};

use super::{OUTDATED, Report};
use crate::Result;
use crate::domain::{CompanyId, ConfigurationId, Detail, Details, Timestamp, set, text};
use crate::permission::Reach;
use crate::service::context::Tx;
use crate::service::store::{self, Conn};
use crate::service::vault::configuration::{Configuration, ConfigurationChanges};
use crate::service::vault::credential::Owner;
use crate::transfer::ConfigurationRecord;

pub(super) struct Plan {
    /// For each record, if no fault was reported.
    pub owners: Vec<Owner<ConfigurationId>>,
    pub new: Vec<Configuration>,
    /// Those that were there already, as they were.
    known: HashMap<ConfigurationId, (CompanyId, String)>,
}

impl Plan {
    /// Under the writers' lock: those that were there already must still be, in that company and by that name.
    pub async fn finish(&self, tx: &mut Tx<'_>, reach: Reach<'_>) -> Result<()> {
        let ids: Vec<ConfigurationId> = self.known.keys().copied().collect();
        let stored = store::configuration::find_all(tx, reach, &ids).await?;
        let stored = stored.into_iter().map(|row| (row.id, (row.company_id, row.name)));
        if self.known != stored.collect() {
            return Err(OUTDATED);
        }
        Ok(())
    }

    fn add(&mut self, row: &Configuration) {
        self.owners.push(Owner {
            id: row.id,
            name: row.name.clone(),
        });
    }

    fn add_known(&mut self, row: &Configuration) {
        self.add(row);
        self.known.insert(row.id, (row.company_id, row.name.clone()));
    }
}

pub(super) async fn plan(
    conn: &mut Conn,
    reach: Reach<'_>,
    now: Timestamp,
    records: &[ConfigurationRecord],
    companies: &[Option<Owner<CompanyId>>],
    report: &mut Report,
) -> Result<Plan> {
    let mut rows = Vec::new();
    let mut older_rows = Vec::new();
    for record in records {
        // One whose company is at fault is still checked.
        let company = companies[record.company].as_ref();
        let company = company.map_or_else(CompanyId::generate, |company| company.id);
        if let Some(row) = report.check(record.place, checked(record, company, now))? {
            rows.push((record.place, row));
            let older = record.older_reading.as_deref();
            older_rows.push(older.and_then(|older| checked(older, company, now).ok()));
        }
    }
    let mut stored = Vec::new();
    if !rows.is_empty() {
        let owners: Vec<_> = companies.iter().flatten().map(|company| company.id).collect();
        stored = store::configuration::of_companies(conn, reach, &owners).await?;
    }

    // An external id is the surest evidence, and a company has each only once.
    let mut listed_ids = HashSet::new();
    for (place, row) in &rows {
        if external_key(row).is_some_and(|key| !listed_ids.insert(key)) {
            report.fault(
                *place,
                "externalId",
                "another configuration of the company has it already",
            );
        }
    }
    let is_listed = |row: &&Configuration| external_key(row).is_some_and(|key| listed_ids.contains(&key));
    let (listed, others): (Vec<_>, Vec<_>) = stored.iter().partition(is_listed);
    let mut by_external_id = Candidates::new(listed, external_key);

    // Exact twins come next, so that no other row of the file takes one by its name.
    let mut twins = Candidates::new(others, content);
    let mut exact = Vec::new();
    for ((_, row), older_row) in rows.iter().zip(&older_rows) {
        let twin = by_external_id.take(row).or_else(|| twins.take(row));
        exact.push(twin.or_else(|| twins.take(older_row.as_ref()?)));
    }
    // Configurations have no history, so one that was edited since its import is known by name and serial number.
    let edited = twins.into_rest().filter(|row| row.updated_at != row.created_at);
    let mut edited = Candidates::new(edited, identity);

    let mut plan = Plan {
        owners: Vec::new(),
        new: Vec::new(),
        known: HashMap::new(),
    };
    for ((place, row), twin) in rows.iter().zip(exact) {
        if let Some(twin) = twin {
            plan.add_known(twin);
        } else if let Some(edited) = edited.take(row) {
            let warning = "the configuration is there already and has been edited, so it stays as it is";
            report.findings.warn(*place, None, warning);
            plan.add_known(edited);
        } else {
            report.note_gain(row.company_id, "configurations");
            plan.add(row);
            plan.new.push(row.clone());
        }
    }
    report.configurations.new = plan.new.len();
    report.configurations.existing = plan.owners.len() - plan.new.len();
    Ok(plan)
}

/// Stored configurations, each of which can stand for one row of the file that has the same key.
struct Candidates<'a, Key> {
    key_of: fn(&'a Configuration) -> Key,
    groups: HashMap<Key, VecDeque<&'a Configuration>>,
}

impl<'a, Key: Eq + std::hash::Hash> Candidates<'a, Key> {
    fn new(
        stored: impl IntoIterator<Item = &'a Configuration>,
        key_of: fn(&'a Configuration) -> Key,
    ) -> Self {
        let mut groups: HashMap<_, VecDeque<_>> = HashMap::new();
        for row in stored {
            groups.entry(key_of(row)).or_default().push_back(row);
        }
        Self { key_of, groups }
    }

    fn take(&mut self, row: &'a Configuration) -> Option<&'a Configuration> {
        self.groups.get_mut(&(self.key_of)(row))?.pop_front()
    }

    fn into_rest(self) -> impl Iterator<Item = &'a Configuration> {
        self.groups.into_values().flatten()
    }
}

fn external_key(row: &Configuration) -> Option<(CompanyId, &str)> {
    Some((row.company_id, row.external_id.as_deref()?))
}

fn identity(row: &Configuration) -> (CompanyId, String, Option<&str>) {
    (
        row.company_id,
        text::fold(&row.name),
        row.serial_number.as_deref(),
    )
}

fn content(row: &Configuration) -> (CompanyId, &str, bool, Details) {
    (row.company_id, &row.name, row.active, row.details())
}

fn checked(record: &ConfigurationRecord, company: CompanyId, now: Timestamp) -> Result<Configuration> {
    let change_of = |detail: Detail| Some(record.details.get(detail).map(str::to_owned));
    let changes = ConfigurationChanges {
        details: Detail::ALL
            .iter()
            .map(|detail| (*detail, change_of(*detail)))
            .collect(),
        name: set(&record.name),
        active: set(record.active),
        external_id: Some(record.external_id.clone()),
    };
    let row = Configuration::new(company, changes, record.updated_at.unwrap_or(now))?;
    Ok(Configuration {
        created_at: record.created_at.unwrap_or(now),
        ..row
    })
}
