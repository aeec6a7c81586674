//! Inviting someone, and accepting that with a password of one's own.

use std::collections::HashMap;

use super::admin::{add, begin_change, event, refuse_key_and_oneself, require_intact};
use super::edit::{UserChanges, apply};
use crate::domain::{RoleId, Secret, Timestamp, UserId, text};
use crate::permission::Permit;
use crate::permission::action::{CreateUser, ListSignIns, ModifyUser};
use crate::service::access::identity::session::{PASSWORDS_ARE_OFF, event_by};
use crate::service::access::identity::{Invitation, invitation, membership, throttle};
use crate::service::context::Call;
use crate::service::context::audit::Activity;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

/// The new user has no password until they accept.
pub async fn invite(
    call: &Call,
    permit: Permit<'_, CreateUser>,
    changes: UserChanges,
    roles: &[RoleId],
) -> Result<Invitation> {
    call.refuse_api_key("invite a user")?;
    let mut tx = call.begin_with(Lock::Everything).await?;
    let (account, mut edit) = add(&mut tx, permit, changes, None, roles).await?;
    let invitation = invitation::issue(&mut tx, &account).await?;
    edit.note("invitation");
    tx.commit(event(call, permit, &account, edit)).await?;
    Ok(invitation)
}

/// Their password and sessions keep working until the invitation is used.
pub async fn reinvite(call: &Call, permit: Permit<'_, ModifyUser>, id: UserId) -> Result<Invitation> {
    refuse_key_and_oneself(call, id, "invite a user")?;
    let (mut tx, authority, account) = begin_change(call, permit, id).await?;
    authority.check_handing_out(&account.access_at_most())?;
    require_intact(&account)?;
    if !account.active {
        return Err(Error::conflict("the user is disabled: enable them first"));
    }
    let invitation = invitation::issue(&mut tx, &account).await?;
    tx.commit(event(call, permit, &account, "invitation")).await?;
    Ok(invitation)
}

/// When each user's invitation ends, or did. One without an open invitation is left out.
pub async fn invitation_ends(
    call: &Call,
    _permit: Permit<'_, ListSignIns>,
    users: &[UserId],
) -> Result<HashMap<UserId, Timestamp>> {
    let rows = store::invitation::of_users(&mut call.conn().await?, users).await?;
    let ring = call.ring();
    let genuine = rows.iter().filter(|row| invitation::is_genuine(&ring, row));
    Ok(genuine.map(|row| (row.user_id, row.expires_at)).collect())
}

/// It starts no session, so a second factor that the user has is still asked for.
pub async fn accept_invitation(call: &Call, token: &Secret, password: &Secret) -> Result<()> {
    text::check_password("password", password.expose())?;
    let outcome = set_password(call, token, password).await;
    let Err(error) = &outcome else { return outcome };
    let refusal = call.activity(Activity::AcceptInvitation).refused(error);
    if *error == invitation::ENDED {
        throttle::count_for_address(call).await?;
        call.app.audit.append_or_log(vec![refusal]).await;
    } else if matches!(error, Error::RateLimited { .. } | Error::Unauthenticated(_)) {
        call.record_for_stranger(refusal).await;
    }
    outcome
}

async fn set_password(call: &Call, token: &Secret, password: &Secret) -> Result<()> {
    if call.app.sign_in.refuses_passwords {
        return Err(PASSWORDS_ARE_OFF);
    }
    throttle::check_address(call).await?;
    // A first look, so that nobody gets a password hashed without an invitation.
    invitation::require_invited(&mut call.begin_with(Lock::Accounts).await?, token).await?;
    let hash = call.app.hasher.hash(password).await?;

    let mut tx = call.begin_with(Lock::Accounts).await?;
    let mut account = invitation::require_invited(&mut tx, token).await?;
    // An invitation replaces every way in. An identity that stayed might be that of an earlier inviter.
    let changes = UserChanges {
        reset_single_sign_on: true,
        ..UserChanges::default()
    };
    let detail = if account.identity_subject.is_some() {
        "resetSingleSignOn"
    } else {
        ""
    };
    membership::drop_all_from_groups(&mut tx, &account).await?;
    // A new password ends the invitation, and all of their sessions.
    apply(&mut tx, &mut account.row, changes, Some(hash)).await?;
    account.save(&mut tx).await?;
    tx.commit(event_by(call, Activity::AcceptInvitation, &account).detail(detail))
        .await
}
