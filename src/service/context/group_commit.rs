//! Lets mutations that wait together share one transaction, and so one lock and one wait for the disk.
//!
//! One task begins the transaction, and lends it to each waiting mutation in turn. Each works inside a savepoint,
//! sees what those before it wrote, and succeeds or fails alone. When nobody else waits, the task appends all
//! their audit events, commits, and only then answers them. Nothing waits on a timer: a group grows only while
//! the one before it is at work.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot};

use super::audit::{Chain, Event};
use super::{Core, Ring};
use crate::service::store::{Lock, Share, Transaction, TransactionPart, Writer, in_turn};
use crate::{Error, Result};

/// PostgreSQL keeps 64 savepoints of a transaction in shared memory. With more, all readers must look them up.
const MAX_MEMBERS: usize = 32;
/// After this long a group takes nobody else, since its first members are waiting for their answers.
const MAX_TIME_OPEN: Duration = Duration::from_millis(20);

type Reply<T> = oneshot::Sender<Result<T>>;

pub struct GroupCommits(mpsc::UnboundedSender<Reply<Loan>>);

/// One mutation's time with the shared transaction. Dropping it undoes what it wrote.
pub struct Loan {
    pub writer: Writer,
    pub ring: Arc<Ring>,
    /// `None` if no mutation before it in the group has written.
    pub earlier_writes: Option<EarlierWrites>,
    callers_place: Option<OwnedSemaphorePermit>,
    way_back: Option<oneshot::Sender<(Writer, Option<Finished>)>>,
}

/// What the mutations before one in its group have written. It sees that before it is durable.
pub struct EarlierWrites(oneshot::Receiver<Result<()>>);

impl EarlierWrites {
    pub async fn committed(self) -> Result<()> {
        self.0.await.map_err(|_| no_answer())?
    }
}

/// A mutation that has done its work, and waits for the commit.
struct Finished {
    events: Vec<Event>,
    reply: Reply<()>,
}

impl GroupCommits {
    /// The task ends when this is dropped. Its queue is bounded by the callers, who have one place each.
    pub fn spawn(core: Core, chain: Arc<Chain>) -> Self {
        let (sender, mut queue) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            while let Some(first) = queue.recv().await {
                // A panic fails its own group, and the next one starts afresh.
                let running = AssertUnwindSafe(run_group(&core, &chain, first, &mut queue));
                drop(running.catch_unwind().await);
            }
        });
        Self(sender)
    }

    pub async fn join(&self, share: &Share) -> Result<Loan> {
        let place = share.place_in_queue(Lock::Records).await?;
        let (reply, answer) = oneshot::channel();
        self.0.send(reply).map_err(|_| no_answer())?;
        let mut loan = in_turn(answer).await?.map_err(|_| no_answer())??;
        loan.callers_place = Some(place);
        Ok(loan)
    }
}

impl Loan {
    /// Returns once the writes and their events are durable.
    pub async fn commit(mut self, events: Vec<Event>) -> Result<()> {
        let (reply, answer) = oneshot::channel();
        self.give_back(Some(Finished { events, reply }));
        answer.await.map_err(|_| no_answer())?
    }

    fn give_back(&mut self, finished: Option<Finished>) {
        // This comes first, so that the caller's next write can still join the group.
        self.callers_place = None;
        if let Some(way_back) = self.way_back.take() {
            drop(way_back.send((self.writer.take(), finished)));
        }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.give_back(None);
    }
}

fn no_answer() -> Error {
    Error::internal("a group of mutations has ended without an answer")
}

async fn run_group(
    core: &Core,
    chain: &Chain,
    first: Reply<Loan>,
    queue: &mut mpsc::UnboundedReceiver<Reply<Loan>>,
) {
    if first.is_closed() {
        return;
    }
    let (transaction, ring) = match begin(core).await {
        Ok(begun) => begun,
        Err(error) => return drop(first.send(Err(error))),
    };
    let mut members = Vec::new();
    let mut onlookers = Vec::new();
    let outcome = async {
        let mut group = Group {
            transaction,
            ring,
            members: &mut members,
            onlookers: &mut onlookers,
        };
        group.serve(first, queue).await?;
        group.commit(chain).await
    };
    let outcome = outcome.await;
    let replies = members.into_iter().map(|(_, member)| member.reply);
    for reply in replies.chain(onlookers) {
        drop(reply.send(outcome.clone()));
    }
}

async fn begin(core: &Core) -> Result<(Transaction, Arc<Ring>)> {
    let mut transaction = core.db.begin(Lock::Records).await?;
    let ring = core.keys.latest(&mut transaction).await?;
    Ok((transaction, ring))
}

struct Group<'a> {
    transaction: Transaction,
    ring: Arc<Ring>,
    /// Those whose answer is the commit's.
    members: &'a mut Vec<(TransactionPart, Finished)>,
    /// The other ends of the [`EarlierWrites`].
    onlookers: &'a mut Vec<Reply<()>>,
}

impl Group<'_> {
    async fn serve(
        &mut self,
        first: Reply<Loan>,
        queue: &mut mpsc::UnboundedReceiver<Reply<Loan>>,
    ) -> Result<()> {
        let opened = Instant::now();
        self.lend_to(first).await?;
        for _ in 1..MAX_MEMBERS {
            if opened.elapsed() > MAX_TIME_OPEN {
                break;
            }
            if queue.is_empty() {
                // Under load, this lets the mutations that are ready to run join in.
                tokio::task::yield_now().await;
            }
            let Ok(next) = queue.try_recv() else { break };
            self.lend_to(next).await?;
        }
        Ok(())
    }

    async fn lend_to(&mut self, borrower: Reply<Loan>) -> Result<()> {
        let (part, writer) = self.transaction.lend()?;
        let (way_back, returning) = oneshot::channel();
        let loan = Loan {
            writer,
            ring: self.ring.clone(),
            earlier_writes: self.earlier_writes(),
            callers_place: None,
            way_back: Some(way_back),
        };
        // If the borrower has gone, the loan is dropped here, and so comes back at once.
        drop(borrower.send(Ok(loan)));
        let (writer, finished) = returning.await.map_err(|_| no_answer())?;
        let is_kept = finished.is_some();
        self.members.extend(finished.map(|finished| (part, finished)));
        self.transaction.take_back(writer, is_kept)
    }

    fn earlier_writes(&mut self) -> Option<EarlierWrites> {
        if self.members.is_empty() {
            return None;
        }
        let (reply, answer) = oneshot::channel();
        self.onlookers.push(reply);
        Some(EarlierWrites(answer))
    }

    /// A member whose last writes have failed is answered here, and leaves no event.
    async fn commit(mut self, chain: &Chain) -> Result<()> {
        if self.members.is_empty() {
            return Ok(());
        }
        let head = chain.lock(&mut self.transaction).await?;
        let mut events = Vec::new();
        for (part, mut member) in std::mem::take(self.members) {
            match self.transaction.outcome_of(part) {
                Ok(()) => {
                    events.append(&mut member.events);
                    self.members.push((part, member));
                }
                Err(error) => drop(member.reply.send(Err(error))),
            }
        }
        if self.members.is_empty() {
            return Ok(());
        }
        chain.commit_after(head, self.transaction, events).await
    }
}
