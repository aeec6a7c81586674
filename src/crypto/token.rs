//! Signed grant sets, access tokens, refresh tokens, API keys and invitations.

use data_encoding::BASE64URL_NOPAD;
use jsonwebtoken::{Algorithm, Header, Validation};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{KeyRing, Purpose};
use crate::domain::{ApiKeyId, Secret, SessionId, Timestamp, UserId};
use crate::{Error, Result};

pub const API_KEY_PREFIX: &str = "ttscm_";
const INVITATION_PREFIX: &str = "invitation_";
const REFRESH_PREFIX: &str = "refresh.";

/// The claims of one kind of JWT. The header's `typ` keeps the kinds apart.
pub trait Claims: Serialize + DeserializeOwned {
    const TYPE: &'static str;
}

/// A grant set, signed so that it cannot be changed in the database.
#[derive(Debug, Serialize, Deserialize)]
pub struct GrantClaims {
    pub iss: String,
    pub sub: String,
    pub permissions: Vec<String>,
}

impl Claims for GrantClaims {
    const TYPE: &'static str = "grants+jwt";
}

/// Says who the caller is, and nothing about what they may do.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct AccessClaims {
    pub sub: UserId,
    pub sid: SessionId,
    pub iat: i64,
    pub exp: i64,
}

impl Claims for AccessClaims {
    const TYPE: &'static str = "access+jwt";
}

#[derive(Clone, Copy, Debug)]
pub struct Verified<C> {
    pub claims: C,
    /// Set when a rotation has replaced the key that signed it.
    pub key_retired_at: Option<Timestamp>,
}

pub fn sign<C: Claims>(ring: &KeyRing, claims: &C) -> Result<String> {
    let mut header = Header::new(Algorithm::EdDSA);
    header.typ = Some(C::TYPE.to_owned());
    header.kid = Some(ring.current.id.to_string());
    jsonwebtoken::encode(&header, claims, &ring.current.signer).map_err(Error::internal)
}

/// Checks the signature and the kind. The caller checks the claims, against its own clock.
pub fn verify<C: Claims>(ring: &KeyRing, token: &str) -> Option<Verified<C>> {
    let id = key_id::<C>(token)?;
    let keys = ring.keys(id)?;
    let mut validation = Validation::new(Algorithm::EdDSA);
    validation.validate_exp = false;
    validation.set_required_spec_claims(&["sub"]);
    let decoded = jsonwebtoken::decode(token, &keys.verifier, &validation).ok()?;
    Some(Verified {
        claims: decoded.claims,
        key_retired_at: keys.retired_at,
    })
}

/// Whether `token` names a key that was made after `ring` was read.
pub fn is_newer_than<C: Claims>(ring: &KeyRing, token: &str) -> bool {
    key_id::<C>(token).is_some_and(|id| id > ring.current.id)
}

/// The key that a token names, if the token is of the kind `C`. Nothing is verified yet.
fn key_id<C: Claims>(token: &str) -> Option<u32> {
    let header = jsonwebtoken::decode_header(token).ok()?;
    if header.typ.as_deref() != Some(C::TYPE) {
        return None;
    }
    header.kid?.parse().ok()
}

/// The token for the `generation`th refresh of a session. Since any past one can be
/// recognised from its MAC, reuse is detected however old the token is.
pub fn refresh_token(ring: &KeyRing, session: SessionId, generation: i64) -> Secret {
    let mac = ring
        .mac(Purpose::RefreshToken)
        .bytes(session)
        .number(generation)
        .finish();
    let mac = BASE64URL_NOPAD.encode(&mac);
    Secret::from(format!("{REFRESH_PREFIX}{session}.{generation}.{mac}"))
}

/// The session and the generation of a refresh token, if it is one that we made.
pub fn read_refresh_token(ring: &KeyRing, token: &str) -> Option<(SessionId, i64)> {
    let mut parts = token.strip_prefix(REFRESH_PREFIX)?.split('.');
    let session = SessionId::from_text(parts.next()?)?;
    let generation = parts.next()?.parse().ok()?;
    let genuine = refresh_token(ring, session, generation);
    if !super::same_bytes(genuine.expose().as_bytes(), token.as_bytes()) {
        return None;
    }
    Some((session, generation))
}

pub fn new_api_key(id: ApiKeyId) -> Result<Secret> {
    let secret = super::random_word::<32>()?;
    let key = format!("{API_KEY_PREFIX}{id}_{}", secret.expose());
    Ok(Secret::from(key))
}

/// The id that a key claims to have. Nothing is verified yet.
pub fn api_key_id(key: &str) -> Option<ApiKeyId> {
    let after_prefix = key.strip_prefix(API_KEY_PREFIX)?;
    let (id, _secret) = after_prefix.split_once('_')?;
    ApiKeyId::from_text(id)
}

/// All that is stored of a key.
pub fn api_key_hash(ring: &KeyRing, key: &str) -> Vec<u8> {
    ring.mac(Purpose::ApiKeyToken).bytes(key).finish()
}

pub fn new_invitation(user: UserId) -> Result<Secret> {
    let secret = super::random_word::<20>()?;
    let token = format!("{INVITATION_PREFIX}{user}_{}", secret.expose());
    Ok(Secret::from(token))
}

/// The user that an invitation claims to be for. Nothing is verified yet.
pub fn invited_user(token: &str) -> Option<UserId> {
    let after_prefix = token.strip_prefix(INVITATION_PREFIX)?;
    let (id, _secret) = after_prefix.split_once('_')?;
    UserId::from_text(id)
}
