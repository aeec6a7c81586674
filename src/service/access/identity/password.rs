//! Checking and changing passwords.

use super::Account;
use super::throttle::Throttle;
use crate::domain::{Secret, text};
use crate::service::access::user;
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::{Error, Result};

pub const CHANGE_PASSWORD: &str = "user.change_password";

/// Counts an attempt and checks it. Without an account it does the same work and says no.
pub(super) async fn check(
    call: &Call,
    throttle: &Throttle,
    account: Option<&Account>,
    password: &Secret,
) -> Result<bool> {
    throttle.check(call).await?;
    let turn = call.app.hasher.turn().await?;
    throttle.count_attempt(call).await?;
    let hash = account
        .filter(|account| account.may_sign_in())
        .map(|account| account.password_hash.as_str());
    turn.verify(password, hash).await
}

/// A signed-in user who has just given their password again.
pub(in crate::service) struct Confirmed {
    throttle: Throttle,
    password_hash: String,
}

impl Confirmed {
    /// A stolen session is no way around the throttle. `field` is the argument that held the password.
    pub async fn check(call: &Call, action: &str, field: &str, password: &Secret) -> Result<Self> {
        let account = own_account(call).await?;
        let throttle = Throttle::new(call, &account.email_key);
        match check(call, &throttle, Some(&account), password).await {
            Ok(true) => Ok(Self {
                throttle,
                password_hash: account.row.password_hash,
            }),
            Ok(false) => Err(refuse(call, action, Error::bad_input(field, "is not your password")).await),
            Err(error) => Err(refuse(call, action, error).await),
        }
    }

    /// The account, if its password is still the one that was given.
    pub async fn account(&self, tx: &mut Tx<'_>) -> Result<Account> {
        let account = require_own(tx).await?;
        if account.password_hash != self.password_hash {
            return Err(Error::conflict(
                "the password has just been changed: try again with the new one",
            ));
        }
        self.throttle.take_back(tx).await?;
        Ok(account)
    }
}

pub(super) async fn own_account(call: &Call) -> Result<Account> {
    user::load(call, &[call.session()?.0])
        .await?
        .pop()
        .ok_or(Error::NotFound("user"))
}

/// The caller's account, fit to be edited and sealed again.
pub(in crate::service) async fn require_own(tx: &mut Tx<'_>) -> Result<Account> {
    super::current_access(tx).await?;
    let id = tx.call.user()?;
    Some(Account::require(tx, id).await?)
        .filter(Account::may_sign_in)
        .ok_or(Error::NotFound("user"))
}

/// Records a failed proof by a signed-in user, and hands the error back.
pub(super) async fn refuse(call: &Call, action: &str, error: Error) -> Error {
    let events = vec![call.event(action).refused(&error)];
    match error {
        Error::RateLimited { .. } => call.record_strangers(events).await,
        Error::BadInput { .. } => call.app.audit.append_or_log(events).await,
        _ => {}
    }
    error
}

/// Ends the user's other sessions.
pub async fn change(call: &Call, current: &Secret, new: &Secret) -> Result<()> {
    let (user, session) = call.session()?;
    text::check_password("newPassword", new.expose())?;
    let confirmed = Confirmed::check(call, CHANGE_PASSWORD, "currentPassword", current).await?;
    let hash = call.app.hasher.hash(new).await?;
    let mut tx = call.begin().await?;
    let mut account = confirmed.account(&mut tx).await?;
    account.row.password_hash = hash;
    account.save(&mut tx).await?;
    store::session::delete_of_user(&mut tx, user, Some(session)).await?;
    tx.commit(call.event(CHANGE_PASSWORD).target(user)).await
}
