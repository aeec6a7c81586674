//! Managing other users. The caller must hold all that the user holds, before and after.

use std::fmt::Display;

use super::edit::{UserChanges, apply, insert};
use super::roles::set_roles;
use crate::domain::{Change, Edit, RoleId, UserId, required};
use crate::permission::action::{CreateUser, DeleteUser, ModifyUser};
use crate::permission::{Action, Permit};
use crate::service::access::delegation::{Authority, keep_an_administrator};
use crate::service::access::identity::{Account, invitation, kept_scope, membership};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store::{self, Lock};
use crate::{Error, Result};

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateUser>,
    mut changes: UserChanges,
    roles: &[RoleId],
) -> Result<Account> {
    call.refuse_api_key("create a user")?;
    let hash = changes.hash_password(call).await?;
    let mut tx = call.begin_with(Lock::Everything).await?;
    let (account, edit) = add(&mut tx, permit, changes, hash, roles).await?;
    tx.commit(event(call, permit, &account, edit)).await?;
    Ok(account)
}

/// Stores a new user with their roles, and judges them.
pub(super) async fn add(
    tx: &mut Tx<'_>,
    permit: Permit<'_, CreateUser>,
    changes: UserChanges,
    hash: Option<String>,
    roles: &[RoleId],
) -> Result<(Account, Edit)> {
    let authority = Authority::load(tx, permit).await?;
    let (id, mut edit) = insert(tx, changes, hash).await?;
    set_roles(tx, id, roles, "role", &mut edit).await?;
    let account = judge(tx, &authority, None, id).await?;
    Ok((account, edit))
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, ModifyUser>,
    id: UserId,
    mut changes: UserChanges,
    roles: Change<Vec<RoleId>>,
) -> Result<Account> {
    let roles = required("roleIds", roles)?;
    let touches_sign_in = changes.touches_sign_in();
    if touches_sign_in {
        refuse_key_and_oneself(call, id, "set an email, a password or a second factor")?;
    }
    let is_a_repair = changes.is_a_repair();
    let hash = changes.hash_password(call).await?;
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    if !is_a_repair {
        require_intact(&before)?;
    }
    // The identity may be what was planted, and the new MAC would vouch for it.
    changes.reset_single_sign_on |= !before.granted.is_intact();
    if changes.reset_single_sign_on {
        membership::drop_all_from_groups(&mut tx, &before).await?;
    }
    let mut account = before.clone();
    let mut edit = apply(&mut tx, &mut account.row, changes, hash).await?;
    account.save(&mut tx).await?;
    if let Some(roles) = roles {
        set_roles(&mut tx, id, &roles, "assigned role", &mut edit).await?;
    }
    let after = judge(&mut tx, &authority, Some(&before), id).await?;
    if touches_sign_in {
        authority.check_handing_out(&after.access_at_most())?;
    }
    tx.commit(event(call, permit, &after, edit)).await?;
    Ok(after)
}

/// For a change to how someone signs in. One's own takes the current password, which this would get around.
pub(super) fn refuse_key_and_oneself(call: &Call, user: UserId, deed: &str) -> Result<()> {
    call.refuse_api_key(deed)?;
    if call.caller()?.user() == Some(user) {
        let way = "use `updateMe`, `changePassword` or `disableMfa` for your own email, password or second factor. \
             An invitation or `resetSingleSignOn` takes another administrator";
        return Err(Error::Forbidden(way.to_owned()));
    }
    Ok(())
}

pub(super) fn require_intact(account: &Account) -> Result<()> {
    if !account.granted.is_intact() {
        return Err(Error::conflict(
            "the user fails their integrity check: \
             set `email`, `password`, `active`, `resetMfa` and `companyScope` anew, at once",
        ));
    }
    Ok(())
}

pub async fn delete(call: &Call, permit: Permit<'_, DeleteUser>, id: UserId) -> Result<()> {
    let (mut tx, _, account) = begin_change(call, permit, id).await?;
    kept_scope::keep(&mut tx, &account).await?;
    store::user::delete(&mut tx, id).await?;
    if account.is_administrator() {
        keep_an_administrator(&mut tx).await?;
    }
    let event = call
        .event(permit)
        .target(id)
        .named("User", &account.name)
        .detail(&account.email);
    tx.commit(event).await
}

pub(super) async fn begin_change<'a, A: Action>(
    call: &'a Call,
    permit: Permit<'_, A>,
    id: UserId,
) -> Result<(Tx<'a>, Authority, Account)> {
    let mut tx = call.begin_with(Lock::Everything).await?;
    let authority = Authority::load(&mut tx, permit).await?;
    let account = Account::require(&mut tx, id).await?;
    authority.check_user(&account)?;
    Ok((tx, authority, account))
}

/// Judges the user as they are now stored. After a refusal, dropping the transaction undoes all of it.
pub(super) async fn judge(
    tx: &mut Tx<'_>,
    authority: &Authority,
    before: Option<&Account>,
    id: UserId,
) -> Result<Account> {
    let after = Account::require(tx, id).await?;
    authority.check_user(&after)?;
    match before {
        Some(before) => {
            authority.check_gain_of_user(before, &after)?;
            authority
                .check_lifting_scope(tx, before, &after.granted.companies())
                .await?;
        }
        None => authority.check_handing_out(&after.access_at_most())?,
    }
    let earlier_scope = before.and_then(|before| before.granted.scope.as_ref());
    authority
        .check_companies(tx, &after.granted.companies(), earlier_scope)
        .await?;
    if before.is_some_and(Account::is_administrator) {
        keep_an_administrator(tx).await?;
    }
    if before.is_some() {
        invitation::end_outgrown(tx).await?;
    }
    Ok(after)
}

pub(super) fn event<A: Action>(
    call: &Call,
    permit: Permit<'_, A>,
    user: &Account,
    detail: impl Display,
) -> Event {
    call.event(permit)
        .target(user.id)
        .named("User", &user.name)
        .detail(detail)
}
