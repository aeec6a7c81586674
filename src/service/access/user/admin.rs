//! Managing other users. The caller must hold all that the user holds, before and after.

use std::collections::BTreeSet;

use crate::domain::search::{searchable, sort_key};
use crate::domain::{Change, Edit, RoleId, Secret, UserId, required, text};
use crate::permission::action::{CreateUser, DeleteUser, ModifyUser};
use crate::permission::{Action, GrantSet, Issuer, Permit, Scope};
use crate::service::access::delegation::{Authority, keep_an_administrator};
use crate::service::access::identity::{Account, macs, mfa, throttle};
use crate::service::context::{Call, Tx};
use crate::service::store::role::Membership;
use crate::service::store::user::UserRow;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

const MAX_ROLES: usize = 100;

#[derive(Default)]
pub struct UserChanges {
    pub email: Change<String>,
    pub name: Change<String>,
    pub password: Change<Secret>,
    pub active: Change<bool>,
    pub reset_mfa: bool,
    pub permissions: Change<Vec<String>>,
    pub company_scope: Change<Scope>,
}

impl UserChanges {
    fn touches_sign_in(&self) -> bool {
        self.email.is_some() || self.password.is_some() || self.reset_mfa
    }

    /// Whether it replaces everything that a user's MAC covers.
    fn is_a_repair(&self) -> bool {
        let replaces_sign_in = self.email.is_some() && self.password.is_some() && self.reset_mfa;
        replaces_sign_in && self.active.is_some() && self.company_scope.is_some()
    }

    /// Hashes before the transaction begins, so that other writers do not wait for it.
    pub(in crate::service) async fn hash_password(&mut self, call: &Call) -> Result<Option<String>> {
        let Some(password) = required("password", self.password.take())? else {
            return Ok(None);
        };
        text::check_password("password", password.expose())?;
        call.app.hasher.hash(&password).await.map(Some)
    }
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateUser>,
    mut changes: UserChanges,
    roles: &[RoleId],
) -> Result<Account> {
    call.refuse_api_key("create a user")?;
    let hash = changes.hash_password(call).await?;
    let mut tx = call.begin_with(Lock::Everything).await?;
    let authority = Authority::load(&mut tx, permit).await?;
    let (id, mut edit) = insert(&mut tx, changes, hash).await?;
    if roles.len() > MAX_ROLES {
        return Err(too_many_roles("roleIds"));
    }
    for role in roles {
        edit.note(format!("role {}", join(&mut tx, id, *role).await?));
    }
    finish_change(tx, permit, &authority, None, id, edit).await
}

/// Stores a new user. Whether the caller may hand out their grants is for the caller to check.
pub(in crate::service) async fn insert(
    tx: &mut Tx<'_>,
    changes: UserChanges,
    hash: Option<String>,
) -> Result<(UserId, Edit)> {
    let password_hash = hash.ok_or_else(|| Error::bad_input("password", "is required"))?;
    let id = UserId::generate();
    let mut row = UserRow {
        id,
        email: String::new(),
        email_key: String::new(),
        name: String::new(),
        active: true,
        password_hash,
        mfa_seed: None,
        mfa_enabled: false,
        mfa_last_step: 0,
        recovery_codes: Vec::new(),
        grants: tx.ring.sign_grants(Issuer::User, id, &GrantSet::default())?,
        scope: Scope::All.to_text(),
        created_at: tx.now,
        updated_at: tx.now,
        mac: Vec::new(),
        sort_name: String::new(),
        search_text: String::new(),
    };
    let edit = apply(tx, &mut row, changes, None).await?;
    throttle::unlock_account(tx, &row.email_key).await?;
    row.mac = macs::of_user(&tx.ring, &row).finish();
    store::user::insert(tx, &row).await?;
    Ok((id, edit))
}

/// Signs the grants only if they are set anew, so an edit never blesses a broken token.
pub(in crate::service) async fn apply(
    tx: &mut Tx<'_>,
    row: &mut UserRow,
    changes: UserChanges,
    hash: Option<String>,
) -> Result<Edit> {
    let mut edit = Edit::default();
    let email = required("email", changes.email)?.unwrap_or_else(|| row.email.clone());
    edit.set("email", &mut row.email, Some(text::email("email", &email)?));
    edit.name("name", &mut row.name, changes.name)?;
    edit.set_openly("active", &mut row.active, required("active", changes.active)?);
    let scope = required("companyScope", changes.company_scope)?;
    edit.set_openly("companyScope", &mut row.scope, scope.as_ref().map(Scope::to_text));
    if let Some(patterns) = required("permissions", changes.permissions)? {
        let grants = GrantSet::from_input(&patterns)?;
        row.grants = tx.ring.sign_grants(Issuer::User, row.id, &grants)?;
        edit.note(format!("permissions: [{}]", grants.texts().join(", ")));
    }
    if changes.reset_mfa {
        mfa::remove(row);
        edit.note("resetMfa");
    }
    // Sessions end for good: enabling the user again does not bring them back.
    if hash.is_some() || !row.active {
        store::session::delete_of_user(tx, row.id, None).await?;
    }
    row.email_key = text::fold(&row.email);
    // The failures were guesses at a password that is gone.
    if hash.is_some() {
        throttle::unlock_account(tx, &row.email_key).await?;
    }
    edit.set("password", &mut row.password_hash, hash);
    let namesake = store::user::find_by_email_key(tx, &row.email_key).await?;
    if namesake.is_some_and(|other| other.user.id != row.id) {
        return Err(Error::Duplicate {
            field: "email",
            problem: "another user has it already",
        });
    }
    row.sort_name = sort_key(&row.name);
    row.search_text = searchable([row.name.as_str(), &row.email]);
    row.updated_at = tx.now;
    Ok(edit)
}

