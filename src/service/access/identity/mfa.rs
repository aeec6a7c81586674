//! The second factor: one-time codes from an authenticator app, and recovery codes.

use super::Account;
use super::password::{Confirmed, record_failed_proof, require_own};
use super::throttle::Throttle;
use crate::crypto::totp::Totp;
use crate::crypto::{self, Binding, KeyRing, Purpose, same_bytes};
use crate::domain::{Secret, UserId};
use crate::service::context::audit::Activity;
use crate::service::context::{Call, Tx};
use crate::service::store::user::UserRow;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

pub(in crate::service) const WRONG_CODE: Error =
    Error::Unauthenticated("the code is wrong, or has been used already");

const RECOVERY_CODES: usize = 10;
const HASH_BYTES: usize = 32;

pub struct Enrolment {
    pub secret: Secret,
    pub uri: Secret,
}

/// Nothing changes for sign-in until [`confirm`] has seen a code.
pub async fn begin(call: &Call, password: &Secret) -> Result<Enrolment> {
    let call = &call.even_before_enrolment();
    let confirmed = Confirmed::check(call, &call.activity(Activity::BeginMfa), "password", password).await?;
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let mut account = confirmed.account(&mut tx).await?;
    if account.mfa_enabled {
        return Err(Error::conflict(
            "a second factor is enabled already: `disableMfa` first",
        ));
    }
    let secret = Secret::from(crypto::random_word::<20>()?.expose().to_ascii_uppercase());
    account.row.mfa_seed = Some(tx.ring.seal(Binding::SecondFactor(account.id), &secret)?);
    account.save(&mut tx).await?;
    tx.commit(call.activity(Activity::BeginMfa).target(account.id))
        .await?;

    let label: String = url::form_urlencoded::byte_serialize(account.email.as_bytes()).collect();
    let uri = format!(
        "otpauth://totp/ttscm:{label}?secret={}&issuer=ttscm",
        secret.expose()
    );
    Ok(Enrolment {
        secret,
        uri: uri.into(),
    })
}

/// Returns the recovery codes.
pub async fn confirm(call: &Call, code: &Secret) -> Result<Vec<Secret>> {
    let call = &call.even_before_enrolment();
    let (user, session) = call.session()?;
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let mut account = require_own(&mut tx).await?;
    if account.mfa_enabled || account.mfa_seed.is_none() {
        return Err(Error::conflict(
            "no enrolment awaits a code: `beginMfa` starts one",
        ));
    }
    let mut tx = require_code(tx, Activity::ConfirmMfa, &mut account, code).await?;
    let mut codes = Vec::new();
    account.row.recovery_codes.clear();
    for _ in 0..RECOVERY_CODES {
        let code = crypto::random_word::<10>()?;
        let hash = recovery_hash(&tx.ring, account.id, &code);
        account.row.recovery_codes.extend(hash);
        codes.push(code);
    }
    account.row.mfa_enabled = true;
    // Any other session that waits for this enrolment would be let in by it, without a code.
    if call.app.sign_in.requires_second_factor {
        store::session::delete_of_user(&mut tx, user, Some(session)).await?;
    }
    account.save(&mut tx).await?;
    tx.commit(call.activity(Activity::ConfirmMfa).target(account.id))
        .await?;
    Ok(codes)
}

pub async fn disable(call: &Call, password: &Secret, code: &Secret) -> Result<()> {
    let confirmed =
        Confirmed::check(call, &call.activity(Activity::DisableMfa), "password", password).await?;
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let mut account = confirmed.account(&mut tx).await?;
    if !account.mfa_enabled {
        return Err(Error::conflict("no second factor is enabled"));
    }
    let mut tx = require_code(tx, Activity::DisableMfa, &mut account, code).await?;
    remove(&mut account.row);
    account.save(&mut tx).await?;
    tx.commit(call.activity(Activity::DisableMfa).target(account.id))
        .await
}

pub(in crate::service) fn remove(user: &mut UserRow) {
    user.mfa_seed = None;
    user.mfa_enabled = false;
    user.mfa_last_step = 0;
    user.recovery_codes.clear();
}

/// For signing in: hands the transaction back if the account has no second factor, or `code` is good for it.
/// As with [`try_code`], `tx` must have written nothing yet, and the account must be saved.
pub(in crate::service) async fn pass<'a>(
    tx: Tx<'a>,
    account: &mut Account,
    code: Option<&Secret>,
) -> Result<Tx<'a>> {
    if !account.mfa_enabled {
        return Ok(tx);
    }
    let code = code
        .filter(|code| !code.expose().is_empty())
        .ok_or(Error::MfaRequired)?;
    try_code(tx, account, code).await?.ok_or(WRONG_CODE)
}

/// As [`try_code`], for a signed-in user, whose failure is recorded as a refusal of `activity`.
async fn require_code<'a>(
    tx: Tx<'a>,
    activity: Activity,
    account: &mut Account,
    code: &Secret,
) -> Result<Tx<'a>> {
    let call = tx.call;
    let error = match try_code(tx, account, code).await {
        Ok(Some(tx)) => return Ok(tx),
        Ok(None) => Error::bad_input("code", "is wrong, or has been used already"),
        Err(error) => error,
    };
    record_failed_proof(call, &call.activity(activity), &error).await;
    Err(error)
}

/// Hands the transaction back if the code is good: the account, once saved, will never take it again.
/// A wrong one is counted, which commits `tx`, so that must have written nothing yet.
async fn try_code<'a>(mut tx: Tx<'a>, account: &mut Account, code: &Secret) -> Result<Option<Tx<'a>>> {
    let attempt = Throttle::new(tx.call, &account.email_key).admit(&mut tx).await?;
    let code = Secret::from(code.expose().replace([' ', '-'], "").to_ascii_lowercase());
    if spend_recovery_code(&tx.ring, &mut account.row, &code)
        || spend_one_time_code(&tx, &mut account.row, &code)?
    {
        return Ok(Some(tx));
    }
    attempt.commit(tx, false).await?;
    Ok(None)
}

fn spend_recovery_code(ring: &KeyRing, user: &mut UserRow, code: &Secret) -> bool {
    let hash = recovery_hash(ring, user.id, code);
    let mut unused = user.recovery_codes.chunks(HASH_BYTES);
    let Some(index) = unused.position(|unused| same_bytes(unused, &hash)) else {
        return false;
    };
    user.recovery_codes
        .drain(index * HASH_BYTES..(index + 1) * HASH_BYTES);
    true
}

fn spend_one_time_code(tx: &Tx<'_>, user: &mut UserRow, code: &Secret) -> Result<bool> {
    let sealed = user.mfa_seed.as_deref().unwrap_or_default();
    let Some(seed) = tx.ring.open(Binding::SecondFactor(user.id), sealed) else {
        return Err(Error::tampered(format_args!(
            "the second factor of user {}",
            user.id
        )));
    };
    let totp = Totp::parse(seed.expose()).map_err(Error::internal)?;
    let current = totp.step(tx.now);
    // One step either way allows for a clock that is a little off.
    for step in [current + 1, current, current - 1] {
        if step > user.mfa_last_step && same_bytes(totp.code(step).as_bytes(), code.expose().as_bytes()) {
            user.mfa_last_step = step;
            return Ok(true);
        }
    }
    Ok(false)
}

fn recovery_hash(ring: &KeyRing, user: UserId, code: &Secret) -> Vec<u8> {
    ring.mac(Purpose::RecoveryCode)
        .bytes(user)
        .bytes(code.expose())
        .finish()
}
