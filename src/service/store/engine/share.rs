//! Shares the pool between callers, and each caller's part between their requests.
//!
//! One request can hold hundreds of slow fields. They queue here, behind their own request and their
//! own caller, so the pool's queue stays short and some connections stay free for everyone else.
//! Likewise a caller has one place in the writers' queue, however many mutations they send.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::connection::Conn;
use super::failure::BUSY;
use super::pool::Db;
use super::transaction::{Lock, Transaction, in_turn};
use crate::Result;
use crate::domain::UserId;

/// A request has three eighths of the pool, so this lets it get as much done as the pool's own
/// 5 seconds would with all of it.
const SEAT_TIMEOUT: Duration = Duration::from_secs(15);

/// Whose share a request draws on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Claimant {
    /// With all of their sessions and API keys.
    User(UserId),
    /// Those who have not signed in, by their network.
    Stranger(Option<IpAddr>),
}

pub struct Shares {
    per_caller: usize,
    per_request: usize,
    /// An entry is alive while one of its caller's requests is.
    callers: Mutex<HashMap<Claimant, Weak<CallerShare>>>,
}

struct CallerShare {
    seats: Arc<Semaphore>,
    /// Their places in the queues for the two locks.
    for_records: Arc<Semaphore>,
    for_accounts: Arc<Semaphore>,
}

impl Shares {
    pub(super) fn of_pool(connections: usize) -> Self {
        let per_caller = (connections * 3 / 4).max(1);
        Self {
            per_caller,
            per_request: per_caller.div_ceil(2),
            callers: Mutex::default(),
        }
    }

    fn of_caller(&self, claimant: Claimant) -> Arc<CallerShare> {
        let mut callers = self.callers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(share) = callers.get(&claimant).and_then(Weak::upgrade) {
            return share;
        }
        // Dead entries go whenever the map would have to grow.
        if callers.len() == callers.capacity() {
            callers.retain(|_, share| share.strong_count() > 0);
        }
        let share = Arc::new(CallerShare {
            seats: Arc::new(Semaphore::new(self.per_caller)),
            for_records: Arc::new(Semaphore::new(1)),
            for_accounts: Arc::new(Semaphore::new(1)),
        });
        callers.insert(claimant, Arc::downgrade(&share));
        share
    }
}

/// One request's way to the pool.
#[derive(Clone)]
pub struct Share {
    db: Db,
    of_caller: Arc<CallerShare>,
    of_request: Arc<Semaphore>,
}

/// The right to hold one connection.
pub struct Seat {
    _permits: [OwnedSemaphorePermit; 2],
}

impl Db {
    pub fn share(&self, claimant: Claimant) -> Share {
        let shares = self.shares();
        Share {
            db: self.clone(),
            of_caller: shares.of_caller(claimant),
            of_request: Arc::new(Semaphore::new(shares.per_request)),
        }
    }
}

impl Share {
    pub async fn conn(&self) -> Result<Conn> {
        let seat = tokio::time::timeout(SEAT_TIMEOUT, self.seat())
            .await
            .map_err(|_| BUSY)??;
        self.db.conn_on(Some(seat)).await
    }

    pub async fn begin(&self, lock: Lock) -> Result<Transaction> {
        let place = self.place_in_queue(lock).await?;
        let mut transaction = self.db.begin(lock).await?;
        transaction.callers_place = Some(place);
        Ok(transaction)
    }

    /// A write waits here behind its caller's own, and only then behind those of others.
    pub async fn place_in_queue(&self, lock: Lock) -> Result<OwnedSemaphorePermit> {
        let places = if lock == Lock::Accounts {
            &self.of_caller.for_accounts
        } else {
            &self.of_caller.for_records
        };
        in_turn(places.clone().acquire_owned()).await?.map_err(|_| BUSY)
    }

    /// The request's limit comes first, so a caller's other requests wait behind only a few of its fields.
    async fn seat(&self) -> Result<Seat> {
        let of_request = self.of_request.clone().acquire_owned().await.map_err(|_| BUSY)?;
        let of_caller = self
            .of_caller
            .seats
            .clone()
            .acquire_owned()
            .await
            .map_err(|_| BUSY)?;
        Ok(Seat {
            _permits: [of_request, of_caller],
        })
    }
}
