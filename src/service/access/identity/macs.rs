//! What the MAC of each kind of row covers. A change here needs a migration with a step that signs the rows anew.

use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{RoleId, UserId};
use crate::service::store::api_key::ApiKeyRow;
use crate::service::store::role::RoleRow;
use crate::service::store::session::Session;
use crate::service::store::user::UserRow;

pub fn of_user(ring: &KeyRing, user: &UserRow) -> Mac {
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

pub fn of_role(ring: &KeyRing, role: &RoleRow) -> Mac {
    ring.mac(Purpose::Role)
        .bytes(role.id)
        .bytes(&role.moniker)
        .bytes(&role.scope)
}

pub fn of_membership(ring: &KeyRing, user: UserId, role: RoleId) -> Mac {
    ring.mac(Purpose::Membership).bytes(user).bytes(role)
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
    ring.mac(Purpose::Session)
        .bytes(session.id)
        .bytes(session.user_id)
        .number(session.generation)
        .instant(session.rotated_at)
        .instant(session.created_at)
        .instant(session.last_used_at)
}
