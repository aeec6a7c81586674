//! Reads an audit event as a change to a record.

use crate::domain::CompanyId;
use crate::permission::{Access, Action, action};
use crate::service::context::audit::{Activity, Event, NEW_COMPANIES};
use crate::service::vault::credential::{MOVED_IN, MOVED_OUT};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Created,
    Updated,
    Deleted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordType {
    Company,
    Configuration,
    Credential,
}

#[derive(Clone, Debug)]
pub struct Change {
    pub kind: ChangeKind,
    pub record_type: RecordType,
    pub record_id: String,
    pub company: CompanyId,
    /// The audit event that it came from.
    pub(super) seq: i64,
}

impl Change {
    /// `None` if the event changed no company, configuration or credential.
    pub(super) fn of(event: &Event) -> Option<Self> {
        if !event.allowed {
            return None;
        }
        let (record_type, kind) = meaning_of(&event.action, event.detail.as_deref())?;
        Some(Self {
            kind,
            record_type,
            record_id: event.target_id.clone()?,
            company: event.company_id?,
            seq: event.seq,
        })
    }

    /// Whether `access` may list the record in that company.
    pub fn is_visible_to(&self, access: &Access) -> bool {
        let company = self.company;
        match self.record_type {
            RecordType::Company => access.permit_in::<action::ListCompanies>(company).is_ok(),
            RecordType::Configuration => access.permit_in::<action::FetchConfigurations>(company).is_ok(),
            RecordType::Credential => access.permit_in::<action::ListCredentials>(company).is_ok(),
        }
    }
}

fn meaning_of(action: &str, detail: Option<&str>) -> Option<(RecordType, ChangeKind)> {
    use ChangeKind::{Created, Deleted, Updated};
    use RecordType::{Company, Configuration, Credential};
    const IMPORT: &str = Activity::Import.name();

    // An edit that altered nothing has no detail.
    let edited = detail.map(|_| Updated);
    let moved = match detail {
        Some(MOVED_OUT) => Some(Deleted),
        Some(MOVED_IN) => Some(Created),
        _ => None,
    };
    Some(match action {
        action::CreateCompany::NAME => (Company, Created),
        action::UpdateCompany::NAME => (Company, edited?),
        action::DeleteCompany::NAME => (Company, Deleted),
        action::CreateConfiguration::NAME => (Configuration, Created),
        action::UpdateConfiguration::NAME => (Configuration, edited?),
        action::MoveConfiguration::NAME => (Configuration, moved?),
        action::DeleteConfiguration::NAME => (Configuration, Deleted),
        action::CreateCredential::NAME | action::RestoreCredential::NAME => (Credential, Created),
        action::UpdateCredential::NAME | action::UpdateFields::NAME | action::RevertCredential::NAME => {
            (Credential, edited?)
        }
        action::MoveCredentials::NAME => (Credential, moved?),
        action::TrashCredential::NAME | action::PurgeCredential::NAME => (Credential, Deleted),
        // An import has one event for each company, however much it brought.
        IMPORT if has_made_its_company(detail?) => (Company, Created),
        IMPORT => (Company, Updated),
        _ => return None,
    })
}

/// The gains follow the last semicolon. What stands before it has the file's name, which may be anything.
fn has_made_its_company(detail: &str) -> bool {
    let gains = detail.rsplit(';').next().unwrap_or_default();
    gains.contains(NEW_COMPANIES)
}
