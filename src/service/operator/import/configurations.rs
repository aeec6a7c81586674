//! Checks a file's configurations, and recognises those that are there already.

use std::collections::{HashMap, VecDeque};

use super::Report;
use crate::Result;
use crate::domain::{CompanyId, ConfigurationId, Detail, Details, Timestamp, set};
use crate::permission::Reach;
use crate::service::store::{self, Conn};
use crate::service::vault::configuration::{Configuration, ConfigurationChanges};
use crate::transfer::ConfigurationRecord;

pub(super) struct Plan {
    /// For each record, if no fault was reported.
    pub ids: Vec<ConfigurationId>,
    pub new: Vec<Configuration>,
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

    let mut twins = group(&stored, content);
    let mut take_twin = |row| twins.get_mut(&content(row))?.pop_front();
    let mut found = Vec::new();
    for ((_, row), older_row) in rows.iter().zip(&older_rows) {
        found.push(take_twin(row).or_else(|| take_twin(older_row.as_ref()?)));
    }
    // Configurations have no history, so one that was edited since its import is known by name and serial number.
    let unmatched = twins.into_values().flatten();
    let mut edited = group(unmatched.filter(|row| row.updated_at != row.created_at), identity);
    let mut plan = Plan {
        ids: Vec::new(),
        new: Vec::new(),
    };
    for ((place, row), twin) in rows.iter().zip(found) {
        let known = twin.or_else(|| {
            let edited = edited.get_mut(&identity(row))?.pop_front()?;
            report.findings.warn(
                *place,
                None,
                "the configuration is there already and has been edited, so it stays as it is",
            );
            Some(edited)
        });
        plan.ids.push(known.unwrap_or(row).id);
        if known.is_none() {
            report.note_gain(row.company_id, "configurations");
            plan.new.push(row.clone());
        }
    }
    report.configurations.new = plan.new.len();
    report.configurations.existing = plan.ids.len() - plan.new.len();
    Ok(plan)
}

fn group<'a, K: Eq + std::hash::Hash>(
    rows: impl IntoIterator<Item = &'a Configuration>,
    key: impl Fn(&'a Configuration) -> K,
) -> HashMap<K, VecDeque<&'a Configuration>> {
    let mut groups: HashMap<_, VecDeque<_>> = HashMap::new();
    for row in rows {
        groups.entry(key(row)).or_default().push_back(row);
    }
    groups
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
