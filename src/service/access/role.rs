//! Roles.

use std::collections::HashMap;

use super::delegation::{Authority, keep_an_administrator};
use super::identity::{Account, Role, invitation, load, macs};
use crate::domain::search::sort_key;
use crate::domain::{Change, Edit, Page, PageRequest, RoleId, required, text};
use crate::permission::action::{CreateRole, DeleteRole, ListRoleUsers, ListRoles, ModifyRole, ReadRole};
use crate::permission::{Access, Action, GrantSet, Issuer, Permit, Scope};
use crate::service::context::{Call, Caller, Tx};
pub use crate::service::store::role::RoleRow;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

#[derive(Default)]
pub struct RoleChanges {
    pub moniker: Change<String>,
    pub title: Change<String>,
    pub description: Change<String>,
    pub permissions: Change<Vec<String>>,
    pub company_scope: Change<Scope>,
}

pub enum RoleKey<'a> {
    Id(RoleId),
    Moniker(&'a str),
}

/// Whether the caller holds all that the role grants. Each change checks that again, in its transaction.
pub fn is_within_access(caller: &Caller, role: &Role) -> bool {
    caller.access.first_not_held_of(&role.access_at_most()).is_none()
}

pub async fn find(call: &Call, _permit: Permit<'_, ReadRole>, key: RoleKey<'_>) -> Result<Option<Role>> {
    let mut conn = call.conn().await?;
    let row = match key {
        RoleKey::Id(id) => store::role::find(&mut conn, id).await?,
        RoleKey::Moniker(moniker) => {
            store::role::find_by_moniker(&mut conn, &text::moniker(moniker)?).await?
        }
    };
    let ring = call.app.core.keys.latest(&mut conn).await?;
    Ok(row.map(|row| Role::verify(&ring, call.now(), row)))
}

pub async fn list(call: &Call, _permit: Permit<'_, ListRoles>, request: &PageRequest) -> Result<Page<Role>> {
    let mut conn = call.conn().await?;
    let page = store::role::page(&mut conn, request).await?;
    let ring = call.app.core.keys.latest(&mut conn).await?;
    Ok(page.map(|row| Role::verify(&ring, call.now(), row)))
}

/// Paged in memory, since only a membership that passes its check counts.
pub async fn list_users(
    call: &Call,
    _permit: Permit<'_, ListRoleUsers>,
    roles: &[RoleId],
    request: &PageRequest,
) -> Result<HashMap<RoleId, Page<Account>>> {
    let mut conn = call.conn().await?;
    let members = store::user::members(&mut conn, roles).await?;
    let members = load::verify_all(call, &mut conn, members).await?;
    let page_of = |role: RoleId| {
        let own = members
            .iter()
            .filter(|account| account.roles.iter().any(|held| held.id == role));
        Page::of_all(own.collect(), request, |account| &account.row).map(Account::clone)
    };
    Ok(roles.iter().map(|role| (*role, page_of(*role))).collect())
}

pub async fn create(call: &Call, permit: Permit<'_, CreateRole>, changes: RoleChanges) -> Result<Role> {
    let mut tx = call.begin().await?;
    let authority = Authority::load(&mut tx, permit).await?;
    let role = insert(&mut tx, changes).await?;
    authority.check_role(&role)?;
    authority.check_handing_out(&role.access_at_most())?;
    authority
        .check_companies(&mut tx, &role.granted.companies(), None)
        .await?;
    let event = call
        .event(permit)
        .target(role.id)
        .detail(role.granted.patterns().join(", "));
    tx.commit(event).await?;
    Ok(role)
}

/// Stores a new role. Whether the caller may hand out its grants is for the caller to check.
pub(in crate::service) async fn insert(tx: &mut Tx<'_>, changes: RoleChanges) -> Result<Role> {
    let id = RoleId::generate();
    let mut row = RoleRow {
        id,
        moniker: String::new(),
        title: String::new(),
        description: None,
        grants: tx.ring.sign_grants(Issuer::Roles, id, &GrantSet::default())?,
        scope: Scope::All.to_text(),
        created_at: tx.now,
        updated_at: tx.now,
        mac: Vec::new(),
        sort_name: String::new(),
        provider_groups: None,
    };
    apply(tx, &mut row, changes).await?;
    tx.insert(&row).await?;
    Ok(Role::verify(&tx.ring, tx.now, row))
}

