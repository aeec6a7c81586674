//! A write transaction, which commits together with its audit events.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, MutexGuard, PoisonError};

use super::audit::{Event, fill_in_names};
use super::group_commit::{EarlierWrites, Loan};
use super::{Call, Ring};
use crate::domain::{Change, Timestamp, UserId};
use crate::permission::Access;
use crate::service::store::{Lock, Transaction, Unaudited, Writer};
use crate::{Error, Result};

/// Nothing that its lock covers changes before it ends. Dropping it rolls back.
pub(in crate::service) struct Tx<'a> {
    pub call: &'a Call,
    /// Current for as long as the transaction lasts.
    pub ring: Arc<Ring>,
    pub now: Timestamp,
    held: Held,
}

enum Held {
    Alone(Transaction),
    InGroup(Loan),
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

    /// As [`Self::begin`], but it shares its commit with the mutations that wait at the same time. They wait
    /// for it in return, so this is for a change to one record.
    pub(in crate::service) async fn begin_in_group(&self) -> Result<Tx<'_>> {
        let mut loan = self.app.group_commits.join(self.share()).await?;
        *self.earlier_writes() = loan.earlier_writes.take();
        Ok(Tx {
            call: self,
            ring: loan.ring.clone(),
            now: self.now(),
            held: Held::InGroup(loan),
        })
    }

    /// A rename also rewrites the search text of any number of credentials, so it commits alone.
    pub(in crate::service) async fn begin_edit(&self, name: &Change<String>) -> Result<Tx<'_>> {
        match name {
            Some(_) => self.begin().await,
            None => self.begin_in_group().await,
        }
    }

    /// A mutation may have failed over what another of its group wrote, such as a newer version. The caller
    /// hears of that only once it is durable. If it never is, they hear what became of the group instead.
    pub async fn once_certain<T>(&self, outcome: Result<T>) -> Result<T> {
        if outcome.is_ok() {
            return outcome;
        }
        let earlier_writes = self.earlier_writes().take();
        if let Some(earlier_writes) = earlier_writes {
            earlier_writes.committed().await?;
        }
        outcome
    }

    fn earlier_writes(&self) -> MutexGuard<'_, Option<EarlierWrites>> {
        self.earlier_writes.lock().unwrap_or_else(PoisonError::into_inner)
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
            held: Held::Alone(transaction),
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

    pub async fn commit_all(mut self, first: Event, mut events: Vec<Event>) -> Result<()> {
        events.insert(0, first);
        fill_in_names(&mut self, &mut events).await?;
        match self.held {
            Held::Alone(transaction) => self.call.app.audit.chain().commit_with(transaction, events).await,
            Held::InGroup(loan) => loan.commit(events).await,
        }
    }

    pub async fn commit_unaudited(self, reason: Unaudited) -> Result<()> {
        match self.held {
            Held::Alone(transaction) => transaction.commit_unaudited(reason).await,
            Held::InGroup(_) => Err(Error::internal("a mutation in a group has no audit event")),
        }
    }
}

impl Deref for Tx<'_> {
    type Target = Writer;

    fn deref(&self) -> &Writer {
        match &self.held {
            Held::Alone(transaction) => transaction,
            Held::InGroup(loan) => &loan.writer,
        }
    }
}

impl DerefMut for Tx<'_> {
    fn deref_mut(&mut self) -> &mut Writer {
        match &mut self.held {
            Held::Alone(transaction) => transaction,
            Held::InGroup(loan) => &mut loan.writer,
        }
    }
}
