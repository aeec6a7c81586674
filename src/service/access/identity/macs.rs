//! What the MAC of each kind of row covers. A change here needs a migration with a step that signs the rows anew.
//!
//! Columns that came later are covered only in a row that sets one of them, so older rows keep their MACs.
//! Setting or clearing such a column still breaks the MAC.

use crate::crypto::{KeyRing, Mac, Purpose};
use crate::service::store::api_key::ApiKeyRow;
use crate::service::store::invitation::InvitationRow;
use crate::service::store::role::{Membership, RoleRow};
use crate::service::store::session::Session;
use crate::service::store::user::UserRow;

pub fn of_user(ring: &KeyRing, user: &UserRow) -> Mac {
    let mac = ring
        .mac(Purpose::User)
        .bytes(user.id)
        .bytes(&user.email)
        .bytes(&user.email_key)
        .number(user.active.into())
        .bytes(&user.password_hash)
        .optional(user.mfa_seed.as_ref())
        .number(user.mfa_enabled.into())
        .number(user.mfa_last_step)
        .bytes(&user.recovery_codes)
        .bytes(&user.scope);
    if user.identity_issuer.is_none() && user.identity_subject.is_none() && user.rescued_until.is_none() {
        return mac;
    }
    mac.optional(user.identity_issuer.as_ref())
        .optional(user.identity_subject.as_ref())
        .instant(user.rescued_until)
}

pub fn of_role(ring: &KeyRing, role: &RoleRow) -> Mac {
    let mac = ring
        .mac(Purpose::Role)
        .bytes(role.id)
        .bytes(&role.moniker)
        .bytes(&role.scope);
    match &role.provider_groups {
        Some(groups) => mac.bytes(groups),
        None => mac,
    }
}

pub fn of_membership(ring: &KeyRing, membership: &Membership) -> Mac {
    let mac = ring
        .mac(Purpose::Membership)
        .bytes(membership.user_id)
        .bytes(membership.role_id);
    if membership.by_hand && membership.until.is_none() && membership.provider_groups.is_none() {
        return mac;
    }
    mac.number(membership.by_hand.into())
        .instant(membership.until)
        .optional(membership.provider_groups.as_ref())
}

pub fn of_invitation(ring: &KeyRing, invitation: &InvitationRow) -> Mac {
    ring.mac(Purpose::Invitation)
        .bytes(invitation.user_id)
        .bytes(invitation.inviter_id)
        .bytes(&invitation.token_hash)
        .instant(invitation.expires_at)
}

pub fn of_api_key(ring: &KeyRing, key: &ApiKeyRow) -> Mac {
    ring.mac(Purpose::ApiKey)
        .bytes(key.id)
        .bytes(key.user_id)
        .bytes(&key.token_hash)
        .bytes(&key.scope)
        .instant(key.expires_at)
}

pub fn of_session(ring: &KeyRing, session: &Session) -> Mac {
    let mac = ring
        .mac(Purpose::Session)
        .bytes(session.id)
        .bytes(session.user_id)
        .number(session.generation)
        .instant(session.rotated_at)
        .instant(session.created_at)
        .instant(session.last_used_at);
    if !session.by_provider && session.ip_address.is_none() && session.user_agent.is_none() {
        return mac;
    }
    mac.number(session.by_provider.into())
        .optional(session.ip_address.as_ref())
        .optional(session.user_agent.as_ref())
}
