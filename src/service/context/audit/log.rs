//! Appending to the chain: with a mutation's transaction, or in groups for events that stand alone.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::chain::Head;
use super::{Event, names};
use crate::error::log_tampering;
use crate::service::context::Core;
use crate::service::store::audit::{Appender, EVENTS_PER_STATEMENT};
use crate::service::store::batcher::{Batcher, WhenAbandoned};
use crate::service::store::{self, Transaction};
use crate::{Error, Result};

/// After another process has appended, this many appends take the lock before one tries without it again.
const CAUTIOUS_APPENDS: u32 = 16;

pub struct AuditLog {
    chain: Arc<Chain>,
    groups: Batcher<Vec<Event>, ()>,
}

impl AuditLog {
    pub(in crate::service) fn spawn(core: Core) -> Self {
        let chain = Arc::new(Chain {
            core,
            memory: Mutex::default(),
            transactions: Arc::default(),
        });
        let shared = chain.clone();
        // Hanging up is no way to keep an event out of the log.
        let groups = Batcher::spawn(WhenAbandoned::Finish, move |requests| {
            shared.clone().append_group(requests)
        });
        Self { chain, groups }
    }

    /// Returns once the events are durable.
    pub async fn append(&self, events: Vec<Event>) -> Result<()> {
        if events.is_empty() {
            return Ok(());
        }
        self.groups.run(events).await
    }

    /// For refusals, which stand whether or not they can be recorded.
    pub async fn append_or_log(&self, events: Vec<Event>) {
        if let Err(error) = self.append(events).await {
            tracing::error!("a refusal could not be recorded in the audit log: {error}");
        }
    }

    pub(in crate::service::context) fn chain(&self) -> &Arc<Chain> {
        &self.chain
    }
}

pub(in crate::service::context) struct Chain {
    core: Core,
    memory: Mutex<Memory>,
    /// A counter: each transaction of this process that is about to append holds a copy. Meanwhile an append
    /// without the lock would only collide.
    transactions: Arc<()>,
}

/// The head, as the transaction that holds the log's lock has found it.
pub(in crate::service::context) struct LockedHead {
    head: Head,
    _counted: Arc<()>,
}

/// The head as this process last left it.
#[derive(Default)]
struct Memory {
    head: Option<Head>,
    cautious_appends: u32,
}

impl Chain {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns an answer for each request.
    async fn append_group(self: Arc<Self>, requests: Vec<Vec<Event>>) -> Result<Vec<()>> {
        let answers = vec![(); requests.len()];
        let mut events: Vec<Event> = requests.into_iter().flatten().collect();
        if names::are_missing(&events) {
            names::fill_in(&mut self.core.db.conn().await?, &mut events).await?;
        }
        if events.len() <= EVENTS_PER_STATEMENT && self.try_without_lock(&mut events).await? {
            return Ok(answers);
        }
        let transaction = self.core.db.begin_append().await?;
        self.commit_with(transaction, events).await?;
        Ok(answers)
    }

    /// One statement, which assumes that the head has not moved. If it has, the primary key refuses the insert.
    async fn try_without_lock(&self, events: &mut [Event]) -> Result<bool> {
        if self.memory().cautious_appends > 0 {
            return Ok(false);
        }
        let mut appender = Appender::new(&self.core.db).await?;
        let is_about_to_move = Arc::strong_count(&self.transactions) > 1;
        if is_about_to_move {
            return Ok(false);
        }
        let Some(head) = self.memory().head.clone() else {
            return Ok(false);
        };
        let head = head.extend(&self.core.keys.ring(), events);
        match appender.append(events).await {
            Ok(()) => {
                self.remember(head);
                Ok(true)
            }
            Err(Error::Collision(_)) => Ok(false),
            Err(error) => {
                // The insert may or may not have happened.
                self.memory().head = None;
                Err(error)
            }
        }
    }

    pub async fn commit_with(&self, mut transaction: Transaction, events: Vec<Event>) -> Result<()> {
        let head = self.lock(&mut transaction).await?;
        self.commit_after(head, transaction, events).await
    }

    /// Nobody else appends from now until the transaction ends.
    pub async fn lock(&self, transaction: &mut Transaction) -> Result<LockedHead> {
        let _counted = self.transactions.clone();
        let (seq, mac) = store::audit::lock_head(transaction).await?.unwrap_or_default();
        let head = Head { seq, mac };
        self.compare_with_memory(&head);
        Ok(LockedHead { head, _counted })
    }

    pub async fn commit_after(
        &self,
        LockedHead { head, _counted }: LockedHead,
        transaction: Transaction,
        mut events: Vec<Event>,
    ) -> Result<()> {
        let head = head.extend(&self.core.keys.ring(), &mut events);
        store::audit::commit_with(transaction, &events).await?;
        self.remember(head);
        Ok(())
    }

    fn compare_with_memory(&self, found: &Head) {
        let mut memory = self.memory();
        let known = memory.head.replace(found.clone());
        if known.as_ref().is_some_and(|known| known.seq > found.seq) {
            log_tampering("the audit log, which has lost its newest events,");
        }
        let was_overtaken = known.is_some_and(|known| known != *found);
        memory.cautious_appends = if was_overtaken {
            CAUTIOUS_APPENDS
        } else {
            memory.cautious_appends.saturating_sub(1)
        };
    }

    fn remember(&self, head: Head) {
        let mut memory = self.memory();
        if memory.head.as_ref().is_none_or(|known| known.seq < head.seq) {
            memory.head = Some(head);
        }
    }
}