/// Signs the grants only if they are set anew, so an edit never blesses a broken token.
async fn apply(tx: &mut Tx<'_>, row: &mut RoleRow, changes: RoleChanges) -> Result<Edit> {
    let mut edit = Edit::default();
    let moniker = required("moniker", changes.moniker)?.unwrap_or_else(|| row.moniker.clone());
    edit.set("moniker", &mut row.moniker, Some(text::moniker(&moniker)?));
    edit.name("title", &mut row.title, changes.title)?;
    edit.optional(
        "description",
        &mut row.description,
        changes.description,
        text::prose,
    )?;
    let scope = required("companyScope", changes.company_scope)?;
    edit.set_openly("companyScope", &mut row.scope, scope.as_ref().map(Scope::to_text));
    if let Some(patterns) = required("permissions", changes.permissions)? {
        let grants = GrantSet::from_input(&patterns)?;
        row.grants = tx.ring.sign_grants(Issuer::Roles, row.id, &grants)?;
        edit.note(format!("permissions: [{}]", grants.texts().join(", ")));
    }
    let namesake = store::role::find_by_moniker(tx, &row.moniker).await?;
    if namesake.is_some_and(|other| other.id != row.id) {
        return Err(Error::Duplicate {
            field: "moniker",
            problem: "another role has it already",
        });
    }
    row.sort_name = sort_key(&row.title);
    row.updated_at = tx.now;
    row.mac = macs::of_role(&tx.ring, row).finish();
    Ok(edit)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, ModifyRole>,
    id: RoleId,
    changes: RoleChanges,
) -> Result<Role> {
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    if changes.moniker.is_none() || changes.company_scope.is_none() {
        require_intact(&before)?;
    }
    let mut row = before.row.clone();
    // The groups may be what was planted, and the new MAC would vouch for them.
    if !before.granted.is_intact() {
        row.provider_groups = None;
    }
    let edit = apply(&mut tx, &mut row, changes).await?;
    finish_change(tx, permit, &authority, &before, row, edit.to_string()).await
}

pub async fn add_permissions(
    call: &Call,
    permit: Permit<'_, ModifyRole>,
    id: RoleId,
    patterns: &[String],
) -> Result<Role> {
    edit_permissions(call, permit, id, |grants| grants.with_input(patterns)).await
}

pub async fn remove_permissions(
    call: &Call,
    permit: Permit<'_, ModifyRole>,
    id: RoleId,
    patterns: &[String],
) -> Result<Role> {
    edit_permissions(call, permit, id, |grants| grants.without_input(patterns)).await
}

async fn edit_permissions(
    call: &Call,
    permit: Permit<'_, ModifyRole>,
    id: RoleId,
    edit: impl FnOnce(&GrantSet) -> Result<GrantSet>,
) -> Result<Role> {
    let (tx, authority, before) = begin_change(call, permit, id).await?;
    require_intact(&before)?;
    let Some(earlier) = &before.granted.set else {
        return Err(Error::conflict(
            "the role's permissions fail their signature: set them anew with `updateRole`",
        ));
    };
    let grants = edit(earlier)?;
    let row = RoleRow {
        grants: tx.ring.sign_grants(Issuer::Roles, id, &grants)?,
        updated_at: tx.now,
        ..before.row.clone()
    };
    let old = before.granted.patterns();
    let new = grants.texts();
    let added = new
        .iter()
        .filter(|pattern| !old.contains(pattern))
        .map(|pattern| format!("added {pattern}"));
    let removed = old
        .iter()
        .filter(|pattern| !new.contains(pattern))
        .map(|pattern| format!("removed {pattern}"));
    let detail = added.chain(removed).collect::<Vec<_>>().join(", ");
    finish_change(tx, permit, &authority, &before, row, detail).await
}

pub async fn delete(call: &Call, permit: Permit<'_, DeleteRole>, id: RoleId) -> Result<()> {
    let (mut tx, _, role) = begin_change(call, permit, id).await?;
    store::role::delete(&mut tx, id).await?;
    if grants_everything(&role) {
        keep_an_administrator(&mut tx).await?;
    }
    invitation::end_outgrown(&mut tx).await?;
    let event = call
        .event(permit)
        .target(id)
        .named("Role", &role.title)
        .detail(&role.moniker);
    tx.commit(event).await
}

/// It takes the accounts' lock too, since a sign-in reads roles and gives them.
pub(super) async fn begin_change<'a, A: Action>(
    call: &'a Call,
    permit: Permit<'_, A>,
    id: RoleId,
) -> Result<(Tx<'a>, Authority, Role)> {
    let mut tx = call.begin_with(Lock::Everything).await?;
    let authority = Authority::load(&mut tx, permit).await?;
    let row = store::role::find(&mut tx, id)
        .await?
        .ok_or(Error::NotFound("role"))?;
    let role = Role::verify(&tx.ring, tx.now, row);
    authority.check_role(&role)?;
    Ok((tx, authority, role))
}

pub(super) async fn finish_change<A: Action>(
    mut tx: Tx<'_>,
    permit: Permit<'_, A>,
    authority: &Authority,
    before: &Role,
    row: RoleRow,
    detail: String,
) -> Result<Role> {
    let after = Role::verify(&tx.ring, tx.now, row);
    authority.check_role(&after)?;
    authority.check_gain(&Access::of(before.source()), &after.access_at_most())?;
    authority
        .check_companies(&mut tx, &after.granted.companies(), before.granted.scope.as_ref())
        .await?;
    store::role::update(&mut tx, &after.row).await?;
    if grants_everything(before) {
        keep_an_administrator(&mut tx).await?;
    }
    invitation::end_outgrown(&mut tx).await?;
    let event = tx.call.event(permit).target(after.id).detail(detail);
    tx.commit(event).await?;
    Ok(after)
}

pub(in crate::service) fn grants_everything(role: &Role) -> bool {
    role.granted.is_intact()
        && role
            .granted
            .set
            .as_deref()
            .is_some_and(GrantSet::grants_everything)
}

pub(super) fn require_intact(role: &Role) -> Result<()> {
    if !role.granted.is_intact() {
        return Err(Error::conflict(
            "the role fails its integrity check: set its `moniker` and `companyScope` anew, at once, with `updateRole`",
        ));
    }
    Ok(())
}
