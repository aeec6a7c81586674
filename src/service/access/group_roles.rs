//! Groups at the provider give roles.

use std::collections::{BTreeSet, HashSet};

use super::identity::{Account, Role, macs, membership};
use super::role::{begin_change, finish_change, require_intact};
use crate::domain::{Edit, RoleId, text};
use crate::permission::Permit;
use crate::permission::action::MapGroups;
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::{Error, Result};

const MAX_GROUPS: usize = 100;

/// A new group counts from its members' next sign-in. One that is dropped stops counting at once.
pub async fn set_groups(
    call: &Call,
    permit: Permit<'_, MapGroups>,
    id: RoleId,
    groups: &[String],
) -> Result<Role> {
    let groups = check_groups(groups)?;
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    require_intact(&before)?;
    let earlier = before.groups();
    if groups.iter().any(|group| !earlier.contains(group)) {
        authority.check_handing_out(&before.access_at_most())?;
    }
    for member in store::user::members(&mut tx, &[id]).await? {
        let account = Account::verify(&tx.ring, tx.now, member);
        let matched = account.groups_giving(id);
        let kept: Vec<String> = matched
            .iter()
            .filter(|group| groups.contains(group))
            .cloned()
            .collect();
        if kept != matched {
            membership::give_through(&mut tx, &account, id, &kept).await?;
        }
    }
    let mut row = before.row.clone();
    row.provider_groups = membership::groups_to_text(&groups);
    row.updated_at = tx.now;
    row.mac = macs::of_role(&tx.ring, &row).finish();
    let detail = format!("groups: [{}]", groups.join(", "));
    finish_change(tx, permit, &authority, &before, row, detail).await
}

/// Sorted and distinct. Letter case is kept, since it tells groups apart at some providers.
fn check_groups(groups: &[String]) -> Result<Vec<String>> {
    if groups.len() > MAX_GROUPS {
        return Err(Error::bad_input(
            "groups",
            format!("has more than {MAX_GROUPS} groups"),
        ));
    }
    let mut checked = BTreeSet::new();
    for group in groups {
        checked.insert(text::name("groups", group)?);
    }
    Ok(checked.into_iter().collect())
}

/// A role that someone's groups give them, and those of their groups that do.
pub(super) struct Due {
    role: Role,
    groups: Vec<String>,
}

pub(super) async fn due_to(tx: &mut Tx<'_>, groups: &[String]) -> Result<Vec<Due>> {
    let theirs: HashSet<&String> = groups.iter().collect();
    let mut due = Vec::new();
    for row in store::role::mapped(tx).await? {
        let role = Role::verify(&tx.ring, tx.now, row);
        let mut groups = role.groups();
        groups.retain(|group| theirs.contains(group));
        if !groups.is_empty() {
            due.push(Due { role, groups });
        }
    }
    Ok(due)
}

/// Makes the roles that come from groups be just those that are due. Returns what was added and removed.
pub(super) async fn follow(tx: &mut Tx<'_>, account: &Account, due: &[Due]) -> Result<Edit> {
    let mut edit = Edit::default();
    for Due { role, groups } in due {
        let matched = account.groups_giving(role.id);
        if matched.is_empty() {
            edit.note(format!("assigned role {}", role.moniker));
        }
        if matched != *groups {
            membership::give_through(tx, account, role.id, groups).await?;
        }
    }
    for held in account.roles.iter().filter(|held| held.is_from_groups()) {
        if due.iter().all(|due| due.role.id != held.id) {
            let remark = if held.is_by_hand() {
                ", which stays by hand"
            } else {
                ""
            };
            edit.note(format!("unassigned role {}{remark}", held.moniker));
            membership::give_through(tx, account, held.id, &[]).await?;
        }
    }
    Ok(edit)
}
