//! The second factor: one-time codes from an authenticator app, and recovery codes.

use super::Account;
use super::password::{Confirmed, own_account, refuse, require_own};
use super::throttle::Throttle;
use crate::crypto::totp::Totp;
use crate::crypto::{self, Binding, KeyRing, Purpose, same_bytes};
use crate::domain::{Secret, UserId};
use crate::service::context::{Call, Tx};
use crate::service::store::user::UserRow;
use crate::{Error, Result};

pub const BEGIN: &str = "user.mfa.begin";
pub const CONFIRM: &str = "user.mfa.confirm";
pub const DISABLE: &str = "user.mfa.disable";

const RECOVERY_CODES: usize = 10;
const HASH_BYTES: usize = 32;

pub struct Enrolment {
    pub secret: Secret,
    pub uri: Secret,
}

fn wrong_code() -> Error {
    Error::bad_input("code", "is wrong, or has been used already")
}

/// Commits first, so that an attempt which was no guess stays taken back.
async fn conflict<T>(tx: Tx<'_>, message: &str) -> Result<T> {
    tx.commit_all(Vec::new()).await.and(Err(Error::conflict(message)))
}

/// Nothing changes for sign-in until [`confirm`] has seen a code.
pub async fn begin(call: &Call, password: &Secret) -> Result<Enrolment> {
    let confirmed = Confirmed::check(call, BEGIN, "password", password).await?;
    let mut tx = call.begin().await?;
    let mut account = confirmed.account(&mut tx).await?;
    if account.mfa_enabled {
        return conflict(tx, "a second factor is enabled already: `disableMfa` first").await;
    }
    let secret = Secret::from(crypto::random_word::<20>()?.expose().to_ascii_uppercase());
    account.row.mfa_seed = Some(tx.ring.seal(Binding::SecondFactor(account.id), &secret)?);
    account.save(&mut tx).await?;
    let label: String = url::form_urlencoded::byte_serialize(account.email.as_bytes()).collect();
    let uri = format!(
        "otpauth://totp/ttscm:{label}?secret={}&issuer=ttscm",
        secret.expose()
    )
    .into();
    tx.commit(call.event(BEGIN).target(account.id)).await?;
    Ok(Enrolment { secret, uri })
}

/// Returns the recovery codes.
pub async fn confirm(call: &Call, code: &Secret) -> Result<Vec<Secret>> {
    let throttle = Throttle::new(call, &own_account(call).await?.email_key);
    if let Err(error) = throttle.count_attempt(call).await {
        return Err(refuse(call, CONFIRM, error).await);
    }
    let mut tx = call.begin().await?;
    let mut account = require_own(&mut tx).await?;
    if account.mfa_enabled || account.mfa_seed.is_none() {
        throttle.take_back(&mut tx).await?;
        return conflict(tx, "no enrolment awaits a code: `beginMfa` starts one").await;
    }
    if !spend_code(&tx, &mut account, code)? {
        drop(tx);
        return Err(refuse(call, CONFIRM, wrong_code()).await);
    }
    throttle.take_back(&mut tx).await?;
    let codes = (0..RECOVERY_CODES)
        .map(|_| crypto::random_word::<10>())
        .collect::<Result<Vec<_>>>()?;
    account.row.recovery_codes = codes
        .iter()
        .flat_map(|code| recovery_hash(&tx.ring, account.id, code.expose()))
        .collect();
    account.row.mfa_enabled = true;
    account.save(&mut tx).await?;
    tx.commit(call.event(CONFIRM).target(account.id)).await?;
    Ok(codes)
}

pub async fn disable(call: &Call, password: &Secret, code: &Secret) -> Result<()> {
    let confirmed = Confirmed::check(call, DISABLE, "password", password).await?;
    let mut tx = call.begin().await?;
    let mut account = confirmed.account(&mut tx).await?;
    if !account.mfa_enabled {
        return conflict(tx, "no second factor is enabled").await;
    }
    if !spend_code(&tx, &mut account, code)? {
        // The rollback leaves the attempt counted.
        drop(tx);
        return Err(refuse(call, DISABLE, wrong_code()).await);
    }
    remove(&mut account.row);
    account.save(&mut tx).await?;
    tx.commit(call.event(DISABLE).target(account.id)).await
}

pub(in crate::service) fn remove(user: &mut UserRow) {
    (user.mfa_seed, user.mfa_enabled, user.mfa_last_step) = (None, false, 0);
    user.recovery_codes.clear();
}

/// Whether `code` is good. If so the account, once saved, will never take it again.
pub(super) fn spend_code(tx: &Tx<'_>, account: &mut Account, code: &Secret) -> Result<bool> {
    let code = Secret::from(code.expose().replace([' ', '-'], "").to_ascii_lowercase());
    let user = &mut account.row;
    let hash = recovery_hash(&tx.ring, user.id, code.expose());
    if let Some(index) = user
        .recovery_codes
        .chunks(HASH_BYTES)
        .position(|unused| same_bytes(unused, &hash))
    {
        user.recovery_codes
            .drain(index * HASH_BYTES..(index + 1) * HASH_BYTES);
        return Ok(true);
    }
    let seed = user
        .mfa_seed
        .as_ref()
        .and_then(|sealed| tx.ring.open(Binding::SecondFactor(user.id), sealed));
    let seed = seed.ok_or_else(|| Error::tampered(format_args!("the second factor of user {}", user.id)))?;
    let totp = Totp::parse(seed.expose()).map_err(Error::internal)?;
    // One step either way allows for a clock that is a little off.
    let mut steps = (totp.step(tx.now) - 1..=totp.step(tx.now) + 1).rev();
    let step = steps.find(|step| {
        *step > user.mfa_last_step && same_bytes(totp.code(*step).as_bytes(), code.expose().as_bytes())
    });
    Ok(step.map(|step| user.mfa_last_step = step).is_some())
}

fn recovery_hash(ring: &KeyRing, user: UserId, code: &str) -> Vec<u8> {
    ring.mac(Purpose::RecoveryCode).bytes(user).bytes(code).finish()
}
