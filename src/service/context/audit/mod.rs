//! The audit log: who did what, and never a value.

mod activity;
mod chain;
mod flood_gate;
mod log;
mod names;

use std::fmt::Display;
use std::time::Duration;

pub use activity::Activity;
pub use chain::Head;
pub(in crate::service) use flood_gate::{FloodGate, network_of};
pub(in crate::service) use log::AuditLog;
pub(super) use log::Chain;
pub(super) use names::fill_in as fill_in_names;

use super::Call;
use crate::Result;
use crate::domain::{CompanyId, Page, PageRequest};
use crate::permission::action::ReadAudit;
use crate::permission::{Permit, Reach};
use crate::service::store;
pub use crate::service::store::audit::Event;
pub use crate::service::store::audit_list::Filter;

/// How often whoever follows the log looks for new events.
pub const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// In the detail of an import's event, it says that the import made the company.
pub(in crate::service) const NEW_COMPANIES: &str = "new companies";

impl Event {
    /// An event of no company takes all companies.
    pub fn is_within(&self, reach: Reach<'_>) -> bool {
        match self.company_id {
            Some(company) => reach.contains(company),
            None => reach.scope().is_all(),
        }
    }

    pub(in crate::service) fn target(self, id: impl Display) -> Self {
        Self {
            target_id: Some(id.to_string()),
            ..self
        }
    }

    pub(in crate::service) fn company(self, company: CompanyId) -> Self {
        Self {
            company_id: Some(company),
            ..self
        }
    }

    pub(in crate::service) fn detail(self, detail: impl Display) -> Self {
        let detail = detail.to_string();
        Self {
            detail: (!detail.is_empty()).then_some(detail),
            ..self
        }
    }

    pub(in crate::service) fn refused(self, reason: impl Display) -> Self {
        Self {
            allowed: false,
            ..self.detail(reason)
        }
    }
}

pub async fn list(
    call: &Call,
    permit: Permit<'_, ReadAudit>,
    filter: Filter,
    request: &PageRequest,
) -> Result<Page<Event>> {
    store::audit_list::page(&mut call.conn().await?, permit.reach(), filter, request).await
}
