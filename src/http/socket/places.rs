//! Counts the open sockets, in all and for each user.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::domain::UserId;
use crate::http::Options;
use crate::{Error, Result};

pub struct Places {
    free: Arc<Semaphore>,
    max: usize,
    by_user: Mutex<HashMap<UserId, u32>>,
    max_per_user: u32,
}

pub struct UserPlace<'a> {
    places: &'a Places,
    user: UserId,
}

impl Places {
    pub fn new(options: &Options) -> Self {
        // A socket never gives its connection up, so half of them are kept for requests.
        let max = options.max_connections as usize / 2;
        Self {
            free: Arc::new(Semaphore::new(max)),
            max,
            by_user: Mutex::default(),
            max_per_user: options.max_sockets_per_user,
        }
    }

    pub fn open(&self) -> usize {
        self.max - self.free.available_permits()
    }

    pub(super) fn take(&self) -> Result<OwnedSemaphorePermit> {
        let place = self.free.clone().try_acquire_owned();
        place.map_err(|_| {
            Error::Unavailable("sockets have half of `max-connections` already: try again later")
        })
    }

    pub(super) fn take_for(&self, user: UserId) -> Option<UserPlace<'_>> {
        let mut by_user = self.by_user();
        let count = by_user.entry(user).or_default();
        if *count >= self.max_per_user {
            return None;
        }
        *count += 1;
        Some(UserPlace { places: self, user })
    }

    fn by_user(&self) -> MutexGuard<'_, HashMap<UserId, u32>> {
        self.by_user.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for UserPlace<'_> {
    fn drop(&mut self) {
        let mut by_user = self.places.by_user();
        let count = by_user.entry(self.user).or_insert(1);
        *count -= 1;
        if *count == 0 {
            by_user.remove(&self.user);
        }
    }
}
