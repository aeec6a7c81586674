//! Reads accounts outside a transaction. It takes no permit, so it is for this wing alone.

use super::Account;
use crate::domain::UserId;
use crate::service::context::Call;
use crate::service::store::user::UserWithRoles;
use crate::service::store::{self, Conn};
use crate::{Error, Result};

/// Checks them under a ring that is at least as new as their rows.
pub async fn verify_all(call: &Call, conn: &mut Conn, users: Vec<UserWithRoles>) -> Result<Vec<Account>> {
    let generation = users.first().map_or(0, |user| user.ring_generation);
    let ring = call.app.core.keys.at_least(conn, generation).await?;
    let now = call.now();
    Ok(users
        .into_iter()
        .map(|user| Account::verify(&ring, now, user))
        .collect())
}

pub async fn by_ids(call: &Call, ids: &[UserId]) -> Result<Vec<Account>> {
    let mut conn = call.conn().await?;
    let users = store::user::find_all(&mut conn, ids).await?;
    verify_all(call, &mut conn, users).await
}

pub async fn by_id(call: &Call, id: UserId) -> Result<Option<Account>> {
    Ok(by_ids(call, &[id]).await?.pop())
}

pub async fn by_email(call: &Call, email_key: &str) -> Result<Option<Account>> {
    let mut conn = call.conn().await?;
    let user = store::user::find_by_email_key(&mut conn, email_key).await?;
    Ok(verify_all(call, &mut conn, Vec::from_iter(user)).await?.pop())
}

/// The account of a caller who has signed in. An API key is refused.
pub async fn signed_in(call: &Call) -> Result<Account> {
    let (user, _) = call.session()?;
    by_id(call, user).await?.ok_or(Error::NotFound("user"))
}
