//! Checks a file's configurations, and recognises those that are there already.

use std::collections::{HashMap, HashSet, VecDeque};

use super::{OUTDATED, Report};
use crate::Result;
use crate::domain::{CompanyId, ConfigurationId, Detail, Details, Timestamp, set};
use crate::permission::Reach;
use crate::service::context::Tx;
use crate::service::store::{self, Conn};
use crate::service::vault::configuration::{Configuration, ConfigurationChanges};
use crate::transfer::ConfigurationRecord;

pub(super) struct Plan {
    /// For each record, if no fault was reported.
    pub ids: Vec<ConfigurationId>,
    pub new: Vec<Configuration>,
}

impl Plan {
    /// Under the writers' lock: those that were there already must still be.
    pub async fn finish(&self, tx: &mut Tx<'_>, reach: Reach<'_>) -> Result<()> {
        let new: HashSet<ConfigurationId> = self.new.iter().map(|row| row.id).collect();
        let known: Vec<ConfigurationId> = self.ids.iter().copied().filter(|id| !new.contains(id)).collect();
        if store::configuration::count(tx, reach, &known).await? != known.len() as i64 {
            return Err(OUTDATED);
        }
        Ok(())
    }
}

pub(super) async fn plan(
    conn: &mut Conn,
    reach: Reach<'_>,
    now: Timestamp,
    records: &[ConfigurationRecord],
    companies: &[Option<CompanyId>],
    report: &mut Report,
) -> Result<Plan> {
    let mut rows = Vec::new();
    let mut older_rows = Vec::new();
    for record in records {
        // One whose company is at fault is still checked.
        let company = companies[record.company].unwrap_or_else(CompanyId::generate);
        if let Some(row) = report.check(record.place, checked(record, company, now))? {
            rows.push((record.place, row));
            let older = record.older_reading.as_deref();
            older_rows.push(older.and_then(|older| checked(older, company, now).ok()));
        }
    }
    let mut stored = Vec::new();
    if !rows.is_empty() {
        let owners: Vec<_> = companies.iter().flatten().copied().collect();
        stored = store::configuration::of_companies(conn, reach, &owners).await?;
    }

    // Exact twins come first, so that no other row of the file takes one by its name.
    let mut twins = Candidates::new(&stored, content);
    let mut exact = Vec::new();
    for ((_, row), older_row) in rows.iter().zip(&older_rows) {
        exact.push(twins.take(row).or_else(|| twins.take(older_row.as_ref()?)));
    }
    // Configurations have no history, so one that was edited since its import is known by name and serial number.
    let edited = twins.into_rest().filter(|row| row.updated_at != row.created_at);
    let mut edited = Candidates::new(edited, identity);

    let mut plan = Plan {
        ids: Vec::new(),
        new: Vec::new(),
    };
    for ((place, row), twin) in rows.iter().zip(exact) {
        if let Some(twin) = twin {
            plan.ids.push(twin.id);
        } else if let Some(edited) = edited.take(row) {
            let warning = "the configuration is there already and has been edited, so it stays as it is";
            report.findings.warn(*place, None, warning);
            plan.ids.push(edited.id);
        } else {
            report.note_gain(row.company_id, "configurations");
            plan.ids.push(row.id);
            plan.new.push(row.clone());
        }
    }
    report.configurations.new = plan.new.len();
    report.configurations.existing = plan.ids.len() - plan.new.len();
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

fn identity(row: &Configuration) -> (CompanyId, &str, Option<&str>) {
    (row.company_id, &row.sort_name, row.serial_number.as_deref())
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
    };
    let row = Configuration::new(company, changes, record.updated_at.unwrap_or(now))?;
    Ok(Configuration {
        created_at: record.created_at.unwrap_or(now),
        ..row
    })
}
