//! Brings a parsed file into the database: all of it, or nothing.
//!
//! People keep working meanwhile. An import plans against a snapshot, and builds and seals its rows,
//! with no lock. It takes the writers' lock only to check that what it planned on still stands, and to
//! commit. If something has changed, it starts over.

mod companies;
mod configurations;
mod credentials;
mod report;
mod types;

use std::sync::Arc;

pub use self::report::{Count, Report};
use super::Progress;
use crate::permission::Permit;
use crate::permission::action::Reveal;
use crate::service::context::audit::Activity;
use crate::service::context::{Author, Call, Tx};
use crate::service::store::{self, Bulk};
use crate::transfer::{CredentialRecord, Parsed, Records};
use crate::{Error, Result};

const MAX_ATTEMPTS: usize = 4;
const OUTDATED: Error = Error::Collision("what the import builds on has changed");

pub struct ImportOptions<'a> {
    /// The company of the rows that name none.
    pub company: Option<&'a str>,
    pub dry_run: bool,
    /// Is told the count of credentials.
    pub progress: Progress<'a>,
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
    let mut of_file = Report {
        source,
        columns,
        findings,
        ..Report::default()
    };
    credentials::check_details(&mut records.credentials, &mut of_file)?;

    let import = Import {
        call,
        permit,
        records: &records,
        options,
    };
    for _ in 0..MAX_ATTEMPTS {
        let mut report = of_file.clone();
        match import.attempt(&mut report).await {
            Ok(()) => return Ok(report),
            Err(Error::Collision(cause)) => tracing::info!("the import starts over: {cause}"),
            Err(error) => return Err(error),
        }
    }
    Err(Error::conflict(
        "nothing was imported, since others kept changing its companies, its types or the keys: try again",
    ))
}

struct Import<'a> {
    call: &'a Call,
    permit: Permit<'a, Reveal>,
    records: &'a Records,
    options: &'a ImportOptions<'a>,
}

/// All that is to be written, and the state of the database that it was worked out from.
struct Plan<'a> {
    author: Author,
    /// The number of the newest audit event.
    last_event: i64,
    companies: companies::Plan,
    types: types::Plan,
    configurations: configurations::Plan,
    credentials: Vec<&'a CredentialRecord>,
}

impl Plan<'_> {
    fn targets(&self) -> credentials::Targets<'_> {
        credentials::Targets {
            companies: &self.companies.owners,
            types: &self.types.layouts,
            configurations: &self.configurations.owners,
        }
    }
}

impl<'a> Import<'a> {
    async fn attempt(&self, report: &mut Report) -> Result<()> {
        if self.options.dry_run {
            self.plan(report).await?;
            return Ok(());
        }
        // It begins before the plan is made, so that an import which had to wait sees the other's rows.
        let bulk = self.call.app.core.db.begin_bulk().await?;
        match self.plan(report).await? {
            Some(plan) => self.write(bulk, &plan, report).await,
            None => Ok(()),
        }
    }

    /// `None` if the file has a fault, which is then in the report.
    async fn plan(&self, report: &mut Report) -> Result<Option<Plan<'a>>> {
        let records = self.records;
        let reach = self.permit.reach();
        let core = &self.call.app.core;
        let mut snapshot = core.db.snapshot().await?;
        let head = store::audit::head(&mut snapshot).await?;
        let author = Author {
            ring: core.keys.latest(&mut snapshot).await?,
            now: self.call.now(),
            user: None,
            user_name: None,
            access: Arc::new(self.call.caller()?.access.clone()),
        };

        let stored_companies = store::company::all(&mut snapshot, reach).await?;
        let companies = companies::plan(
            stored_companies,
            &records.companies,
            self.options.company,
            author.now,
            report,
        )?;
        let types = types::plan(&mut snapshot, &author, &records.types, report).await?;
        let configurations = configurations::plan(
            &mut snapshot,
            reach,
            author.now,
            &records.configurations,
            &companies.owners,
            report,
        )
        .await?;
        credentials::check_values(&records.credentials, &types.layouts, report)?;
        if !report.findings.faults.is_empty() {
            report
                .findings
                .faults
                .sort_by_key(|fault| fault.places.first().copied());
            return Ok(None);
        }

        let mut plan = Plan {
            author,
            last_event: head.map_or(0, |(seq, _)| seq),
            companies,
            types,
            configurations,
            credentials: Vec::new(),
        };
        plan.credentials = credentials::not_yet_stored(
            &mut snapshot,
            &plan.author,
            self.permit,
            records,
            &plan.targets(),
            report,
        )
        .await?;
        snapshot.end().await?;
        Ok(Some(plan))
    }

    /// The database itself refuses an external id or a type's name that has been taken since the plan was made.
    async fn write(&self, mut bulk: Bulk, plan: &Plan<'_>, report: &Report) -> Result<()> {
        bulk.insert_all(&plan.types.new).await?;
        bulk.insert_all(&plan.companies.new).await?;
        bulk.insert_all(&plan.configurations.new).await?;
        credentials::insert(
            &mut bulk,
            &plan.author,
            &plan.credentials,
            &plan.targets(),
            self.options.progress,
        )
        .await?;

        let mut tx = Tx::over(self.call, bulk.lock().await?).await?;
        // A rotation would have missed our rows, and another import may have brought the same ones.
        let has_new_keys = tx.ring.generation() != plan.author.ring.generation();
        if has_new_keys
            || store::audit::has_happened_since(&mut tx, Activity::Import.name(), plan.last_event).await?
        {
            return Err(OUTDATED);
        }
        plan.types.finish(&mut tx).await?;
        plan.configurations.finish(&mut tx, self.permit.reach()).await?;
        plan.companies.finish(&mut tx, self.permit.reach()).await?;
        let (first_event, more_events) = report.events(self.call);
        tx.commit_all(first_event, more_events).await
    }
}
