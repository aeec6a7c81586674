//! The subscriptions. `graphql/subscription.rs` says how their resolvers are run.

use async_graphql::{Context, Enum, ID, Object};

use super::audit::{AuditEvent, AuditFilter};
use crate::domain::{CompanyId, Paged, parse_sequence_cursor};
use crate::graphql::connection::Edge;
use crate::graphql::guard::{Guarded, Root, guard_across, unguarded};
use crate::graphql::input::optional_id;
use crate::graphql::subscription::{Turn, turn};
use crate::permission::action::ReadAudit;
use crate::service::context::audit::{Activity, Event};
use crate::service::live::{self, Follower, RecordType};

/// What happened to a record.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "live::ChangeKind")]
enum ChangeKind {
    /// It was made, came back from the trash, or moved into the company.
    Created,
    /// It was edited. For a company it may also mean that an import added to its records.
    Updated,
    /// It was deleted, put in the trash or purged, or moved out of the company.
    Deleted,
}

struct Change(live::Change);

/// Says only that a record changed: fetch it to see how.
#[Object]
impl Change {
    /// What happened.
    fn kind(&self) -> ChangeKind {
        self.0.kind.into()
    }

    /// `Company`, `Configuration` or `Credential`.
    fn record_type(&self) -> &str {
        match self.0.record_type {
            RecordType::Company => "Company",
            RecordType::Configuration => "Configuration",
            RecordType::Credential => "Credential",
        }
    }

    /// The record's id.
    fn record_id(&self) -> ID {
        ID::from(&self.0.record_id)
    }

    /// The company in which it happened.
    fn company_id(&self) -> ID {
        self.0.company.into()
    }
}

#[derive(Default)]
pub struct Subscription;

impl Root for Subscription {}

/// Everything that can be followed, over a WebSocket with `graphql-transport-ws`. Access is judged anew for each event.
#[Object]
impl Subscription {
    /// For any signed-in caller: changes to the records that they may list at that moment.
    async fn changes(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only changes in this company.")] company_id: Option<ID>,
    ) -> Option<Change> {
        let change = unguarded(ctx, Activity::FollowChanges, |call| async move {
            match turn(ctx)? {
                Turn::Open(opening) => {
                    let company = optional_id("companyId", company_id, CompanyId::parse)?;
                    opening.begin(Follower::of_changes(call, company).await?);
                    Ok(None)
                }
                Turn::ShowChange(change) if change.is_visible_to(&call.caller()?.access) => {
                    Ok(Some(Change(change.clone())))
                }
                _ => Ok(None),
            }
        });
        change.await.flatten()
    }

    /// The audit log, oldest first and each event once. Events of no company go only to callers who have all companies.
    async fn audit_events<'a>(
        &self,
        ctx: &Context<'a>,
        #[graphql(desc = "The cursor of an earlier event, from here or from a page. Without it, from now.")]
        after: Option<String>,
        filter: Option<AuditFilter>,
    ) -> Guarded<ReadAudit, Edge<'a, AuditEvent>> {
        guard_across(ctx, self, |call, permit| async move {
            match turn(ctx)? {
                Turn::Open(opening) => {
                    let filter = filter.unwrap_or_default().checked()?;
                    let after = after.as_deref().map(parse_sequence_cursor::<Event>).transpose()?;
                    opening.begin(Follower::of_events(call, permit, filter, after).await?);
                    Ok(None)
                }
                Turn::ShowEvent(event) if event.0.is_within(permit.reach()) => {
                    Ok(Some(Edge::new(event.as_ref(), Event::ORDER)))
                }
                _ => Ok(None),
            }
        })
        .await
    }
}
