//! One request or command: who asks, and from where.

use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tracing::Instrument;

use super::audit::Event;
use super::{App, Ring};
use crate::domain::{ApiKeyId, CompanyId, SessionId, Timestamp, UserId};
use crate::permission::{Access, Action, Permit};
use crate::service::store::{self, Conn};
use crate::{Error, Result};

const ANONYMOUS: Error =
    Error::Unauthenticated("sign in first, and send `Authorization: Bearer <access token>`");

impl Error {
    /// Whether a guard or a rule of access said no.
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::MissingPermission(_) | Self::Forbidden(_)) || *self == ANONYMOUS
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::service) enum Via {
    Session(UserId, SessionId),
    ApiKey(UserId, ApiKeyId),
    /// A command, run by whoever has the master key.
    Operator,
}

pub struct Caller {
    pub(in crate::service) via: Via,
    pub(in crate::service) name: String,
    pub access: Access,
}

impl Caller {
    /// For an API key: its owner.
    pub fn user(&self) -> Option<UserId> {
        match self.via {
            Via::Session(user, _) | Via::ApiKey(user, _) => Some(user),
            Via::Operator => None,
        }
    }

    pub(in crate::service) fn api_key(&self) -> Option<ApiKeyId> {
        match self.via {
            Via::ApiKey(_, key) => Some(key),
            _ => None,
        }
    }
}

pub struct Call {
    pub(in crate::service) app: Arc<App>,
    caller: Option<Arc<Caller>>,
    pub(in crate::service) address: Option<IpAddr>,
    /// One event for each action refused so far.
    refusals: Mutex<Vec<Event>>,
}

impl Call {
    pub fn anonymous(app: Arc<App>, address: Option<IpAddr>) -> Self {
        Self {
            app,
            caller: None,
            address,
            refusals: Mutex::default(),
        }
    }

    pub fn operator(app: Arc<App>) -> Self {
        let caller = Caller {
            via: Via::Operator,
            name: "operator (command line)".to_owned(),
            access: Access::operator(),
        };
        Self::anonymous(app, None).by(Arc::new(caller))
    }

    pub(in crate::service) fn by(self, caller: Arc<Caller>) -> Self {
        Self {
            caller: Some(caller),
            ..self
        }
    }

    pub fn caller(&self) -> Result<&Caller> {
        self.caller.as_deref().ok_or(ANONYMOUS)
    }

    pub fn permit<A: Action>(&self) -> Result<Permit<'_, A>> {
        self.caller()?.access.permit()
    }

    /// For commands that work across all companies, and so are not for anyone with a scope.
    pub(in crate::service) fn operator_permit<A: Action>(&self) -> Result<Permit<'_, A>> {
        match self.caller()?.via {
            Via::Operator => self.permit(),
            _ => Err(Error::Forbidden(
                "only the operator may do this, from the command line".to_owned(),
            )),
        }
    }

    pub(in crate::service) fn user(&self) -> Result<UserId> {
        self.caller()?.user().ok_or(ANONYMOUS)
    }

    /// For what only a signed-in person may do.
    pub(in crate::service) fn session(&self) -> Result<(UserId, SessionId)> {
        self.refuse_api_key("do this")?;
        match self.caller()?.via {
            Via::Session(user, session) => Ok((user, session)),
            _ => Err(ANONYMOUS),
        }
    }

    pub(in crate::service) fn refuse_api_key(&self, deed: &str) -> Result<()> {
        match self.caller()?.api_key() {
            Some(_) => Err(Error::Forbidden(format!(
                "an API key may not {deed}: sign in as a user"
            ))),
            None => Ok(()),
        }
    }

    pub(in crate::service) fn now(&self) -> Timestamp {
        self.app.core.clock.now()
    }

    pub(in crate::service) fn ring(&self) -> Arc<Ring> {
        self.app.core.keys.ring()
    }

    pub(in crate::service) async fn conn(&self) -> Result<Conn> {
        self.app.core.db.conn().await
    }

    /// An audit event of this call, to be narrowed down and recorded.
    pub(in crate::service) fn event(&self, action: &str) -> Event {
        let caller = self.caller.as_deref();
        Event {
            seq: 0,
            at: self.now(),
            action: action.to_owned(),
            allowed: true,
            actor_id: caller.and_then(Caller::user),
            actor_name: caller.map(|caller| caller.name.clone()),
            api_key_id: caller.and_then(Caller::api_key),
            company_id: None,
            target_id: None,
            target_version: None,
            ip_address: self.address.map(|address| address.to_string()),
            detail: None,
            occurrences: 1,
            mac: Vec::new(),
        }
    }

    /// Notes a refusal for the audit log. Repeats of an action are counted in one event.
    pub fn note_refusal(
        &self,
        action: &str,
        error: &Error,
        company: Option<CompanyId>,
        target: Option<String>,
    ) {
        let mut refusals = self.refusals.lock().unwrap_or_else(PoisonError::into_inner);
        match refusals.iter_mut().find(|event| event.action == action) {
            Some(event) => {
                event.occurrences += 1;
                event.company_id.take_if(|earlier| Some(*earlier) != company);
                event
                    .target_id
                    .take_if(|earlier| Some(&*earlier) != target.as_ref());
            }
            None => refusals.push(Event {
                company_id: company,
                target_id: target,
                ..self.event(action).refused(error)
            }),
        }
    }

    /// Records the refusals so far, in a task that outlives the request. If that fails they stand all the same.
    pub fn record_refusals(&self) -> Option<JoinHandle<()>> {
        let mut refusals = std::mem::take(&mut *self.refusals.lock().unwrap_or_else(PoisonError::into_inner));
        if self.caller.is_none() {
            refusals.retain(|event| self.app.flood_gate.admits(event, self.address));
        }
        if refusals.is_empty() {
            return None;
        }
        let app = self.app.clone();
        let record = async move {
            for event in &mut refusals {
                if let (None, Some(target)) = (event.company_id, &event.target_id) {
                    event.company_id = company_of(&app, target).await.unwrap_or_default();
                }
            }
            app.audit.append_or_log(refusals).await;
        };
        Some(Handle::try_current().ok()?.spawn(record.in_current_span()))
    }

    /// For failures that anyone can cause at no cost, and so could flood the log with.
    pub(in crate::service) async fn record_strangers(&self, mut events: Vec<Event>) {
        events.retain(|event| self.app.flood_gate.admits(event, self.address));
        self.app.audit.append_or_log(events).await;
    }
}

/// So that a company's auditors see the attempts on its records.
async fn company_of(app: &App, record: &str) -> Result<Option<CompanyId>> {
    store::unscoped::company_of(&mut app.core.db.conn().await?, record).await
}
