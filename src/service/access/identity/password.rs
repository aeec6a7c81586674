//! Checking and changing passwords.

use super::throttle::Throttle;
use super::{Account, current_access, load};
use crate::domain::{Secret, text};
use crate::service::context::audit::{Activity, Event};
use crate::service::context::{Call, Tx};
use crate::service::store::{self, Lock};
use crate::{Error, Result};

/// Whether the password is right. Without an account it does the same work and says no.
pub(super) async fn check(
    call: &Call,
    throttle: &Throttle,
    account: Option<&Account>,
    password: &Secret,
) -> Result<bool> {
    let usable = account.filter(|account| account.may_sign_in());
    let hash = usable.map(|account| account.password_hash.as_str());
    throttle.check(call).await?;
    let turn = call.app.hasher.turn().await?;
    // Of a burst of guesses, those behind the limit need not be hashed.
    throttle.check(call).await?;
    let is_right = turn.verify(password, hash).await?;

    // The turn to hash has ended, so a wait for the lock holds up no other sign-in.
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let attempt = throttle.admit(&mut tx).await?;
    attempt.commit(tx, is_right).await?;
    Ok(is_right)
}

/// A signed-in user who has just given their password again.
pub(in crate::service) struct Confirmed {
    password_hash: String,
}

impl Confirmed {
    /// A stolen session is no way around the throttle. `field` is the argument that held the password,
    /// and `event` is recorded as refused if that is wrong.
    pub async fn check(call: &Call, event: &Event, field: &str, password: &Secret) -> Result<Self> {
        let account = load::signed_in(call).await?;
        let throttle = Throttle::new(call, &account.email_key);
        let error = match check(call, &throttle, Some(&account), password).await {
            Ok(true) => {
                return Ok(Self {
                    password_hash: account.row.password_hash,
                });
            }
            Ok(false) => Error::bad_input(field, "is not your password"),
            Err(error) => error,
        };
        record_failed_proof(call, event, &error).await;
        Err(error)
    }

    /// The account, if its password is still the one that was given.
    pub async fn account(&self, tx: &mut Tx<'_>) -> Result<Account> {
        let account = require_own(tx).await?;
        if account.password_hash != self.password_hash {
            return Err(Error::conflict(
                "the password has just been changed: try again with the new one",
            ));
        }
        Ok(account)
    }
}

/// The caller's account, fit to be edited and saved.
pub(in crate::service) async fn require_own(tx: &mut Tx<'_>) -> Result<Account> {
    // Their session may have ended since the request began.
    current_access(tx).await?;
    let id = tx.call.user()?;
    let account = Account::require(tx, id).await?;
    if !account.may_sign_in() {
        return Err(Error::NotFound("user"));
    }
    Ok(account)
}

/// Records a signed-in user's wrong or throttled password or code. Other errors are no refusals.
pub(super) async fn record_failed_proof(call: &Call, event: &Event, error: &Error) {
    let event = event.clone().refused(error);
    match error {
        Error::RateLimited { .. } => call.record_for_stranger(event).await,
        Error::BadInput { .. } => call.app.audit.append_or_log(vec![event]).await,
        _ => {}
    }
}

/// Ends the user's other sessions.
pub async fn change(call: &Call, current: &Secret, new: &Secret) -> Result<()> {
    let (user, session) = call.session()?;
    text::check_password("newPassword", new.expose())?;
    let event = call.activity(Activity::ChangePassword);
    let confirmed = Confirmed::check(call, &event, "currentPassword", current).await?;
    let hash = call.app.hasher.hash(new).await?;

    let mut tx = call.begin_with(Lock::Accounts).await?;
    let mut account = confirmed.account(&mut tx).await?;
    account.row.password_hash = hash;
    account.save(&mut tx).await?;
    store::session::delete_of_user(&mut tx, user, Some(session)).await?;
    store::invitation::delete(&mut tx, user).await?;
    tx.commit(call.activity(Activity::ChangePassword).target(user))
        .await
}
