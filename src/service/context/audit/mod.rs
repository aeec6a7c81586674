//! The audit log: who did what, and never a value.

mod activity;
mod chain;
mod flood_gate;
mod log;
mod names;

use std::fmt::Display;

pub use activity::Activity;
pub use chain::Head;
pub(in crate::service) use flood_gate::{FloodGate, network_of};
pub(in crate::service) use log::AuditLog;

use super::Call;
use crate::Result;
use crate::domain::{CompanyId, Page, PageRequest};
use crate::permission::Permit;
use crate::permission::action::ReadAudit;
use crate::service::store;
pub use crate::service::store::audit::{Event, Filter};

impl Event {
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
    store::audit::page(&mut call.conn().await?, permit.reach(), filter, request).await
}
