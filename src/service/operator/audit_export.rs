//! Reads the audit log in order, for a log collector.

use anyhow::ensure;
use serde::Serialize;

use crate::Result;
use crate::domain::{ApiKeyId, CompanyId, Timestamp, UserId};
use crate::error::log_tampering;
use crate::permission::action::ReadAudit;
use crate::service::context::Call;
use crate::service::context::audit::{Event, Head};
use crate::service::store::{self, unscoped};

const EVENTS_PER_READ: i64 = 1000;

pub enum Start {
    Beginning,
    /// With the first event at or after this instant.
    Since(Timestamp),
    After(i64),
}

/// An event under the names that the API gives its fields. This is a released format.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Line {
    id: String,
    at: String,
    action: String,
    allowed: bool,
    actor_id: Option<UserId>,
    actor_name: Option<String>,
    api_key_id: Option<ApiKeyId>,
    company_id: Option<CompanyId>,
    company_name: Option<String>,
    target_id: Option<String>,
    target_type: Option<String>,
    target_name: Option<String>,
    target_version: Option<i64>,
    ip_address: Option<String>,
    detail: Option<String>,
    count: i64,
    /// Whether it follows from the event before it.
    pub intact: bool,
    /// What `audit verify --head` takes.
    head: String,
}

impl Line {
    fn new(event: Event, intact: bool) -> Self {
        Self {
            head: Head::at(&event).to_string(),
            id: event.seq.to_string(),
            at: event.at.to_string(),
            action: event.action,
            allowed: event.allowed,
            actor_id: event.actor_id,
            actor_name: event.actor_name,
            api_key_id: event.api_key_id,
            company_id: event.company_id,
            company_name: event.company_name,
            target_id: event.target_id,
            target_type: event.target_type,
            target_name: event.target_name,
            target_version: event.target_version,
            ip_address: event.ip_address,
            detail: event.detail,
            count: event.occurrences,
            intact,
        }
    }
}

pub struct Reader<'a> {
    call: &'a Call,
    /// The last event that was read.
    head: Head,
}

impl<'a> Reader<'a> {
    pub async fn new(call: &'a Call, start: Start) -> anyhow::Result<Self> {
        call.operator_permit::<ReadAudit>()?;
        let mut conn = call.conn().await?;
        let newest = store::audit::newest(&mut conn).await?;
        let seq = match start {
            Start::Beginning => 0,
            Start::After(seq) => seq,
            Start::Since(instant) => {
                let first = unscoped::first_audit_event_since(&mut conn, instant).await?;
                first.map_or(newest, |first| first - 1)
            }
        };
        ensure!(
            seq <= newest,
            "--after {seq} lies past the end of the log, which has {newest} events and may have been restored from a backup"
        );
        let found = unscoped::audit_events(&mut conn, seq - 1, 1).await?;
        let event = found.into_iter().find(|event| event.seq == seq);
        let mac = event.map(|event| event.mac).unwrap_or_default();
        let head = Head { seq, mac };
        Ok(Self { call, head })
    }

    /// None if there is nothing new yet. Nothing is lost if it fails, so it can be tried again.
    pub async fn next_lines(&mut self) -> Result<Vec<Line>> {
        let mut conn = self.call.conn().await?;
        let events = unscoped::audit_events(&mut conn, self.head.seq, EVENTS_PER_READ).await?;
        let ring = self.call.ring();
        let mut lines = Vec::with_capacity(events.len());
        for event in events {
            let intact = self.head.link(&ring, &event).matches(&event.mac);
            if !intact {
                log_tampering(format_args!("audit event {}", event.seq));
            }
            self.head = Head::at(&event);
            lines.push(Line::new(event, intact));
        }
        Ok(lines)
    }
}
