//! A write transaction, which commits together with its audit events.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::audit::Event;
use super::{Call, Ring};
use crate::Result;
use crate::domain::Timestamp;
use crate::permission::{Action, Permit};
use crate::service::store::{Conn, Transaction};

/// Writers take turns, so nothing that it has read changes before it ends. Dropping it rolls back.
pub(in crate::service) struct Tx<'a> {
    pub call: &'a Call,
    /// Current for as long as the transaction lasts.
    pub ring: Arc<Ring>,
    pub now: Timestamp,
    transaction: Transaction,
}

impl Call {
    pub(in crate::service) async fn begin(&self) -> Result<Tx<'_>> {
        Tx::over(self, self.app.core.db.begin().await?).await
    }
}

impl<'a> Tx<'a> {
    pub async fn over(call: &'a Call, mut transaction: Transaction) -> Result<Self> {
        let ring = call.app.core.keys.latest(&mut transaction).await?;
        Ok(Self {
            call,
            ring,
            now: call.now(),
            transaction,
        })
    }

    /// The event for what `permit` allowed.
    pub fn event<A: Action>(&self, _permit: Permit<'_, A>) -> Event {
        self.call.event(A::NAME)
    }

    /// Taking the event here means that no mutation can leave it out.
    pub async fn commit(self, event: Event) -> Result<()> {
        self.commit_all(vec![event]).await
    }

    pub async fn commit_all(self, events: Vec<Event>) -> Result<()> {
        self.call.app.audit.commit_with(self.transaction, events).await
    }
}

impl Deref for Tx<'_> {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.transaction
    }
}

impl DerefMut for Tx<'_> {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.transaction
    }
}
