//! Users, roles and API keys as far as their MACs and signatures vouch for them.
//! What fails its check is logged and grants nothing.

use std::ops::Deref;
use std::sync::Arc;

use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{RoleId, Timestamp, UserId};
use crate::permission::{Access, GrantSet, GrantSource, Issuer, Scope};
use crate::service::context::{Ring, Tx};
use crate::service::store;
use crate::service::store::api_key::ApiKeyRow;
use crate::service::store::role::{Membership, RoleRow};
use crate::service::store::user::{UserRow, UserWithRoles};
use crate::{Error, Result};

fn user_mac(ring: &KeyRing, user: &UserRow) -> Mac {
    ring.mac(Purpose::User)
        .bytes(user.id)
        .bytes(&user.email)
        .bytes(&user.email_key)
        .number(user.active.into())
        .bytes(&user.password_hash)
        .optional(user.mfa_seed.as_ref())
        .number(user.mfa_enabled.into())
        .number(user.mfa_last_step)
        .bytes(&user.recovery_codes)
        .bytes(&user.scope)
}

fn role_mac(ring: &KeyRing, role: &RoleRow) -> Mac {
    ring.mac(Purpose::Role)
        .bytes(role.id)
        .bytes(&role.moniker)
        .bytes(&role.scope)
}

fn membership_mac(ring: &KeyRing, user: UserId, role: RoleId) -> Mac {
    ring.mac(Purpose::Membership).bytes(user).bytes(role)
}

fn api_key_mac(ring: &KeyRing, key: &ApiKeyRow) -> Mac {
    ring.mac(Purpose::ApiKey)
        .bytes(key.id)
        .bytes(key.user_id)
        .bytes(&key.token_hash)
        .bytes(&key.scope)
        .instant(key.expires_at)
}

pub fn set_user_mac(ring: &KeyRing, user: &mut UserRow) {
    user.mac = user_mac(ring, user).finish();
}

pub fn set_role_mac(ring: &KeyRing, role: &mut RoleRow) {
    role.mac = role_mac(ring, role).finish();
}

pub fn set_api_key_mac(ring: &KeyRing, key: &mut ApiKeyRow) {
    key.mac = api_key_mac(ring, key).finish();
}

pub fn membership(ring: &KeyRing, user_id: UserId, role_id: RoleId) -> Membership {
    Membership {
        user_id,
        role_id,
        mac: membership_mac(ring, user_id, role_id).finish(),
    }
}

/// What a row grants, and for which companies.
#[derive(Clone)]
pub struct Grants {
    /// `None` if the token fails its check.
    pub set: Option<Arc<GrantSet>>,
    /// `None` if the row fails its MAC.
    pub scope: Option<Scope>,
}

impl Grants {
    fn new(set: Option<Arc<GrantSet>>, is_intact: bool, scope: &str, owner: std::fmt::Arguments<'_>) -> Self {
        let scope = Scope::from_text(scope).filter(|_| is_intact);
        if scope.is_none() {
            Error::tampered(owner);
        }
        Self { set, scope }
    }

    pub fn is_intact(&self) -> bool {
        self.scope.is_some()
    }

    pub fn patterns(&self) -> Vec<String> {
        self.set.as_deref().map(GrantSet::texts).unwrap_or_default()
    }

    pub fn companies(&self) -> Scope {
        self.scope.clone().unwrap_or_else(Scope::none)
    }

    /// What it really grants.
    fn source(&self, issuer: Issuer, id: impl Into<String>, name: &str) -> Option<GrantSource> {
        Some(GrantSource {
            issuer,
            id: id.into(),
            name: name.to_owned(),
            grants: self.set.clone()?,
            scope: self.scope.clone()?,
        })
    }

    /// The most that it might stand for. Breaking a row must not make its owner easier to take over.
    pub(in crate::service) fn at_most(&self, issuer: Issuer) -> GrantSource {
        let (grants, scope) = match &self.set {
            Some(set) => (set.clone(), self.scope.clone().unwrap_or(Scope::All)),
            None => (Arc::new(GrantSet::everything()), Scope::All),
        };
        GrantSource {
            issuer,
            id: String::new(),
            name: String::new(),
            grants,
            scope,
        }
    }
}

macro_rules! verified {
    ($($name:ident of $row:ident),*) => {$(
        impl Deref for $name {
            type Target = $row;

            fn deref(&self) -> &$row {
                &self.row
            }
        }
    )*};
}

verified!(Role of RoleRow, Account of UserRow, ApiKey of ApiKeyRow);

#[derive(Clone)]
pub struct Role {
    pub(in crate::service) row: RoleRow,
    pub granted: Grants,
}

