//! Brings a parsed file into the database: all of it, or nothing.

mod companies;
mod configurations;
mod credentials;
mod types;

use std::collections::BTreeMap;

use crate::domain::CompanyId;
use crate::permission::action::Reveal;
use crate::service::context::Call;
use crate::service::context::audit::Event;
use crate::service::store;
use crate::transfer::{self, Findings, Parsed, Place, Product};
use crate::{Error, Result};

const ACTION: &str = "import";

pub struct ImportOptions<'a> {
    /// The company of the rows that name none.
    pub company: Option<&'a str>,
    pub dry_run: bool,
    /// Gets the count of credentials written, and the total.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub new: usize,
    pub existing: usize,
    /// Those of the existing ones that gained details or fields.
    pub completed: usize,
}

/// What was done, or would be. If `findings` holds a fault, nothing was written.
#[derive(Debug, Default)]
pub struct Report {
    pub source: Product,
    pub columns: Vec<(String, String)>,
    pub findings: Findings,
    pub companies: Count,
    pub types: Count,
    pub configurations: Count,
    pub credentials: Count,
    /// Those of the new credentials that went to the trash.
    pub trashed: usize,
    /// For the audit log: what each company gained.
    gains: BTreeMap<CompanyId, BTreeMap<&'static str, usize>>,
}

pub async fn run(call: &Call, parsed: Parsed, options: &ImportOptions<'_>) -> Result<Report> {
    // Stored secrets are opened to recognise what is there already. None leaves this function.
    let permit = call.operator_permit::<Reveal>()?;
    let Parsed {
        source,
        mut records,
        columns,
        findings,
    } = parsed;
    let mut report = Report {
        source,
        columns,
        findings,
        ..Report::default()
    };
    credentials::check_details(&mut records.credentials, &mut report)?;

    let mut tx = call.begin().await?;
    store::transfer::enlarge_cache(&mut tx).await?;
    let companies = companies::plan(
        &mut tx,
        permit.reach(),
        &records.companies,
        options.company,
        &mut report,
    )
    .await?;
    let types = types::provide(&mut tx, &records.types, &mut report).await?;
    let configurations = configurations::plan(
        &mut tx,
        permit.reach(),
        records.configurations,
        &companies.ids,
        &mut report,
    )
    .await?;
    credentials::check_values(&records.credentials, &types, &mut report)?;
    if !report.findings.faults.is_empty() {
        report
            .findings
            .faults
            .sort_by_key(|fault| fault.places.first().copied());
        return Ok(report);
    }

    let targets = credentials::Targets {
        companies: &companies.ids,
        types: &types,
        configurations: &configurations.ids,
    };
    let new = credentials::not_yet_stored(
        &mut tx,
        permit,
        &records.credentials,
        records.lacks_secrets,
        &targets,
        &mut report,
    )
    .await?;
    if options.dry_run {
        return Ok(report);
    }
    companies.store(&mut tx).await?;
    tx.insert_all(&configurations.new).await?;
    credentials::store(&mut tx, &new, &targets, options.progress).await?;
    tx.commit_all(report.events(call)).await?;
    Ok(report)
}

impl Report {
    /// Turns bad input into a fault of the entry at `place`. Any other error ends the import.
    fn check<T>(&mut self, place: Place, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Error::BadInput { field, problem }) => {
                self.fault(place, &field, problem);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn fault(&mut self, place: Place, field: &str, problem: impl Into<String>) {
        self.findings
            .fault(place, Some(transfer::column_of(&self.columns, field)), problem);
    }

    fn note_gain(&mut self, company: CompanyId, what: &'static str) {
        *self.gains.entry(company).or_default().entry(what).or_default() += 1;
    }

    /// One for each company that gained something, and one for whatever belongs to none.
    fn events(&self, call: &Call) -> Vec<Event> {
        let event = |detail: String| call.event(ACTION).detail(format!("{}; {detail}", self.source));
        let of_company = |(company, gains): (&CompanyId, &BTreeMap<_, _>)| {
            let gains: Vec<_> = gains
                .iter()
                .map(|(what, count)| format!("{what}: {count}"))
                .collect();
            event(gains.join(", ")).company(*company).target(company)
        };
        let mut events: Vec<_> = self.gains.iter().map(of_company).collect();
        if self.types.new + self.types.completed > 0 {
            events.push(event(format!(
                "new types: {}, extended types: {}",
                self.types.new, self.types.completed
            )));
        }
        if events.is_empty() {
            events.push(event("nothing new".to_owned()));
        }
        events
    }
}
