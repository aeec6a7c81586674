//! One request or command: who asks, and from where.

use std::net::IpAddr;
use std::sync::{Arc, Mutex, OnceLock};

use super::audit::{Activity, Event, network_of};
use super::group_commit::EarlierWrites;
use super::{App, Ring};
use crate::domain::{ApiKeyId, SessionId, Timestamp, UserId, text};
use crate::permission::{Access, Action, Permit};
use crate::service::store::{Claimant, Conn, Share};
use crate::{Error, Result};

pub(super) const ANONYMOUS: Error =
    Error::Unauthenticated("sign in first, and send `Authorization: Bearer <access token>`");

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
    pub(in crate::service) is_by_password: bool,
    /// They signed in with a password, and have no second factor.
    pub(in crate::service) has_only_a_password: bool,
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
    pub(in crate::service) address: Option<IpAddr>,
    /// What the client calls itself. A new session keeps it, so that its owner can tell it from the others.
    pub(in crate::service) user_agent: Option<String>,
    pub(super) caller: Option<Arc<Caller>>,
    /// Whether the caller must set a second factor up before anything else.
    must_enrol: bool,
    /// One event for each action refused so far.
    pub(super) refusals: Mutex<Vec<Event>>,
    /// Of the several records that a mutation names, the one that it failed for.
    pub(super) missed_target: Mutex<Option<String>>,
    /// Of the last mutation that it has made in a group.
    pub(super) earlier_writes: Mutex<Option<EarlierWrites>>,
    share: OnceLock<Share>,
}

impl Call {
    pub fn anonymous(app: Arc<App>, address: Option<IpAddr>) -> Self {
        Self {
            app,
            address,
            user_agent: None,
            caller: None,
            must_enrol: false,
            refusals: Mutex::default(),
            missed_target: Mutex::default(),
            earlier_writes: Mutex::default(),
            share: OnceLock::new(),
        }
    }

    pub fn operator(app: Arc<App>) -> Self {
        let caller = Caller {
            via: Via::Operator,
            name: "operator (command line)".to_owned(),
            access: Access::operator(),
            is_by_password: false,
            has_only_a_password: false,
        };
        Self::anonymous(app, None).by(Arc::new(caller))
    }

    /// `header` is the client's own text, so it is cut to one short line.
    pub fn with_user_agent(self, header: &[u8]) -> Self {
        let header = String::from_utf8_lossy(header);
        let printable = header.chars().filter(|character| !character.is_control());
        let user_agent: String = printable.take(text::MAX_NAME_CHARS).collect();
        Self {
            user_agent: Some(user_agent).filter(|text| !text.is_empty()),
            ..self
        }
    }

    pub(in crate::service) fn by(self, caller: Arc<Caller>) -> Self {
        Self {
            must_enrol: caller.has_only_a_password && self.app.sign_in.requires_second_factor,
            caller: Some(caller),
            share: OnceLock::new(),
            ..self
        }
    }

    /// The same call, for the few things that are open to someone who has yet to set a second factor up.
    pub(in crate::service) fn even_before_enrolment(&self) -> Self {
        Self {
            caller: self.caller.clone(),
            ..Self::anonymous(self.app.clone(), self.address)
        }
    }

    /// Every guard and every service asks here, so a caller who must enrol first gets no further.
    pub fn caller(&self) -> Result<&Caller> {
        if self.must_enrol {
            return Err(Error::MfaEnrolmentRequired);
        }
        self.caller.as_deref().ok_or(ANONYMOUS)
    }

    /// Also one who must enrol first. It says who they are, and allows nothing.
    pub fn signed_in_user(&self) -> Option<UserId> {
        self.caller.as_deref().and_then(Caller::user)
    }

    pub fn permit<A: Action>(&self) -> Result<Permit<'_, A>> {
        self.caller()?.access.permit()
    }

    /// For commands that work across all companies, and so are not for anyone with a scope.
    pub(in crate::service) fn operator_permit<A: Action>(&self) -> Result<Permit<'_, A>> {
        if self.caller()?.via != Via::Operator {
            return Err(Error::Forbidden(
                "only the operator may do this, from the command line".to_owned(),
            ));
        }
        self.permit()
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
        if self.caller()?.api_key().is_some() {
            return Err(Error::Forbidden(format!(
                "an API key may not {deed}: sign in as a user"
            )));
        }
        Ok(())
    }

    pub(in crate::service) fn now(&self) -> Timestamp {
        self.app.core.clock.now()
    }

    /// The newest ring that this process has seen.
    pub(in crate::service) fn ring(&self) -> Arc<Ring> {
        self.app.core.keys.ring()
    }

    /// A connection for reading. Give it back before asking for another: a call's share may be just one.
    pub(in crate::service) async fn conn(&self) -> Result<Conn> {
        self.share().conn().await
    }

    pub(in crate::service) fn share(&self) -> &Share {
        self.share.get_or_init(|| {
            let claimant = match self.user() {
                Ok(user) => Claimant::User(user),
                Err(_) => Claimant::Stranger(self.address.map(network_of)),
            };
            self.app.core.db.share(claimant)
        })
    }

    /// The audit event for what `permit` allows, to be narrowed down and recorded.
    pub(in crate::service) fn event<A: Action>(&self, _permit: Permit<'_, A>) -> Event {
        self.event_named(A::NAME)
    }

    /// The audit event for something that needs no permit.
    pub(in crate::service) fn activity(&self, activity: Activity) -> Event {
        self.event_named(activity.name())
    }

    pub(super) fn event_named(&self, action: &str) -> Event {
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
            target_type: None,
            target_name: None,
            company_name: None,
        }
    }
}
