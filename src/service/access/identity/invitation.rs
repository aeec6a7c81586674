//! When an invitation stands.
//!
//! Whoever has its token can take the user over, and the inviter has seen that token. So it stands only while
//! the inviter holds, for good, all that the user holds.

use std::collections::HashMap;
use std::time::Duration;

use super::{Account, macs};
use crate::crypto::{KeyRing, Purpose, same_bytes, token};
use crate::domain::{Secret, Timestamp, UserId};
use crate::error::log_tampering;
use crate::service::context::Tx;
use crate::service::store;
use crate::service::store::invitation::InvitationRow;
use crate::{Error, Result};

const LIFETIME: Duration = Duration::from_hours(72);

pub const ENDED: Error =
    Error::Unauthenticated("the invitation is invalid, used or has ended: ask for a new one");

pub struct Invitation {
    pub user: UserId,
    pub token: Secret,
    pub expires_at: Timestamp,
}

/// Replaces any earlier one. Whether the caller may is for the caller to check.
pub async fn issue(tx: &mut Tx<'_>, account: &Account) -> Result<Invitation> {
    let token = token::new_invitation(account.id)?;
    let mut row = InvitationRow {
        user_id: account.id,
        inviter_id: tx.call.user()?,
        token_hash: token_hash(&tx.ring, account, &token),
        expires_at: tx.now + LIFETIME,
        mac: Vec::new(),
    };
    row.mac = macs::of_invitation(&tx.ring, &row).finish();
    store::invitation::replace(tx, &row).await?;
    Ok(Invitation {
        user: account.id,
        token,
        expires_at: row.expires_at,
    })
}

/// The hash covers the password and the identity. So the row of a used invitation is of no use if it is
/// put back, unless both are again what they were.
fn token_hash(ring: &KeyRing, account: &Account, token: &Secret) -> Vec<u8> {
    ring.mac(Purpose::InvitationToken)
        .bytes(token.expose())
        .bytes(&account.password_hash)
        .optional(account.identity_issuer.as_ref())
        .optional(account.identity_subject.as_ref())
        .finish()
}

pub fn is_genuine(ring: &KeyRing, invitation: &InvitationRow) -> bool {
    let is_genuine = macs::of_invitation(ring, invitation).matches(&invitation.mac);
    if !is_genuine {
        log_tampering(format_args!("the invitation of user {}", invitation.user_id));
    }
    is_genuine
}

/// The user whom `token` stands for. Every kind of failure gets the same answer.
pub async fn require_invited(tx: &mut Tx<'_>, token: &Secret) -> Result<Account> {
    let user = token::invited_user(token.expose()).ok_or(ENDED)?;
    let invitation = store::invitation::of_users(tx, &[user])
        .await?
        .pop()
        .ok_or(ENDED)?;
    let mut accounts = load_parties(tx, std::slice::from_ref(&invitation)).await?;
    if !stands(tx, &invitation, &accounts) {
        return Err(ENDED);
    }
    let account = accounts.remove(&user).ok_or(ENDED)?;
    if !same_bytes(&invitation.token_hash, &token_hash(&tx.ring, &account, token)) {
        return Err(ENDED);
    }
    Ok(account)
}

/// Call it after any change of access. What it ends does not come back when the change is undone.
pub async fn end_outgrown(tx: &mut Tx<'_>) -> Result<()> {
    let now = tx.now;
    let invitations = store::invitation::live(tx, now).await?;
    if invitations.is_empty() {
        return Ok(());
    }
    let accounts = load_parties(tx, &invitations).await?;
    for invitation in &invitations {
        if !stands(tx, invitation, &accounts) {
            store::invitation::delete(tx, invitation.user_id).await?;
        }
    }
    Ok(())
}

async fn load_parties(tx: &mut Tx<'_>, invitations: &[InvitationRow]) -> Result<HashMap<UserId, Account>> {
    let parties = |invitation: &InvitationRow| [invitation.user_id, invitation.inviter_id];
    let ids: Vec<UserId> = invitations.iter().flat_map(parties).collect();
    let users = store::user::find_all(tx, &ids).await?;
    let accounts = users
        .into_iter()
        .map(|user| Account::verify(&tx.ring, tx.now, user));
    Ok(accounts.map(|account| (account.id, account)).collect())
}

fn stands(tx: &Tx<'_>, invitation: &InvitationRow, accounts: &HashMap<UserId, Account>) -> bool {
    let find = |id: UserId| accounts.get(&id).filter(|account| account.may_sign_in());
    let (Some(user), Some(inviter)) = (find(invitation.user_id), find(invitation.inviter_id)) else {
        return false;
    };
    let inviters_own = inviter.access(None).lasting();
    is_genuine(&tx.ring, invitation)
        && tx.now < invitation.expires_at
        && inviters_own.first_not_held_of(&user.access_at_most()).is_none()
}
