//! Limits guessing, for each account and each address, across all instances.
//!
//! An attempt is counted before it is checked and taken back if it succeeds, so guesses sent at once
//! gain nothing. An address from which an account has signed in has a count of its own for that
//! account, so a stranger's failures do not lock its owner out.

use std::time::Duration;

use data_encoding::HEXLOWER;

use crate::crypto::Purpose;
use crate::domain::Timestamp;
use crate::service::context::audit::network_of;
use crate::service::context::{Call, Tx};
use crate::service::store::throttle::Counter;
use crate::service::store::{self, Conn};
use crate::{Error, Result};

const WINDOW: Duration = Duration::from_mins(5);
const ATTEMPTS_PER_ACCOUNT: i64 = 10;
const ATTEMPTS_PER_ADDRESS: i64 = 30;
const ADDRESS_STAYS_KNOWN: Duration = Duration::from_hours(30 * 24);

/// The names of the counters. They are keyed hashes, since people type passwords into the email field.
pub(super) struct Throttle {
    account: String,
    address: String,
    account_at_address: String,
    known_address: String,
}

impl Throttle {
    pub fn new(call: &Call, email_key: &str) -> Self {
        let ring = call.ring();
        let network = call
            .address
            .map(|address| network_of(address).to_string())
            .unwrap_or_default();
        let subject = |kind: &str, email: &str, network: &str| {
            HEXLOWER.encode(
                &ring
                    .mac(Purpose::Throttle)
                    .bytes(kind)
                    .bytes(email)
                    .bytes(network)
                    .finish(),
            )
        };
        Self {
            account: subject("account", email_key, ""),
            address: subject("address", "", &network),
            account_at_address: subject("account", email_key, &network),
            known_address: subject("known", email_key, &network),
        }
    }

    /// The account's counter and the address's.
    async fn counters(&self, conn: &mut Conn, now: Timestamp) -> Result<[Counter; 2]> {
        let subjects = [
            &self.account,
            &self.address,
            &self.account_at_address,
            &self.known_address,
        ];
        let live = store::throttle::find_live(conn, &subjects.map(String::as_str), now).await?;
        let find = |subject: &String| live.iter().find(|counter| counter.subject == *subject).cloned();
        let account = if find(&self.known_address).is_some() {
            &self.account_at_address
        } else {
            &self.account
        };
        let fresh = |subject: &String| Counter {
            subject: subject.clone(),
            attempts: 0,
            expires_at: now + WINDOW,
        };
        Ok([account, &self.address].map(|subject| find(subject).unwrap_or_else(|| fresh(subject))))
    }

    async fn counters_within_limits(&self, conn: &mut Conn, now: Timestamp) -> Result<[Counter; 2]> {
        let counters = self.counters(conn, now).await?;
        let spent = counters
            .iter()
            .zip([ATTEMPTS_PER_ACCOUNT, ATTEMPTS_PER_ADDRESS])
            .filter(|(counter, max)| counter.attempts >= *max);
        match spent.map(|(counter, _)| counter.expires_at).max() {
            Some(until) => Err(Error::RateLimited {
                retry_after: (until.seconds() - now.seconds()).max(1),
            }),
            None => Ok(counters),
        }
    }

    /// A cheap refusal for a caller who is throttled already.
    pub async fn check(&self, call: &Call) -> Result<()> {
        self.counters_within_limits(&mut call.conn().await?, call.now())
            .await?;
        Ok(())
    }

    pub async fn count_attempt(&self, call: &Call) -> Result<()> {
        let mut tx = call.begin().await?;
        let mut counters = self.counters_within_limits(&mut tx, call.now()).await?;
        counters.iter_mut().for_each(|counter| counter.attempts += 1);
        store::throttle::replace(&mut tx, &counters).await?;
        tx.commit_all(Vec::new()).await
    }

    /// For an attempt that was no guess. Earlier failures stay counted.
    pub async fn take_back(&self, tx: &mut Tx<'_>) -> Result<()> {
        let now = tx.now;
        let mut counters = self.counters(tx, now).await?;
        counters
            .iter_mut()
            .for_each(|counter| counter.attempts = (counter.attempts - 1).max(0));
        store::throttle::replace(tx, &counters).await
    }

    pub async fn note_sign_in(&self, tx: &mut Tx<'_>) -> Result<()> {
        self.take_back(tx).await?;
        let known = Counter {
            subject: self.known_address.clone(),
            attempts: 0,
            expires_at: tx.now + ADDRESS_STAYS_KNOWN,
        };
        let forgiven = Counter {
            subject: self.account_at_address.clone(),
            attempts: 0,
            expires_at: tx.now,
        };
        store::throttle::replace(tx, &[known, forgiven]).await
    }
}

/// Ends every lock, for the operator's way back in. Known addresses stay known.
pub(in crate::service) async fn unlock(tx: &mut Tx<'_>) -> Result<()> {
    let window_end = tx.now + WINDOW;
    store::throttle::delete_expired(tx, window_end).await
}
