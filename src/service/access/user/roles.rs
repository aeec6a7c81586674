//! Giving users roles by hand, and taking them away.

use std::collections::BTreeSet;

use super::admin::{begin_change, event, judge};
use crate::domain::{Edit, RoleId, Timestamp, UserId};
use crate::permission::Permit;
use crate::permission::action::ModifyUser;
use crate::service::access::identity::{Account, membership};
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::{Error, Result};

const MAX_ROLES: usize = 100;

/// Assigning a role again sets its end anew.
pub async fn assign_role(
    call: &Call,
    permit: Permit<'_, ModifyUser>,
    id: UserId,
    role: RoleId,
    until: Option<Timestamp>,
) -> Result<Account> {
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    if until.is_some_and(|until| until <= tx.now) {
        return Err(Error::bad_input("until", "is in the past"));
    }
    if before.roles.len() >= MAX_ROLES && before.assignment(role).is_none() {
        return Err(too_many_roles("roleId"));
    }
    let moniker = moniker_of(&mut tx, role).await?;
    membership::give_by_hand(&mut tx, &before, role, until).await?;
    let after = judge(&mut tx, &authority, Some(&before), id).await?;
    let detail = match until {
        Some(until) => format!("assigned role {moniker} until {until}"),
        None => format!("assigned role {moniker}"),
    };
    tx.commit(event(call, permit, &after, detail)).await?;
    Ok(after)
}

/// A role that came from a group goes too, until the next sign-in brings it back.
pub async fn unassign_role(
    call: &Call,
    permit: Permit<'_, ModifyUser>,
    id: UserId,
    role: RoleId,
) -> Result<Account> {
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    let detail = format!("unassigned role {}", moniker_of(&mut tx, role).await?);
    store::role::delete_membership(&mut tx, id, role).await?;
    let after = judge(&mut tx, &authority, Some(&before), id).await?;
    tx.commit(event(call, permit, &after, detail)).await?;
    Ok(after)
}

/// A role that stays is left alone, so it keeps its end. `added` is what the audit event calls a new one.
pub(super) async fn set_roles(
    tx: &mut Tx<'_>,
    user: UserId,
    wanted: &[RoleId],
    added: &str,
    edit: &mut Edit,
) -> Result<()> {
    if wanted.len() > MAX_ROLES {
        return Err(too_many_roles("roleIds"));
    }
    let account = Account::require(tx, user).await?;
    let wanted: BTreeSet<RoleId> = wanted.iter().copied().collect();
    let held: BTreeSet<RoleId> = account.roles.iter().map(|role| role.id).collect();
    for &role in wanted.difference(&held) {
        edit.note(format!("{added} {}", moniker_of(tx, role).await?));
        membership::give_by_hand(tx, &account, role, None).await?;
    }
    for &role in held.difference(&wanted) {
        edit.note(format!("unassigned role {}", moniker_of(tx, role).await?));
        store::role::delete_membership(tx, user, role).await?;
    }
    Ok(())
}

async fn moniker_of(tx: &mut Tx<'_>, role: RoleId) -> Result<String> {
    let found = store::role::find(tx, role).await?;
    Ok(found.ok_or(Error::NotFound("role"))?.moniker)
}

fn too_many_roles(field: &str) -> Error {
    Error::bad_input(field, format!("a user has at most {MAX_ROLES} roles"))
}
