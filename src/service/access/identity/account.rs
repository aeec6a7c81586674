//! Users, roles and API keys as far as their MACs and signatures vouch for them.
//! What fails its check is logged and grants nothing.

use std::fmt::Display;
use std::ops::Deref;

use super::membership::{Assignment, groups_from_text};
use super::{Grants, macs};
use crate::domain::{RoleId, Timestamp, UserId};
use crate::error::log_tampering;
use crate::permission::{Access, GrantSource, Issuer, Scope};
use crate::service::context::{Ring, Tx};
use crate::service::store;
use crate::service::store::api_key::ApiKeyRow;
use crate::service::store::role::RoleRow;
use crate::service::store::user::{UserRow, UserWithRoles};
use crate::{Error, Result};

/// `None`, and a line in the log, unless the row's MAC holds.
fn verified_scope(scope: &str, mac_holds: bool, owner: impl Display) -> Option<Scope> {
    let scope = Scope::from_text(scope).filter(|_| mac_holds);
    if scope.is_none() {
        log_tampering(owner);
    }
    scope
}

#[derive(Clone)]
pub struct Role {
    pub(in crate::service) row: RoleRow,
    pub granted: Grants,
}

impl Role {
    pub(in crate::service) fn verify(ring: &Ring, now: Timestamp, row: RoleRow) -> Self {
        let set = ring.verify_grants(Issuer::Roles, row.id, &row.grants, now);
        let mac_holds = macs::of_role(ring, &row).matches(&row.mac);
        let scope = verified_scope(&row.scope, mac_holds, format_args!("role {}", row.id));
        Self {
            row,
            granted: Grants { set, scope },
        }
    }

    pub(in crate::service) fn source(&self) -> Option<GrantSource> {
        self.granted.source(Issuer::Roles, self.id, &self.moniker)
    }

    pub(in crate::service) fn access_at_most(&self) -> Access {
        Access::of([self.granted.at_most(Issuer::Roles)])
    }

    /// The groups at the provider that give it. None does if its row fails its check.
    pub fn groups(&self) -> Vec<String> {
        let genuine = self
            .row
            .provider_groups
            .as_deref()
            .filter(|_| self.granted.is_intact());
        groups_from_text(genuine)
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
        let mac_holds = macs::of_api_key(ring, &row).matches(&row.mac);
        let scope = verified_scope(&row.scope, mac_holds, format_args!("API key {}", row.id));
        Self {
            row,
            granted: Grants { set, scope },
        }
    }

    /// A key whose grants fail their check holds nothing.
    pub(super) fn source(&self) -> GrantSource {
        GrantSource {
            issuer: Issuer::ApiKey,
            id: self.id.into(),
            name: self.name.clone(),
            grants: self.granted.set.clone().unwrap_or_default(),
            scope: self.granted.companies(),
            until: None,
        }
    }
}

/// It has four views of what a user holds:
///
/// | View | Is for |
/// | --- | --- |
/// | `access` | a session from the provider, a key, and answers to "who can" |
/// | `access_by_hand` | a session from a password, and whatever must outlast a removal at the provider |
/// | `dormant_access` | telling what a change adds to a user who stays disabled |
/// | `access_at_most` | judging whether a caller may touch this user |
#[derive(Clone)]
pub struct Account {
    pub(in crate::service) row: UserRow,
    /// The direct grants, and the user's own scope.
    pub granted: Grants,
    /// Those that they hold now, by title.
    pub roles: Vec<Assignment>,
    /// Those whose membership fails its check.
    forged_roles: Vec<Role>,
}

impl Account {
    pub(in crate::service) fn verify(ring: &Ring, now: Timestamp, stored: UserWithRoles) -> Self {
        let row = stored.user;
        let set = ring.verify_grants(Issuer::User, row.id, &row.grants, now);
        let mac_holds = macs::of_user(ring, &row).matches(&row.mac);
        let scope = verified_scope(&row.scope, mac_holds, format_args!("user {}", row.id));
        let mut roles = Vec::new();
        let mut forged_roles = Vec::new();
        for (membership, role) in stored.roles {
            let role = Role::verify(ring, now, role);
            if macs::of_membership(ring, &membership).matches(&membership.mac) {
                roles.extend(Assignment::in_force(role, membership, now));
            } else {
                log_tampering(format_args!(
                    "the membership of user {} in role {}",
                    row.id, role.id
                ));
                forged_roles.push(role);
            }
        }
        roles.sort_by(|left, right| (&left.sort_name, left.id).cmp(&(&right.sort_name, right.id)));
        Self {
            row,
            granted: Grants { set, scope },
            roles,
            forged_roles,
        }
    }

