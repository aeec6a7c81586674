//! Limits guessing, for each account and each address, across all instances.
//!
//! Nobody learns whether a guess was right until it has been admitted and counted under the accounts'
//! lock, so guesses sent at once gain nothing. Only wrong ones count. An address from which an account
//! has signed in has a count of its own for that account, so a stranger's failures do not lock its owner out.

use std::time::Duration;

use data_encoding::HEXLOWER;

use crate::crypto::{KeyRing, Purpose};
use crate::domain::Timestamp;
use crate::service::context::audit::network_of;
use crate::service::context::{Call, Tx};
use crate::service::store::throttle::Counter;
use crate::service::store::{self, Conn, Lock, Unaudited};
use crate::{Error, Result};

const WINDOW: Duration = Duration::from_mins(5);
const ATTEMPTS_PER_ACCOUNT: i64 = 10;
const ATTEMPTS_PER_ADDRESS: i64 = 30;
const ADDRESS_STAYS_KNOWN: Duration = Duration::from_hours(30 * 24);

/// The name of a counter. It is a keyed hash, since people type passwords into the email field.
fn subject(ring: &KeyRing, kind: &str, email_key: &str, network: &str) -> String {
    let mac = ring
        .mac(Purpose::Throttle)
        .bytes(kind)
        .bytes(email_key)
        .bytes(network);
    HEXLOWER.encode(&mac.finish())
}

/// The names of all of an account's counts of failures start with this.
fn account_subject(ring: &KeyRing, email_key: &str) -> String {
    subject(ring, "account", email_key, "")
}

fn network_text(call: &Call) -> String {
    let network = call.address.map(network_of);
    network.map(|network| network.to_string()).unwrap_or_default()
}

fn address_subject(call: &Call) -> String {
    subject(&call.ring(), "address", "", &network_text(call))
}

fn new_counter(subject: &str, now: Timestamp) -> Counter {
    Counter {
        subject: subject.to_owned(),
        attempts: 0,
        expires_at: now + WINDOW,
    }
}

fn locked(until: Timestamp, now: Timestamp) -> Error {
    let retry_after = (until.seconds() - now.seconds()).max(1);
    Error::RateLimited { retry_after }
}

/// The names of the counters that concern one caller's attempts on one account.
pub(super) struct Throttle {
    account: String,
    address: String,
    account_at_address: String,
    known_address: String,
}

/// An attempt that is within the limits.
pub(super) struct Attempt {
    account: Counter,
    address: Counter,
}

impl Throttle {
    pub fn new(call: &Call, email_key: &str) -> Self {
        let ring = call.ring();
        let network = network_text(call);
        let account = account_subject(&ring, email_key);
        Self {
            account_at_address: format!("{account}:{}", subject(&ring, "account", email_key, &network)),
            account,
            address: address_subject(call),
            known_address: subject(&ring, "known", email_key, &network),
        }
    }

    /// Refuses a caller who is throttled already, before any work is spent on them.
    pub async fn check(&self, call: &Call) -> Result<()> {
        self.within_limits(&mut call.conn().await?, call.now()).await?;
        Ok(())
    }

    pub async fn admit(&self, tx: &mut Tx<'_>) -> Result<Attempt> {
        let now = tx.now;
        self.within_limits(tx, now).await
    }

    async fn within_limits(&self, conn: &mut Conn, now: Timestamp) -> Result<Attempt> {
        let subjects = [
            &self.account,
            &self.address,
            &self.account_at_address,
            &self.known_address,
        ];
        let live = store::throttle::find_live(conn, &subjects.map(String::as_str), now).await?;
        let find = |subject: &str| live.iter().find(|counter| counter.subject == subject).cloned();
        let find_or_start = |subject: &str| find(subject).unwrap_or_else(|| new_counter(subject, now));
        let is_known = find(&self.known_address).is_some();
        let account = find_or_start(if is_known {
            &self.account_at_address
        } else {
            &self.account
        });
        let address = find_or_start(&self.address);

        let account_locked_until = (account.attempts >= ATTEMPTS_PER_ACCOUNT).then_some(account.expires_at);
        let address_locked_until = (address.attempts >= ATTEMPTS_PER_ADDRESS).then_some(address.expires_at);
        if let Some(until) = account_locked_until.max(address_locked_until) {
            return Err(locked(until, now));
        }
        Ok(Attempt { account, address })
    }

    /// Makes the address known, and forgives its failures on this account.
    pub async fn note_sign_in(&self, tx: &mut Tx<'_>) -> Result<()> {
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

impl Attempt {
    /// A right attempt is written too, with nothing added. Otherwise a database that cannot be written
    /// would fail only the wrong ones, and so tell them apart without counting them.
    pub async fn commit(mut self, mut tx: Tx<'_>, was_right: bool) -> Result<()> {
        if !was_right {
            self.account.attempts += 1;
            self.address.attempts += 1;
        }
        store::throttle::replace(&mut tx, &[self.account, self.address]).await?;
        tx.commit_unaudited(Unaudited::CountedAttempt).await
    }
}

/// For a proof that names no account, such as an invitation. Nobody can guess one, so the limit only
/// bounds the work and the audit events that an address can cause.
pub(in crate::service) async fn check_address(call: &Call) -> Result<()> {
    let now = call.now();
    let counter = address_counter(call, &mut call.conn().await?, now).await?;
    if counter.attempts >= ATTEMPTS_PER_ADDRESS {
        return Err(locked(counter.expires_at, now));
    }
    Ok(())
}

/// Counts a failure of such a proof, together with the address's wrong passwords.
pub(in crate::service) async fn count_for_address(call: &Call) -> Result<()> {
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let now = tx.now;
    let mut counter = address_counter(call, &mut tx, now).await?;
    counter.attempts += 1;
    store::throttle::replace(&mut tx, &[counter]).await?;
    tx.commit_unaudited(Unaudited::CountedAttempt).await
}

async fn address_counter(call: &Call, conn: &mut Conn, now: Timestamp) -> Result<Counter> {
    let subject = address_subject(call);
    let live = store::throttle::find_live(conn, &[&subject], now).await?.pop();
    Ok(live.unwrap_or_else(|| new_counter(&subject, now)))
}

/// Forgets the failures on one account, from wherever they came.
pub(in crate::service) async fn unlock_account(tx: &mut Tx<'_>, email_key: &str) -> Result<()> {
    let prefix = account_subject(&tx.ring, email_key);
    store::throttle::delete_starting_with(tx, &prefix).await
}

/// Ends every lock, for the operator's way back in. Known addresses stay known.
pub(in crate::service) async fn unlock_all(tx: &mut Tx<'_>) -> Result<()> {
    let window_end = tx.now + WINDOW;
    store::throttle::delete_expired(tx, window_end).await
}
