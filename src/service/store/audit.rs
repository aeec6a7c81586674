//! Audit events. They are only ever appended.

use diesel::prelude::*;

use super::engine::paging::PagedTable;
use super::engine::record::{ROWS_PER_INSERT, record};
use super::engine::transaction::LoneWriter;
use super::schema::audit_events;
use super::{Conn, Db, Transaction};
use crate::domain::{ApiKeyId, CompanyId, Cursor, Order, Paged, Timestamp, UserId};
use crate::{Error, Result};

/// Up to this many events are one statement, and so atomic without a transaction.
pub const EVENTS_PER_STATEMENT: usize = ROWS_PER_INSERT;

/// Appends take turns on this lock. `0001_initial` has the trigger that takes it too.
const LOCK_LOG: &str = "SELECT pg_advisory_xact_lock('audit_events'::regclass::oid::bigint)";

record! {
    Event in audit_events {
        pub seq: i64,
        pub at: Timestamp,
        pub action: String,
        pub allowed: bool,
        pub actor_id: Option<UserId>,
        pub actor_name: Option<String>,
        pub api_key_id: Option<ApiKeyId>,
        pub company_id: Option<CompanyId>,
        pub target_id: Option<String>,
        pub target_version: Option<i64>,
        pub ip_address: Option<String>,
        pub detail: Option<String>,
        pub occurrences: i64,
        pub(in crate::service) mac: Vec<u8>,
        pub target_type: Option<String>,
        pub target_name: Option<String>,
        pub company_name: Option<String>,
    }
}

impl Paged for Event {
    const KIND: &'static str = "event";
    const ORDER: Order = Order::NewestFirst;

    fn cursor(&self, _: Order) -> Cursor {
        Cursor::Number(self.seq)
    }
}

impl PagedTable for Event {
    const SEQUENCE: &'static str = "seq";
}

/// The newest event's number and MAC, whatever state the rest of it is in.
pub async fn head(conn: &mut Conn) -> Result<Option<(i64, Vec<u8>)>> {
    let newest = audit_events::table
        .select((audit_events::seq, audit_events::mac))
        .order(audit_events::seq.desc())
        .limit(1);
    conn.load_one(newest).await
}

/// The newest event's number, or 0.
pub async fn newest(conn: &mut Conn) -> Result<i64> {
    Ok(head(conn).await?.map_or(0, |(seq, _)| seq))
}

/// As [`head`], and nobody else appends until the transaction ends.
pub async fn lock_head(transaction: &mut Transaction) -> Result<Option<(i64, Vec<u8>)>> {
    transaction.lock_next(LOCK_LOG)?;
    head(transaction).await
}

/// Whether `action` was done after the event `seq`.
pub async fn has_happened_since(conn: &mut Conn, action: &'static str, seq: i64) -> Result<bool> {
    let later = audit_events::table.filter(audit_events::seq.gt(seq));
    conn.exists(later.filter(audit_events::action.eq(action))).await
}

pub async fn commit_with(mut transaction: Transaction, events: &[Event]) -> Result<()> {
    if events.is_empty() {
        return Err(Error::internal("a transaction has no audit event"));
    }
    transaction.insert_all(events).await?;
    transaction.commit().await
}

/// A connection that can append events outside a transaction, and write nothing else.
pub struct Appender(LoneWriter);

impl Appender {
    pub async fn new(db: &Db) -> Result<Self> {
        Ok(Self(db.lone_writer().await?))
    }

    /// For at most [`EVENTS_PER_STATEMENT`].
    pub async fn append(&mut self, events: &[Event]) -> Result<()> {
        self.0.writer.insert_all(events).await
    }
}
