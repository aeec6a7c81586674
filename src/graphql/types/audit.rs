//! The audit log.

use async_graphql::{Context, ID, InputObject, Object};

use crate::domain::{CompanyId, UserId, is_id, text};
use crate::graphql::connection::{Connection, PageNode};
use crate::graphql::guard::{Guarded, Root, guard_across};
use crate::graphql::input::optional_id;
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::permission::action::ReadAudit;
use crate::service::context::audit::{self, Event};
use crate::{Error, Result};

const MAX_ACTIONS: usize = 100;

pub struct AuditEvent(pub Event);

impl PageNode for AuditEvent {
    type Row = Event;

    fn row(&self) -> &Event {
        &self.0
    }
}

direct_fields!(AuditEvent);

/// Something that was done or refused. It outlives the users and records that it names.
#[Object]
impl AuditEvent {
    /// Its id, which is its place in the chain that `ttscm audit verify` checks.
    fn id(&self) -> ID {
        self.0.seq.into()
    }

    /// When it happened.
    fn at(&self) -> DateTime {
        DateTime(self.0.at)
    }

    /// What was done. A reveal is `credential.secure_values.read`.
    fn action(&self) -> &str {
        &self.0.action
    }

    /// False for a refusal or a failed sign-in.
    fn allowed(&self) -> bool {
        self.0.allowed
    }

    /// The user who did it. `null` for a stranger or a command.
    fn actor_id(&self) -> Option<ID> {
        self.0.actor_id.map(ID::from)
    }

    /// Their name at the time. A command has `operator (command line)`.
    fn actor_name(&self) -> Option<&str> {
        self.0.actor_name.as_deref()
    }

    /// The API key that was used, if one was.
    fn api_key_id(&self) -> Option<ID> {
        self.0.api_key_id.map(ID::from)
    }

    /// The company concerned, if there is exactly one.
    fn company_id(&self) -> Option<ID> {
        self.0.company_id.map(ID::from)
    }

    /// That company's name at the time. `null` in events from before this field.
    fn company_name(&self) -> Option<&str> {
        self.0.company_name.as_deref()
    }

    /// The record concerned, if there is exactly one.
    fn target_id(&self) -> Option<ID> {
        self.0.target_id.as_ref().map(ID::from)
    }

    /// That record's type, such as `Credential`. `null` in events from before this field.
    fn target_type(&self) -> Option<&str> {
        self.0.target_type.as_deref()
    }

    /// That record's name at the time. `null` in events from before this field.
    fn target_name(&self) -> Option<&str> {
        self.0.target_name.as_deref()
    }

    /// For a credential: the version that was revealed or made.
    fn target_version(&self) -> Option<i64> {
        self.0.target_version
    }

    /// The client's address.
    fn ip_address(&self) -> Option<&str> {
        self.0.ip_address.as_deref()
    }

    /// The keys or patterns touched, or the reason for a refusal. Never a value.
    fn detail(&self) -> Option<&str> {
        self.0.detail.as_deref()
    }

    /// How many repeats of a refusal this one event stands for. Otherwise 1.
    fn count(&self) -> i64 {
        self.0.occurrences
    }
}

/// Narrows the audit log.
#[derive(Default, InputObject)]
pub struct AuditFilter {
    /// Only what this user, or a key of theirs, did.
    actor_id: Option<ID>,
    /// Only events of this company.
    company_id: Option<ID>,
    /// Only events about this record.
    target_id: Option<ID>,
    /// Only this action, such as `credential.secure_values.read`.
    action: Option<String>,
    /// Only events at or after this instant.
    since: Option<DateTime>,
    /// Only events before this instant.
    until: Option<DateTime>,
    /// Only what was allowed, or only refusals.
    allowed: Option<bool>,
    /// Only these actions: up to 100.
    actions: Option<Vec<String>>,
    /// Leaves out the `session.refresh` events that were allowed, which every open client makes all day.
    without_renewals: Option<bool>,
}

impl AuditFilter {
    pub fn checked(self) -> Result<audit::Filter> {
        if self.target_id.as_ref().is_some_and(|id| !is_id(id)) {
            return Err(Error::bad_input("filter.targetId", "is not an id"));
        }
        Ok(audit::Filter {
            actor: optional_id("filter.actorId", self.actor_id, UserId::parse)?,
            company: optional_id("filter.companyId", self.company_id, CompanyId::parse)?,
            target: self.target_id.map(String::from),
            action: text::short_line("filter.action", self.action.as_deref())?,
            actions: self.actions.map(checked_actions).transpose()?,
            allowed: self.allowed,
            routine_action: (self.without_renewals == Some(true)).then(|| audit::Activity::Refresh.name()),
            since: self.since.map(|instant| instant.0),
            until: self.until.map(|instant| instant.0),
        })
    }
}

fn checked_actions(actions: Vec<String>) -> Result<Vec<String>> {
    let field = "filter.actions";
    if actions.len() > MAX_ACTIONS {
        return Err(Error::bad_input(
            field,
            format!("has more than {MAX_ACTIONS} actions"),
        ));
    }
    actions.iter().map(|action| text::name(field, action)).collect()
}

#[derive(Default)]
pub struct AuditQuery;

impl Root for AuditQuery {}

#[Object]
impl AuditQuery {
    /// The audit log, newest first. Events of no company are shown only to callers who have all companies.
    async fn audit_events(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        filter: Option<AuditFilter>,
    ) -> Guarded<ReadAudit, Connection<AuditEvent>> {
        guard_across(ctx, self, |call, permit| async move {
            let request = Connection::<AuditEvent>::request(ctx, first, after)?;
            let filter = filter.unwrap_or_default().checked()?;
            Ok(Connection(
                audit::list(call, permit, filter, &request).await?.map(AuditEvent),
            ))
        })
        .await
    }
}
