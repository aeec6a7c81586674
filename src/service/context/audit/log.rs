//! Appending to the chain: with a mutation's transaction, or in groups for events that stand alone.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Event;
use super::chain::Head;
use crate::service::context::Core;
use crate::service::store::batcher::Batcher;
use crate::service::store::{self, Transaction};
use crate::{Error, Result};

/// After another process has appended, this many appends take the lock before one gambles again.
const CAUTIOUS_APPENDS: u32 = 16;

/// The head as this process last left it.
#[derive(Default)]
struct Memory {
    head: Option<Head>,
    cautious_appends: u32,
}

struct Writer {
    core: Core,
    memory: Mutex<Memory>,
}

pub struct AuditLog {
    writer: Arc<Writer>,
    groups: Batcher<Vec<Event>, ()>,
}

impl AuditLog {
    pub(in crate::service) fn spawn(core: Core) -> Self {
        let writer = Arc::new(Writer {
            core,
            memory: Mutex::default(),
        });
        let shared = writer.clone();
        let groups = Batcher::spawn(move |requests: Vec<Vec<Event>>| {
            let writer = shared.clone();
            let answers = vec![(); requests.len()];
            async move {
                writer
                    .append(requests.into_iter().flatten().collect())
                    .await
                    .map(|()| answers)
            }
        });
        Self { writer, groups }
    }

    /// Returns once the events are durable.
    pub async fn append(&self, events: Vec<Event>) -> Result<()> {
        if events.is_empty() {
            Ok(())
        } else {
            self.groups.run(events).await
        }
    }

    /// For refusals, which stand whether or not they can be recorded.
    pub async fn append_or_log(&self, events: Vec<Event>) {
        if let Err(error) = self.append(events).await {
            tracing::error!("a refusal could not be recorded in the audit log: {error}");
        }
    }

    pub async fn commit_with(&self, transaction: Transaction, events: Vec<Event>) -> Result<()> {
        if events.is_empty() {
            transaction.commit().await
        } else {
            self.writer.commit_with(transaction, events).await
        }
    }
}

impl Writer {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn append(&self, mut events: Vec<Event>) -> Result<()> {
        if events.len() <= store::audit::EVENTS_PER_STATEMENT && self.try_without_lock(&mut events).await? {
            return Ok(());
        }
        self.commit_with(self.core.db.begin_append().await?, events).await
    }

    /// One statement, on the bet that the head has not moved. If it has, the primary key refuses the insert.
    async fn try_without_lock(&self, events: &mut [Event]) -> Result<bool> {
        if self.memory().cautious_appends > 0 {
            return Ok(false);
        }
        let (mut conn, _turn) = self.core.db.lone_writer().await?;
        let Some(head) = self.memory().head.clone() else {
            return Ok(false);
        };
        let head = head.extend(&self.core.keys.ring(), events);
        match conn.insert_all(events).await {
            Ok(()) => self.remember(head),
            Err(Error::Conflict(_)) => return Ok(false),
            Err(error) => {
                self.memory().head = None;
                return Err(error);
            }
        }
        Ok(true)
    }

    async fn commit_with(&self, mut transaction: Transaction, mut events: Vec<Event>) -> Result<()> {
        let (seq, mac) = store::audit::lock_head(&mut transaction)
            .await?
            .unwrap_or_default();
        let found = Head { seq, mac };
        {
            let mut memory = self.memory();
            if memory.head.as_ref().is_some_and(|known| known.seq > found.seq) {
                Error::tampered("the audit log, which has lost its newest events,");
            }
            let overtaken = memory.head.as_ref().is_some_and(|known| *known != found);
            memory.cautious_appends = if overtaken {
                CAUTIOUS_APPENDS
            } else {
                memory.cautious_appends.saturating_sub(1)
            };
            memory.head = Some(found.clone());
        }
        let head = found.extend(&self.core.keys.ring(), &mut events);
        transaction.insert_all(&events).await?;
        transaction.commit().await?;
        self.remember(head);
        Ok(())
    }

    fn remember(&self, head: Head) {
        let mut memory = self.memory();
        if memory.head.as_ref().is_none_or(|known| known.seq < head.seq) {
            memory.head = Some(head);
        }
    }
}
