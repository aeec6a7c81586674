//! How a user holds a role: by hand, perhaps only for a time, or through groups at the provider, or both ways.

use std::ops::Deref;

use super::{Account, Role, macs};
use crate::Result;
use crate::domain::{RoleId, Timestamp};
use crate::permission::GrantSource;
use crate::service::context::Tx;
use crate::service::store;
use crate::service::store::role::Membership;

/// A role that a user holds now, through a membership that has passed its check.
#[derive(Clone)]
pub struct Assignment {
    pub role: Role,
    membership: Membership,
}

impl Assignment {
    /// `None` once it has run out. No job removes the row: it just stops counting.
    pub(super) fn in_force(role: Role, mut membership: Membership, now: Timestamp) -> Option<Self> {
        if membership.until.is_some_and(|until| until <= now) {
            membership.by_hand = false;
            membership.until = None;
        }
        is_held(&membership).then_some(Self { role, membership })
    }

    /// `None` if it has no set end.
    pub fn until(&self) -> Option<Timestamp> {
        self.membership.until.filter(|_| !self.is_from_groups())
    }

    pub fn is_by_hand(&self) -> bool {
        self.membership.by_hand
    }

    pub fn is_from_groups(&self) -> bool {
        self.membership.provider_groups.is_some()
    }

    /// Those of the role's groups that the user was in at their last sign-in.
    pub(super) fn matched_groups(&self) -> Vec<String> {
        groups_from_text(self.membership.provider_groups.as_deref())
    }

    pub(super) fn source(&self) -> Option<GrantSource> {
        Some(GrantSource {
            until: self.until(),
            ..self.role.source()?
        })
    }

    pub(super) fn source_by_hand(&self) -> Option<GrantSource> {
        let source = self.role.source().filter(|_| self.is_by_hand())?;
        Some(GrantSource {
            until: self.membership.until,
            ..source
        })
    }
}

impl Deref for Assignment {
    type Target = Role;

    fn deref(&self) -> &Role {
        &self.role
    }
}

fn is_held(membership: &Membership) -> bool {
    membership.by_hand || membership.provider_groups.is_some()
}

/// The stored form of a list of groups. An empty one is stored as none.
pub fn groups_to_text(groups: &[String]) -> Option<String> {
    (!groups.is_empty()).then(|| serde_json::Value::from(groups).to_string())
}

pub(super) fn groups_from_text(json: Option<&str>) -> Vec<String> {
    json.and_then(|json| serde_json::from_str(json).ok())
        .unwrap_or_default()
}

pub async fn give_by_hand(
    tx: &mut Tx<'_>,
    account: &Account,
    role: RoleId,
    until: Option<Timestamp>,
) -> Result<()> {
    let membership = Membership {
        by_hand: true,
        until,
        ..genuine_or_blank(account, role)
    };
    replace(tx, membership).await
}

/// Without any groups, the role stays only if it was also given by hand.
pub async fn give_through(tx: &mut Tx<'_>, account: &Account, role: RoleId, groups: &[String]) -> Result<()> {
    let membership = Membership {
        provider_groups: groups_to_text(groups),
        ..genuine_or_blank(account, role)
    };
    replace(tx, membership).await
}

/// For a user who is parted from their identity, so that no sign-in would ever take these away.
pub async fn drop_all_from_groups(tx: &mut Tx<'_>, account: &Account) -> Result<()> {
    for held in account.roles.iter().filter(|held| held.is_from_groups()) {
        give_through(tx, account, held.id, &[]).await?;
    }
    Ok(())
}

/// Nothing of a forged membership goes into the one that replaces it.
fn genuine_or_blank(account: &Account, role: RoleId) -> Membership {
    match account.assignment(role) {
        Some(held) => held.membership.clone(),
        None => Membership {
            user_id: account.id,
            role_id: role,
            mac: Vec::new(),
            by_hand: false,
            until: None,
            provider_groups: None,
        },
    }
}

async fn replace(tx: &mut Tx<'_>, mut membership: Membership) -> Result<()> {
    store::role::delete_membership(tx, membership.user_id, membership.role_id).await?;
    if !is_held(&membership) {
        return Ok(());
    }
    membership.mac = macs::of_membership(&tx.ring, &membership).finish();
    tx.insert(&membership).await
}
