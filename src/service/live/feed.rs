//! Watches the end of the audit log, once for all sockets of this process.
//!
//! It polls. That needs nothing but the database, works the same on both, and loses nothing over an outage.

use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::sync::{Mutex, broadcast, watch};

use super::Change;
use crate::Result;
use crate::service::context::audit::{Activity, Event, POLL_INTERVAL};
use crate::service::context::{App, Core, Part};
use crate::service::store;

const EVENTS_PER_READ: i64 = 1000;
/// A subscriber who is further behind than this many reads is given up.
const KEPT_READS: usize = 256;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(500);

/// The watch goes on for as long as somebody holds this.
pub struct Feed {
    /// The newest event that it has read.
    pub(super) newest: watch::Sender<i64>,
    pub(super) changes: broadcast::Sender<Arc<[Change]>>,
    access_events: watch::Sender<()>,
}

/// Tells when a session or a key may have ended.
pub struct AccessWatch(watch::Receiver<()>);

impl AccessWatch {
    pub async fn changed(&mut self) {
        if self.0.changed().await.is_err() {
            std::future::pending().await
        }
    }
}

struct RunningFeed(Mutex<Weak<Feed>>);

impl Part for RunningFeed {
    fn start(_: &Core) -> Self {
        Self(Mutex::default())
    }
}

impl Feed {
    /// It sees every event that commits after this has returned.
    pub async fn join(app: &App) -> Result<Arc<Self>> {
        let running = app.part::<RunningFeed>();
        let mut running = running.0.lock().await;
        if let Some(feed) = running.upgrade() {
            return Ok(feed);
        }
        let newest = store::audit::newest(&mut app.core.db.conn().await?).await?;
        let feed = Arc::new(Self {
            newest: watch::Sender::new(newest),
            changes: broadcast::Sender::new(KEPT_READS),
            access_events: watch::Sender::new(()),
        });
        *running = Arc::downgrade(&feed);
        tokio::spawn(keep_reading(app.core.clone(), running.clone()));
        Ok(feed)
    }

    pub fn watch_access(&self) -> AccessWatch {
        AccessWatch(self.access_events.subscribe())
    }

    async fn catch_up(&self, core: &Core) -> Result<()> {
        let mut conn = core.db.conn().await?;
        let end = store::audit::newest(&mut conn).await?;
        let mut position = *self.newest.borrow();
        // A log that was cut short grows again from its new end.
        if end < position {
            self.newest.send_replace(end);
        }
        while position < end {
            let events = store::unscoped::audit_events(&mut conn, position, EVENTS_PER_READ).await?;
            position = events.last().map_or(end, |event| event.seq);
            self.publish(&events);
            self.newest.send_replace(position);
        }
        Ok(())
    }

    fn publish(&self, events: &[Event]) {
        if events.iter().any(may_end_access) {
            self.access_events.send_replace(());
        }
        let changes: Arc<[Change]> = events.iter().filter_map(Change::of).collect();
        if !changes.is_empty() {
            // It fails if nobody has subscribed to changes.
            drop(self.changes.send(changes));
        }
    }
}

async fn keep_reading(core: Core, feed: Weak<Feed>) {
    let mut is_failing = false;
    loop {
        let pause = if is_failing {
            PAUSE_AFTER_FAILURE
        } else {
            POLL_INTERVAL
        };
        tokio::time::sleep(pause).await;
        let Some(feed) = feed.upgrade() else { return };
        let outcome = feed.catch_up(&core).await;
        if !is_failing && let Err(error) = &outcome {
            tracing::warn!("subscriptions are waiting for the database: {error}");
        }
        is_failing = outcome.is_err();
    }
}

/// Only the everyday events are known not to, so an action that is added later counts.
fn may_end_access(event: &Event) -> bool {
    let action = event.action.as_str();
    let is_about_a_record = action.starts_with("company.") || action.starts_with("credential.");
    let is_renewal = event.allowed && action == Activity::Refresh.name();
    !is_about_a_record && !is_renewal
}
