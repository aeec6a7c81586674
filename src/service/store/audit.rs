//! Audit events. They are only ever appended.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Binary};

use super::engine::paging::PagedTable;
use super::engine::record::{ROWS_PER_INSERT, record};
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::audit_events;
use super::{Conn, Transaction};
use crate::Result;
use crate::domain::{ApiKeyId, CompanyId, Cursor, Page, PageRequest, Paged, Timestamp, UserId};
use crate::permission::Reach;

/// Up to this many events are one statement, and so atomic without a transaction.
pub const EVENTS_PER_STATEMENT: usize = ROWS_PER_INSERT;

record! {
    Event in audit_events {
        seq: i64,
        at: Timestamp,
        action: String,
        allowed: bool,
        actor_id: Option<UserId>,
        actor_name: Option<String>,
        api_key_id: Option<ApiKeyId>,
        company_id: Option<CompanyId>,
        target_id: Option<String>,
        target_version: Option<i64>,
        ip_address: Option<String>,
        detail: Option<String>,
        occurrences: i64,
        mac: Vec<u8>,
    }
}

impl Paged for Event {
    const KIND: &'static str = "event";
    const NEWEST_FIRST: bool = true;

    fn cursor(&self) -> Cursor {
        Cursor::Number(self.seq)
    }
}

impl PagedTable for Event {
    const SEQUENCE: &'static str = "seq";
}

#[derive(Default)]
pub struct Filter {
    pub actor: Option<UserId>,
    pub company: Option<CompanyId>,
    pub target: Option<String>,
    pub action: Option<String>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: Filter,
    request: &PageRequest,
) -> Result<Page<Event>> {
    let select = Select::new()
        .and(Sql::new("true").plan_anew())
        .within(audit_events::company_id, reach)
        .filter_if(filter.actor.map(|actor| audit_events::actor_id.eq(actor)))
        .filter_if(filter.company.map(|company| audit_events::company_id.eq(company)))
        .filter_if(filter.target.map(|target| audit_events::target_id.eq(target)))
        .filter_if(filter.action.map(|action| audit_events::action.eq(action)))
        .filter_if(filter.since.map(|since| audit_events::at.ge(since)))
        .filter_if(filter.until.map(|until| audit_events::at.lt(until)));
    select.page(conn, request).await
}

/// The newest event's number and MAC, whatever state the rest of it is in. Nobody else appends until the
/// transaction ends.
pub async fn lock_head(transaction: &mut Transaction) -> Result<Option<(i64, Vec<u8>)>> {
    transaction
        .script(
            "SELECT pg_advisory_xact_lock('audit_events'::regclass::oid::bigint)",
            "",
        )
        .await?;
    let newest = Sql::new("SELECT seq, mac FROM audit_events ORDER BY seq DESC LIMIT 1");
    Ok(transaction
        .load(newest.returning::<(BigInt, Binary)>())
        .await?
        .pop())
}