    pub(in crate::service) async fn require(tx: &mut Tx<'_>, id: UserId) -> Result<Self> {
        let stored = store::user::find_all(tx, &[id]).await?.pop();
        Ok(Self::verify(
            &tx.ring,
            tx.now,
            stored.ok_or(Error::NotFound("user"))?,
        ))
    }

    /// Stores the row as it has been edited, with a new MAC.
    pub(in crate::service) async fn save(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        self.row.mac = macs::of_user(&tx.ring, &self.row).finish();
        store::user::update(tx, &self.row).await
    }

    pub(in crate::service) fn may_sign_in(&self) -> bool {
        self.active && self.granted.is_intact()
    }

    pub(in crate::service) fn assignment(&self, role: RoleId) -> Option<&Assignment> {
        self.roles.iter().find(|held| held.id == role)
    }

    /// Those of the role's groups that the user was in at their last sign-in.
    pub(in crate::service) fn groups_giving(&self, role: RoleId) -> Vec<String> {
        self.assignment(role)
            .map(Assignment::matched_groups)
            .unwrap_or_default()
    }

    /// What the user holds now, or one of their keys does. A disabled user holds nothing.
    pub(in crate::service) fn access(&self, key: Option<GrantSource>) -> Access {
        if !self.may_sign_in() {
            return Access::new(Vec::new(), &self.granted.companies(), key);
        }
        self.access_if_active(Assignment::source, key)
    }

    /// Roles from groups are left out. Otherwise a password would keep them after the provider has taken them away.
    pub(in crate::service) fn access_by_hand(&self) -> Access {
        self.access_if_active(Assignment::source_by_hand, None)
    }

    /// What a disabled user would hold once they are enabled.
    pub(in crate::service) fn dormant_access(&self) -> Access {
        self.access_if_active(Assignment::source, None)
    }

    fn access_if_active(
        &self,
        source: fn(&Assignment) -> Option<GrantSource>,
        key: Option<GrantSource>,
    ) -> Access {
        let mut sources = Vec::new();
        if self.granted.is_intact() {
            sources.extend(self.granted.source(Issuer::User, self.id, &self.name));
            sources.extend(self.roles.iter().filter_map(source));
        }
        Access::new(sources, &self.granted.companies(), key)
    }

    /// Whether they hold `*` for all companies, in a way that neither time nor the provider can end.
    pub(in crate::service) fn is_administrator(&self) -> bool {
        self.may_sign_in() && self.access_by_hand().lasting().is_administrator()
    }

    pub(in crate::service) fn has_roles_from_groups(&self) -> bool {
        self.roles.iter().any(Assignment::is_from_groups)
    }

    /// What delegation takes the user to hold: as if active, and with every doubt counted against the caller.
    pub(in crate::service) fn access_at_most(&self) -> Access {
        let direct = self.granted.at_most(Issuer::User);
        let held = self.roles.iter().map(|held| (&held.role, held.until()));
        let roles = held.chain(self.forged_roles.iter().map(|role| (role, None)));
        let is_doubtful = roles.clone().any(|(role, _)| role.granted.set.is_none());
        let ceiling = if is_doubtful {
            Scope::All
        } else {
            direct.scope.clone()
        };
        let at_most = |(role, until): (&Role, Option<Timestamp>)| GrantSource {
            id: role.id.into(),
            until,
            ..role.granted.at_most(Issuer::Roles)
        };
        let mut sources: Vec<_> = roles.map(at_most).collect();
        sources.push(direct);
        Access::new(sources, &ceiling, None)
    }
}

impl Deref for Role {
    type Target = RoleRow;

    fn deref(&self) -> &RoleRow {
        &self.row
    }
}

impl Deref for ApiKey {
    type Target = ApiKeyRow;

    fn deref(&self) -> &ApiKeyRow {
        &self.row
    }
}

impl Deref for Account {
    type Target = UserRow;

    fn deref(&self) -> &UserRow {
        &self.row
    }
}
