//! API keys. A key holds what both its own grants and its owner hold.

use super::delegation::Authority;
use super::identity::{Account, ApiKey, macs};
use crate::crypto::token;
use crate::domain::search::sort_key;
use crate::domain::{ApiKeyId, Secret, Timestamp, UserId, text};
use crate::permission::action::{CreateKey, ListOwnKeys, ListUserKeys, ModifyUser, RevokeKey};
use crate::permission::{GrantSet, Issuer, Permit, Scope};
use crate::service::context::Call;
use crate::service::store;
use crate::service::store::api_key::ApiKeyRow;
use crate::{Error, Result};

const MAX_KEYS_PER_USER: usize = 100;

pub struct NewApiKey {
    pub name: String,
    pub permissions: Vec<String>,
    pub scope: Scope,
    pub expires_at: Option<Timestamp>,
}

pub async fn list_own(call: &Call, _permit: Permit<'_, ListOwnKeys>) -> Result<Vec<ApiKey>> {
    load(call, &[call.user()?]).await
}

pub async fn list_of_users(
    call: &Call,
    _permit: Permit<'_, ListUserKeys>,
    users: &[UserId],
) -> Result<Vec<ApiKey>> {
    load(call, users).await
}

async fn load(call: &Call, users: &[UserId]) -> Result<Vec<ApiKey>> {
    let mut conn = call.conn().await?;
    let mut rows = store::api_key::of_users(&mut conn, users).await?;
    rows.sort_by_cached_key(|row| (sort_key(&row.name), row.id));
    let ring = call.app.core.keys.latest(&mut conn).await?;
    Ok(rows
        .into_iter()
        .map(|row| ApiKey::verify(&ring, call.now(), row))
        .collect())
}

/// Returns the key itself too. Only its keyed hash is stored.
pub async fn create(call: &Call, permit: Permit<'_, CreateKey>, new: NewApiKey) -> Result<(ApiKey, Secret)> {
    let (user_id, _) = call.session()?;
    let name = text::name("name", &new.name)?;
    let grants = GrantSet::from_input(&new.permissions)?;
    if new.expires_at.is_some_and(|expiry| expiry <= call.now()) {
        return Err(Error::bad_input("expiresAt", "is in the past"));
    }
    let mut tx = call.begin().await?;
    let authority = Authority::load(&mut tx, permit).await?;
    // A key has its owner's roles from groups, which a password must never bring.
    if call.caller()?.is_by_password && Account::require(&mut tx, user_id).await?.has_roles_from_groups() {
        let way = "you have roles from groups, which a key would have too: make it after a single sign-on";
        return Err(Error::Forbidden(way.to_owned()));
    }
    // Its scope needs no check, since each request cuts it to the owner's.
    authority.check_grants("key", &grants, &Scope::none())?;
    authority.check_companies(&mut tx, &new.scope, None).await?;
    if store::api_key::of_users(&mut tx, &[user_id]).await?.len() >= MAX_KEYS_PER_USER {
        return Err(Error::conflict(format!(
            "a user has at most {MAX_KEYS_PER_USER} API keys: revoke one first"
        )));
    }
    let id = ApiKeyId::generate();
    let secret = token::new_api_key(id)?;
    let mut row = ApiKeyRow {
        id,
        user_id,
        name,
        token_hash: token::api_key_hash(&tx.ring, secret.expose()),
        grants: tx.ring.sign_grants(Issuer::ApiKey, id, &grants)?,
        scope: new.scope.to_text(),
        expires_at: new.expires_at,
        last_used_at: None,
        created_at: tx.now,
        mac: Vec::new(),
    };
    row.mac = macs::of_api_key(&tx.ring, &row).finish();
    tx.insert(&row).await?;
    let key = ApiKey::verify(&tx.ring, tx.now, row);
    let event = call.event(permit).target(id).detail(grants.texts().join(", "));
    tx.commit(event).await?;
    Ok((key, secret))
}

pub async fn revoke(call: &Call, permit: Permit<'_, RevokeKey>, id: ApiKeyId) -> Result<()> {
    let mut tx = call.begin().await?;
    let authority = Authority::load(&mut tx, permit).await?;
    let found = store::api_key::find_with_owners(&mut tx, &[id]).await?.pop();
    let (row, owner) = found.ok_or(Error::NotFound("API key"))?;
    let event = call.event(permit).target(id).named("ApiKey", &row.name);
    let caller = call.caller()?;
    let is_own = caller.user() == Some(row.user_id);
    if !is_own {
        authority.require::<ModifyUser>()?;
    }
    // Users may always revoke their own keys, and a key may revoke itself.
    let is_another_key = caller.api_key().is_some_and(|key| key != id);
    if !is_own || is_another_key {
        let owner = Account::verify(&tx.ring, tx.now, owner);
        authority.check_key(&ApiKey::verify(&tx.ring, tx.now, row), &owner)?;
    }
    store::api_key::delete(&mut tx, id).await?;
    tx.commit(event).await
}
