//! A write transaction, which commits together with its audit events.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::audit::Event;
use super::{Call, Ring};
use crate::Result;
use crate::domain::{Timestamp, UserId};
use crate::permission::Access;
use crate::service::store::{Lock, Transaction, Unaudited, Writer};

/// Nothing that its lock covers changes before it ends. Dropping it rolls back.
pub(in crate::service) struct Tx<'a> {
    pub call: &'a Call,
    /// Current for as long as the transaction lasts.
    pub ring: Arc<Ring>,
    pub now: Timestamp,
    transaction: Transaction,
}

/// Who writes new rows, when, and under which keys. It lets rows be built before a transaction begins.
pub(in crate::service) struct Author {
    pub ring: Arc<Ring>,
    pub now: Timestamp,
    /// `None` for a command.
    pub user: Option<UserId>,
    pub user_name: Option<String>,
    /// What they hold, which decides the restrictions that they may pass.
    pub access: Arc<Access>,
}

impl Call {
    /// For changes to anything but accounts.
    pub(in crate::service) async fn begin(&self) -> Result<Tx<'_>> {
        self.begin_with(Lock::Records).await
    }

    pub(in crate::service) async fn begin_with(&self, lock: Lock) -> Result<Tx<'_>> {
        let transaction = self.share().begin(lock).await?;
        Tx::over(self, transaction).await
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

    pub fn author(&self) -> Author {
        let caller = self.call.caller().ok();
        let person = caller.filter(|caller| caller.user().is_some());
        Author {
            ring: self.ring.clone(),
            now: self.now,
            user: self.call.user().ok(),
            user_name: person.map(|caller| caller.name.clone()),
            access: Arc::new(caller.map_or_else(|| Access::of([]), |caller| caller.access.clone())),
        }
    }

    /// Taking the event here means that no mutation can leave it out.
    pub async fn commit(self, event: Event) -> Result<()> {
        self.commit_all(event, Vec::new()).await
    }

    pub async fn commit_all(self, first: Event, mut more: Vec<Event>) -> Result<()> {
        more.insert(0, first);
        self.call.app.audit.commit_with(self.transaction, more).await
    }

    pub async fn commit_unaudited(self, reason: Unaudited) -> Result<()> {
        self.transaction.commit_unaudited(reason).await
    }
}

impl Deref for Tx<'_> {
    type Target = Writer;

    fn deref(&self) -> &Writer {
        &self.transaction
    }
}

impl DerefMut for Tx<'_> {
    fn deref_mut(&mut self) -> &mut Writer {
        &mut self.transaction
    }
}
