//! Listing sessions, and ending one.

use std::cmp::Reverse;

use super::delegation::Authority;
use super::identity::Account;
use super::identity::session::{is_genuine, is_live};
use crate::domain::{SessionId, UserId};
use crate::permission::Permit;
use crate::permission::action::{ListSignIns, ModifyUser};
use crate::service::context::audit::Activity;
use crate::service::context::{Call, Caller, Via};
pub use crate::service::store::session::Session;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

pub async fn list_own(call: &Call) -> Result<Vec<Session>> {
    let (user, _) = call.session()?;
    load(call, &[user]).await
}

pub async fn list_of_users(
    call: &Call,
    _permit: Permit<'_, ListSignIns>,
    users: &[UserId],
) -> Result<Vec<Session>> {
    load(call, users).await
}

/// Those that still work, the most recently used first.
async fn load(call: &Call, users: &[UserId]) -> Result<Vec<Session>> {
    let mut sessions = store::session::of_users(&mut call.conn().await?, users).await?;
    let ring = call.ring();
    let now = call.now();
    sessions.retain(|session| is_live(session, call.app.lifetimes, now) && is_genuine(&ring, session));
    sessions.sort_by_key(|session| Reverse((session.last_used_at, session.id)));
    Ok(sessions)
}

pub fn is_current(caller: &Caller, session: &Session) -> bool {
    caller.via == Via::Session(session.user_id, session.id)
}

pub async fn revoke(call: &Call, id: SessionId) -> Result<()> {
    let via = call.caller()?.via;
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let authority = Authority::load_without_permit(&mut tx).await?;
    let found = store::session::find_with_users(&mut tx, &[id]).await?.pop();
    let (_, owner) = found.ok_or(Error::NotFound("session"))?;
    let owner = Account::verify(&tx.ring, tx.now, owner);
    // To an API key, its owner's sessions are someone else's.
    let is_own = matches!(via, Via::Session(user, _) if user == owner.id);
    if !is_own {
        authority.require::<ModifyUser>()?;
        authority.check_user(&owner)?;
    }
    store::session::delete(&mut tx, id).await?;
    let event = call
        .activity(Activity::RevokeSession)
        .target(owner.id)
        .named("User", &owner.name);
    tx.commit(event.detail(format!("session {id}"))).await
}
