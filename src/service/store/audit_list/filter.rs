//! What a list of audit events can be narrowed by.

use diesel::prelude::*;

use crate::domain::{CompanyId, Timestamp, UserId};
use crate::permission::Reach;
use crate::service::store::engine::condition::{any_of, within};
use crate::service::store::engine::sql_builder::Sql;
use crate::service::store::schema::audit_events;

#[derive(Clone, Default)]
pub struct Filter {
    pub actor: Option<UserId>,
    pub company: Option<CompanyId>,
    pub target: Option<String>,
    pub action: Option<String>,
    /// Any of these.
    pub actions: Option<Vec<String>>,
    pub allowed: Option<bool>,
    /// An action of which only the refusals are wanted.
    pub routine_action: Option<&'static str>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

impl Filter {
    /// Whether an event matches, and the permit covers it.
    pub(super) fn condition(&self, reach: Reach<'_>) -> Sql {
        let is_not_routine = |action: &'static str| {
            let is_another = audit_events::action.ne(action);
            Sql::of(is_another.or(audit_events::allowed.eq(false)))
        };
        // Spelled as the indexes of refusals spell it, or SQLite would not use them.
        let outcome = |allowed: bool| Sql::new(if allowed { "allowed" } else { "NOT allowed" });
        let Self {
            actor,
            company,
            target,
            action,
            actions,
            allowed,
            routine_action,
            since,
            until,
        } = self.clone();
        let parts = [
            actor.map(|actor| Sql::of(audit_events::actor_id.eq(actor))),
            company.map(|company| Sql::of(audit_events::company_id.eq(company))),
            target.map(|target| Sql::of(audit_events::target_id.eq(target))),
            action.map(|action| Sql::of(audit_events::action.eq(action))),
            actions.map(|actions| Sql::of(any_of(audit_events::action, &actions))),
            allowed.map(outcome),
            routine_action.map(is_not_routine),
            since.map(|since| Sql::of(audit_events::at.ge(since))),
            until.map(|until| Sql::of(audit_events::at.lt(until))),
        ];
        let mut all = Sql::of(within(audit_events::company_id, reach));
        for part in parts.into_iter().flatten() {
            all = all.push(" AND ").append(part);
        }
        all
    }
}