impl Role {
    pub(in crate::service) fn verify(ring: &Ring, now: Timestamp, row: RoleRow) -> Self {
        let set = ring.verify_grants(Issuer::Roles, row.id, &row.grants, now);
        let granted = Grants::new(
            set,
            role_mac(ring, &row).matches(&row.mac),
            &row.scope,
            format_args!("role {}", row.id),
        );
        Self { row, granted }
    }
}

#[derive(Clone)]
pub struct ApiKey {
    pub(in crate::service) row: ApiKeyRow,
    pub granted: Grants,
}

impl ApiKey {
    pub(in crate::service) fn verify(ring: &Ring, now: Timestamp, row: ApiKeyRow) -> Self {
        let set = ring.verify_grants(Issuer::ApiKey, row.id, &row.grants, now);
        let is_intact = api_key_mac(ring, &row).matches(&row.mac);
        let granted = Grants::new(set, is_intact, &row.scope, format_args!("API key {}", row.id));
        Self { row, granted }
    }

    /// A key whose grants fail their check holds nothing.
    pub(super) fn source(&self) -> GrantSource {
        let id = self.id.into();
        let name = self.name.clone();
        let grants = self.granted.set.clone().unwrap_or_default();
        GrantSource {
            issuer: Issuer::ApiKey,
            id,
            name,
            grants,
            scope: self.granted.companies(),
        }
    }
}

#[derive(Clone)]
pub struct Account {
    pub(in crate::service) row: UserRow,
    /// The direct grants, and the user's own scope.
    pub granted: Grants,
    /// By title.
    pub roles: Vec<Role>,
    /// Those whose membership fails its check.
    forged_roles: Vec<Role>,
}

impl Account {
    pub(in crate::service) fn verify(ring: &Ring, now: Timestamp, stored: UserWithRoles) -> Self {
        let row = stored.user;
        let set = ring.verify_grants(Issuer::User, row.id, &row.grants, now);
        let granted = Grants::new(
            set,
            user_mac(ring, &row).matches(&row.mac),
            &row.scope,
            format_args!("user {}", row.id),
        );
        let mut roles = Vec::new();
        let mut forged_roles = Vec::new();
        for (membership, role) in stored.roles {
            let role = Role::verify(ring, now, role);
            if membership_mac(ring, row.id, role.id).matches(&membership.mac) {
                roles.push(role);
            } else {
                Error::tampered(format_args!(
                    "the membership of user {} in role {}",
                    row.id, role.id
                ));
                forged_roles.push(role);
            }
        }
        roles.sort_by(|left, right| (&left.sort_name, left.id).cmp(&(&right.sort_name, right.id)));
        Self {
            row,
            granted,
            roles,
            forged_roles,
        }
    }

    pub(in crate::service) async fn require(tx: &mut Tx<'_>, id: UserId) -> Result<Self> {
        let stored = store::user::find_all(tx, &[id])
            .await?
            .pop()
            .ok_or(Error::NotFound("user"))?;
        Ok(Self::verify(&tx.ring, tx.now, stored))
    }

    /// Seals and stores the row as it has been edited.
    pub(in crate::service) async fn save(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        set_user_mac(&tx.ring, &mut self.row);
        store::user::update(tx, &self.row).await
    }

    pub(in crate::service) fn may_sign_in(&self) -> bool {
        self.active && self.granted.is_intact()
    }

    /// What the user holds now, or one of their keys does. A disabled user holds nothing.
    pub(in crate::service) fn access(&self, key: Option<GrantSource>) -> Access {
        let direct = self.granted.source(Issuer::User, self.id, &self.name);
        let roles = self
            .roles
            .iter()
            .filter_map(|role| role.granted.source(Issuer::Roles, role.id, &role.moniker));
        Access::new(
            direct
                .into_iter()
                .chain(roles)
                .filter(|_| self.may_sign_in())
                .collect(),
            &self.granted.companies(),
            key,
        )
    }

    /// What delegation takes the user to hold: as if active, and with every doubt counted against the caller.
    pub(in crate::service) fn access_at_most(&self) -> Access {
        let direct = self.granted.at_most(Issuer::User);
        let roles = self.roles.iter().chain(&self.forged_roles);
        let is_doubtful = roles.clone().any(|role| role.granted.set.is_none());
        let ceiling = if is_doubtful {
            Scope::All
        } else {
            direct.scope.clone()
        };
        Access::new(
            roles
                .map(|role| role.granted.at_most(Issuer::Roles))
                .chain([direct])
                .collect(),
            &ceiling,
            None,
        )
    }
}
