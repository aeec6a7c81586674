//! Tells a connection that is idle between requests, which may stay for long, from a slow client, which may not.
//!
//! The HTTP library has one timer for both. So its timer is off, and each connection notes here what it is doing.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, sleep};

#[derive(Clone, Copy)]
pub struct Timeouts {
    pub client: Duration,
    pub idle: Duration,
}

#[derive(Clone, Copy)]
enum Phase {
    BeforeFirstRequest,
    Answering,
    Idle {
        since: Instant,
    },
    /// A later request has begun to arrive.
    ReadingHeaders {
        since: Instant,
    },
}

pub struct Activity {
    phase: Mutex<Phase>,
    timeouts: Timeouts,
}

impl Activity {
    pub fn new(timeouts: Timeouts) -> Self {
        Self {
            phase: Mutex::new(Phase::BeforeFirstRequest),
            timeouts,
        }
    }

    fn phase(&self) -> MutexGuard<'_, Phase> {
        self.phase.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_bytes(&self) {
        let mut phase = self.phase();
        if let Phase::Idle { .. } = *phase {
            *phase = Phase::ReadingHeaders {
                since: Instant::now(),
            };
        }
    }

    pub fn note_request(&self) {
        *self.phase() = Phase::Answering;
    }

    pub fn note_answer(&self) {
        *self.phase() = Phase::Idle {
            since: Instant::now(),
        };
    }

    /// Returns only if the headers of the first request do not arrive in time.
    pub async fn first_request_is_late(&self) {
        sleep(self.timeouts.client).await;
        let has_arrived = !matches!(*self.phase(), Phase::BeforeFirstRequest);
        if has_arrived {
            std::future::pending().await
        }
    }

    /// Returns when the next request is late, or when this connection should make room for another.
    ///
    /// It looks at the phase now and then, so that a request costs no timer. No deadline is missed, because no
    /// pause is longer than the shorter timeout.
    pub async fn next_request_is_late(&self, room_wanted: &Notify) {
        let Timeouts { client, idle } = self.timeouts;
        let longest_pause = client.min(idle);
        loop {
            let phase = *self.phase();
            let left = match phase {
                Phase::BeforeFirstRequest | Phase::Answering => longest_pause,
                Phase::ReadingHeaders { since } => client.saturating_sub(since.elapsed()),
                Phase::Idle { since } if since.elapsed() < longest_pause => {
                    longest_pause.saturating_sub(since.elapsed())
                }
                Phase::Idle { since } => idle.saturating_sub(since.elapsed()),
            };
            if left.is_zero() {
                return;
            }
            tokio::select! {
                () = sleep(left.min(longest_pause)) => {}
                () = room_wanted.notified(), if self.is_long_idle() => {
                    if self.is_long_idle() {
                        return;
                    }
                    // It has been used again meanwhile, so another must go.
                    room_wanted.notify_one();
                }
            }
        }
    }

    fn is_long_idle(&self) -> bool {
        matches!(*self.phase(), Phase::Idle { since } if since.elapsed() >= self.timeouts.client)
    }
}
