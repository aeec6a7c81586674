//! Gathers a call's refusals, and records them in the audit log.

use std::sync::{Arc, MutexGuard, PoisonError};

use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tracing::Instrument;

use super::audit::Event;
use super::call::ANONYMOUS;
use super::{App, Call};
use crate::domain::CompanyId;
use crate::service::store::{self, Share};
use crate::{Error, Result};

impl Error {
    /// Whether a guard or a rule of access said no.
    pub fn is_refusal(&self) -> bool {
        match self {
            Self::MissingPermission(_) | Self::Forbidden(_) | Self::MfaEnrolmentRequired => true,
            other => *other == ANONYMOUS,
        }
    }
}

impl Call {
    /// Notes a refusal for the audit log. Repeats of an action are counted in one event.
    pub fn note_refusal(
        &self,
        action: &str,
        error: &Error,
        company: Option<CompanyId>,
        target: Option<String>,
    ) {
        let mut refusals = self.refusals();
        let Some(event) = refusals.iter_mut().find(|event| event.action == action) else {
            let event = self.event_named(action).refused(error);
            refusals.push(Event {
                company_id: company,
                target_id: target,
                ..event
            });
            return;
        };
        event.occurrences += 1;
        // A counted event names only what all of its repeats share.
        if event.company_id != company {
            event.company_id = None;
        }
        if event.target_id != target {
            event.target_id = None;
        }
    }

    /// Names the target of the refusal that follows, where the arguments name several records.
    pub(in crate::service) fn note_missed_target(&self, id: String) {
        *self.missed_target.lock().unwrap_or_else(PoisonError::into_inner) = Some(id);
    }

    pub fn take_missed_target(&self) -> Option<String> {
        self.missed_target
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }

    /// Records the refusals so far, in a task that outlives the request. If that fails they stand all the same.
    pub fn record_refusals(&self) -> Option<JoinHandle<()>> {
        let mut refusals = std::mem::take(&mut *self.refusals());
        if self.caller.is_none() {
            refusals.retain(|event| self.app.flood_gate.admits(event, self.address));
        }
        if refusals.is_empty() {
            return None;
        }
        let recording = record(self.app.clone(), self.share().clone(), refusals);
        Some(Handle::try_current().ok()?.spawn(recording.in_current_span()))
    }

    /// As [`Self::record_refusals`], and returns once they are in the log.
    pub async fn record_refusals_and_wait(&self) {
        if let Some(recording) = self.record_refusals() {
            drop(recording.await);
        }
    }

    /// For a failure that anyone can cause at no cost, and so could flood the log with.
    pub(in crate::service) async fn record_for_stranger(&self, event: Event) {
        if self.app.flood_gate.admits(&event, self.address) {
            self.app.audit.append_or_log(vec![event]).await;
        }
    }

    fn refusals(&self) -> MutexGuard<'_, Vec<Event>> {
        self.refusals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn record(app: Arc<App>, share: Share, mut refusals: Vec<Event>) {
    // With their company filled in, its auditors see the attempts on its records.
    for event in refusals.iter_mut().filter(|event| event.company_id.is_none()) {
        if let Some(target) = &event.target_id {
            event.company_id = company_of(&share, target).await.unwrap_or_default();
        }
    }
    app.audit.append_or_log(refusals).await;
}

async fn company_of(share: &Share, record: &str) -> Result<Option<CompanyId>> {
    store::unscoped::company_of(&mut share.conn().await?, record).await
}
