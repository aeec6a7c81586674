//! One subscription's place in the feed.
//!
//! It keeps no access. Each item is judged for the call that takes it, which is made anew for each.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use tokio::sync::{broadcast, watch};

use super::{Change, Feed};
use crate::domain::CompanyId;
use crate::permission::action::ReadAudit;
use crate::permission::{Action, Permit};
use crate::service::context::Call;
use crate::service::context::audit::{Event, Filter};
use crate::service::store;
use crate::{Error, Result};

/// What one subscription holds in memory at most.
const EVENTS_PER_READ: i64 = 100;
/// One statement looks at no more events than this, however few of them the filter lets through.
const EVENTS_PER_SCAN: i64 = 10_000;

pub enum Item {
    Change(Change),
    Event(Box<Event>),
}

/// It has not kept up, and what it missed is gone.
pub struct FellBehind;

pub struct Follower {
    /// Keeps the feed running.
    _feed: Arc<Feed>,
    topic: Topic,
}

enum Topic {
    Changes(Changes),
    Events(Box<Events>),
}

impl Follower {
    pub async fn of_changes(call: &Call, company: Option<CompanyId>) -> Result<Self> {
        call.caller()?;
        let feed = Feed::join(&call.app).await?;
        let incoming = feed.changes.subscribe();
        let changes = Changes {
            incoming,
            company,
            start: store::audit::newest(&mut call.conn().await?).await?,
            batch: Arc::default(),
            unread: 0..0,
        };
        Ok(Self {
            _feed: feed,
            topic: Topic::Changes(changes),
        })
    }

    /// Starts after the event `after`, or else from now.
    pub async fn of_events(
        call: &Call,
        _permit: Permit<'_, ReadAudit>,
        filter: Filter,
        after: Option<i64>,
    ) -> Result<Self> {
        let feed = Feed::join(&call.app).await?;
        let newest = store::audit::newest(&mut call.conn().await?).await?;
        if after.is_some_and(|after| after > newest) {
            let problem = "lies past the end of the log, which may have been restored from a backup";
            return Err(Error::bad_input("after", problem));
        }
        let events = Events {
            newest: feed.newest.subscribe(),
            filter,
            position: after.unwrap_or(newest).max(0),
            seen_end: 0,
            unread: VecDeque::new(),
        };
        Ok(Self {
            _feed: feed,
            topic: Topic::Events(Box::new(events)),
        })
    }

    /// Returns when there may be something to take. It does not touch the database.
    pub async fn wait(&mut self) -> Result<(), FellBehind> {
        match &mut self.topic {
            Topic::Changes(changes) => changes.wait().await,
            Topic::Events(events) => events.wait().await,
        }
    }

    /// The next item that `call` may see. Nothing is lost if it fails, so it can be tried again.
    pub async fn take(&mut self, call: &Call) -> Result<Option<Item>> {
        match &mut self.topic {
            Topic::Changes(changes) => changes.take(call),
            Topic::Events(events) => events.take(call).await,
        }
    }
}

struct Changes {
    incoming: broadcast::Receiver<Arc<[Change]>>,
    company: Option<CompanyId>,
    /// The newest event when it began. The feed may not have read that far yet.
    start: i64,
    batch: Arc<[Change]>,
    unread: Range<usize>,
}

impl Changes {
    fn is_wanted(&self, change: &Change) -> bool {
        change.seq > self.start && self.company.is_none_or(|company| company == change.company)
    }

    async fn wait(&mut self) -> Result<(), FellBehind> {
        while !self.batch[self.unread.clone()]
            .iter()
            .any(|change| self.is_wanted(change))
        {
            self.batch = Arc::default();
            self.unread = 0..0;
            self.batch = self.incoming.recv().await.map_err(|_| FellBehind)?;
            self.unread = 0..self.batch.len();
        }
        Ok(())
    }

    fn take(&mut self, call: &Call) -> Result<Option<Item>> {
        let access = &call.caller()?.access;
        while let Some(index) = self.unread.next() {
            let change = &self.batch[index];
            if self.is_wanted(change) && change.is_visible_to(access) {
                return Ok(Some(Item::Change(change.clone())));
            }
        }
        Ok(None)
    }
}

/// Reads the log itself, at its reader's pace, and so cannot fall behind.
struct Events {
    newest: watch::Receiver<i64>,
    filter: Filter,
    /// Every event up to this one has been sent or passed over, or is in `unread`.
    position: i64,
    /// The end of the log when the wait ended. A call that is made after that knows of every
    /// change of access before it, which need not hold for later events.
    seen_end: i64,
    unread: VecDeque<Event>,
}

impl Events {
    async fn wait(&mut self) -> Result<(), FellBehind> {
        if self.unread.is_empty() {
            let grown = self.newest.wait_for(|newest| *newest > self.position);
            self.seen_end = *grown.await.map_err(|_| FellBehind)?;
        }
        Ok(())
    }

    async fn take(&mut self, call: &Call) -> Result<Option<Item>> {
        let permit = call.permit::<ReadAudit>();
        let permit = permit.inspect_err(|error| call.note_refusal(ReadAudit::NAME, error, None, None))?;
        if self.unread.is_empty() {
            self.read_on(call, permit).await?;
        }
        // The scope may have narrowed since they were read.
        while let Some(event) = self.unread.pop_front() {
            if event.is_within(permit.reach()) {
                return Ok(Some(Item::Event(Box::new(event))));
            }
        }
        Ok(None)
    }

    /// Events commit in the order of their numbers, so none can still turn up below `end`.
    async fn read_on(&mut self, call: &Call, permit: Permit<'_, ReadAudit>) -> Result<()> {
        let end = self.seen_end.min(self.position + EVENTS_PER_SCAN);
        let numbers = self.position + 1..=end;
        let mut conn = call.conn().await?;
        let filter = self.filter.clone();
        let events =
            store::audit_list::oldest(&mut conn, permit.reach(), filter, numbers, EVENTS_PER_READ).await?;
        self.position = match events.last() {
            Some(last) if events.len() as i64 == EVENTS_PER_READ => last.seq,
            _ => end.max(self.position),
        };
        self.unread = events.into();
        Ok(())
    }
}
