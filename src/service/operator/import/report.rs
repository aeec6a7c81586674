//! What an import did, or would do.

use std::collections::BTreeMap;

use crate::domain::CompanyId;
use crate::service::context::Call;
use crate::service::context::audit::{Activity, Event};
use crate::transfer::{self, Findings, Place, Product};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub new: usize,
    pub existing: usize,
    /// Those of the existing ones that gained details or fields.
    pub completed: usize,
}

/// What was done, or would be. If `findings` holds a fault, nothing was written.
#[derive(Clone, Debug, Default)]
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
    pub(super) gains: BTreeMap<CompanyId, BTreeMap<&'static str, usize>>,
}

impl Report {
    /// Turns bad input into a fault of the entry at `place`. Any other error ends the import.
    pub(super) fn check<T>(&mut self, place: Place, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Error::BadInput { field, problem }) => {
                self.fault(place, &field, problem);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    pub(super) fn fault(&mut self, place: Place, field: &str, problem: impl Into<String>) {
        let fault = transfer::fault_in_field(&self.columns, place, field, problem.into());
        self.findings.faults.push(fault);
    }

    pub(super) fn note_gain(&mut self, company: CompanyId, what: &'static str) {
        *self.gains.entry(company).or_default().entry(what).or_default() += 1;
    }

    /// One event for each company that gained something, and one for whatever belongs to none.
    /// There is always a first one.
    pub(super) fn events(&self, call: &Call) -> (Event, Vec<Event>) {
        let event = |detail: &str| {
            call.activity(Activity::Import)
                .detail(format!("{}; {detail}", self.source))
        };
        let mut events = Vec::new();
        for (company, gains) in &self.gains {
            let gains: Vec<_> = gains
                .iter()
                .map(|(what, count)| format!("{what}: {count}"))
                .collect();
            events.push(event(&gains.join(", ")).company(*company).target(company));
        }
        let Count { new, completed, .. } = self.types;
        if new + completed > 0 {
            events.push(event(&format!("new types: {new}, extended types: {completed}")));
        }
        let first = if events.is_empty() {
            event("nothing new")
        } else {
            events.remove(0)
        };
        (first, events)
    }
}