/// Puts a user in a role, in place of any forged membership. Returns the role's moniker.
pub(in crate::service) async fn join(tx: &mut Tx<'_>, user: UserId, role: RoleId) -> Result<String> {
    let moniker = leave(tx, user, role).await?;
    let membership = Membership {
        user_id: user,
        role_id: role,
        mac: macs::of_membership(&tx.ring, user, role).finish(),
    };
    tx.insert(&membership).await?;
    Ok(moniker)
}

async fn leave(tx: &mut Tx<'_>, user: UserId, role: RoleId) -> Result<String> {
    let role = store::role::find(tx, role)
        .await?
        .ok_or(Error::NotFound("role"))?;
    store::role::delete_membership(tx, user, role.id).await?;
    Ok(role.moniker)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, ModifyUser>,
    id: UserId,
    mut changes: UserChanges,
    roles: Change<Vec<RoleId>>,
) -> Result<Account> {
    let roles = required("roleIds", roles)?;
    if changes.touches_sign_in() {
        call.refuse_api_key("set an email, a password or a second factor")?;
        if call.caller()?.user() == Some(id) {
            let way = "use `updateMe`, `changePassword` or `disableMfa` for your own email, password or second factor";
            return Err(Error::Forbidden(way.to_owned()));
        }
    }
    let is_a_repair = changes.is_a_repair();
    let hash = changes.hash_password(call).await?;
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    if !before.granted.is_intact() && !is_a_repair {
        return Err(Error::conflict(
            "the user fails their integrity check: \
             set `email`, `password`, `active`, `resetMfa` and `companyScope` anew, at once",
        ));
    }
    let mut account = before.clone();
    let mut edit = apply(&mut tx, &mut account.row, changes, hash).await?;
    account.save(&mut tx).await?;
    if let Some(roles) = roles {
        set_roles(&mut tx, &before, roles, &mut edit).await?;
    }
    finish_change(tx, permit, &authority, Some(&before), id, edit).await
}

/// Leaves alone the memberships that stay.
async fn set_roles(tx: &mut Tx<'_>, account: &Account, wanted: Vec<RoleId>, edit: &mut Edit) -> Result<()> {
    if wanted.len() > MAX_ROLES {
        return Err(too_many_roles("roleIds"));
    }
    let wanted = BTreeSet::from_iter(wanted);
    let held: BTreeSet<RoleId> = account.roles.iter().map(|role| role.id).collect();
    for role in wanted.difference(&held) {
        edit.note(format!("assigned role {}", join(tx, account.id, *role).await?));
    }
    for role in held.difference(&wanted) {
        edit.note(format!("unassigned role {}", leave(tx, account.id, *role).await?));
    }
    Ok(())
}

pub async fn assign_role(
    call: &Call,
    permit: Permit<'_, ModifyUser>,
    id: UserId,
    role: RoleId,
) -> Result<Account> {
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    if before.roles.len() >= MAX_ROLES {
        return Err(too_many_roles("roleId"));
    }
    let detail = format!("assigned role {}", join(&mut tx, id, role).await?);
    finish_change(tx, permit, &authority, Some(&before), id, detail).await
}

pub async fn unassign_role(
    call: &Call,
    permit: Permit<'_, ModifyUser>,
    id: UserId,
    role: RoleId,
) -> Result<Account> {
    let (mut tx, authority, before) = begin_change(call, permit, id).await?;
    let detail = format!("unassigned role {}", leave(&mut tx, id, role).await?);
    finish_change(tx, permit, &authority, Some(&before), id, detail).await
}

pub async fn delete(call: &Call, permit: Permit<'_, DeleteUser>, id: UserId) -> Result<()> {
    let (mut tx, _, account) = begin_change(call, permit, id).await?;
    store::user::delete(&mut tx, id).await?;
    if account.access(None).is_administrator() {
        keep_an_administrator(&mut tx).await?;
    }
    let event = call
        .event(permit)
        .target(id)
        .named("User", &account.name)
        .detail(&account.email);
    tx.commit(event).await
}

async fn begin_change<'a, A: Action>(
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

/// Judges the user as they are now stored. A refusal rolls all of it back.
async fn finish_change<A: Action>(
    mut tx: Tx<'_>,
    permit: Permit<'_, A>,
    authority: &Authority,
    before: Option<&Account>,
    id: UserId,
    detail: impl std::fmt::Display,
) -> Result<Account> {
    let after = Account::require(&mut tx, id).await?;
    authority.check_user(&after)?;
    let earlier_scope = before.and_then(|before| before.granted.scope.as_ref());
    authority
        .check_companies(&mut tx, &after.granted.companies(), earlier_scope)
        .await?;
    if before.is_some_and(|before| before.access(None).is_administrator()) {
        keep_an_administrator(&mut tx).await?;
    }
    let event = tx.call.event(permit).target(id).detail(detail);
    tx.commit(event).await?;
    Ok(after)
}

fn too_many_roles(field: &str) -> Error {
    Error::bad_input(field, format!("a user has at most {MAX_ROLES} roles"))
}
