//! The key ring in use: it seals and opens values, and hands out MACs and signing keys.

use aws_lc_rs::hmac;
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use data_encoding::BASE64URL_NOPAD;
use jsonwebtoken::{DecodingKey, EncodingKey};
use serde_json::json;

use super::ring_secrets::{RotatingKeys, key_bytes};
use super::seal::Cipher;
use super::{Binding, Mac, Purpose, RingSecrets};
use crate::domain::{Secret, Timestamp};
use crate::{Error, Result};

/// The first byte of a sealed value. Its key's id follows, as four bytes.
const SEALED_FORMAT: u8 = 1;

/// A data key and a signing key, decoded and ready for use.
pub(super) struct ReadyKeys {
    pub(super) id: u32,
    cipher: Cipher,
    pub(super) signer: EncodingKey,
    pub(super) verifier: DecodingKey,
    /// In base64url, as a JSON Web Key has it.
    public_key: String,
    pub(super) retired_at: Option<Timestamp>,
}

impl ReadyKeys {
    fn new(keys: &RotatingKeys) -> Result<Self> {
        let seed = key_bytes(&keys.signing)?;
        let pair = Ed25519KeyPair::from_seed_unchecked(&seed).map_err(Error::internal)?;
        let private_key = pair.to_pkcs8().map_err(Error::internal)?;
        let public_key = pair.public_key().as_ref();
        let data_key = key_bytes(&keys.data)?;
        Ok(Self {
            id: keys.id,
            cipher: Cipher::new(&data_key)?,
            signer: EncodingKey::from_ed_der(private_key.as_ref()),
            verifier: DecodingKey::from_ed_der(public_key),
            public_key: BASE64URL_NOPAD.encode(public_key),
            retired_at: keys.retired_at,
        })
    }

    fn to_json_web_key(&self) -> serde_json::Value {
        json!({
            "kty": "OKP",
            "crv": "Ed25519",
            "alg": "EdDSA",
            "use": "sig",
            "kid": self.id.to_string(),
            "x": self.public_key,
        })
    }
}

pub struct KeyRing {
    generation: i64,
    /// These seal and sign.
    pub(super) current: ReadyKeys,
    /// These only open and verify.
    older: Vec<ReadyKeys>,
    row_mac: hmac::Key,
    token_mac: hmac::Key,
    audit_mac: hmac::Key,
}

impl KeyRing {
    pub fn new(secrets: &RingSecrets) -> Result<Self> {
        let mut older = Vec::new();
        for keys in &secrets.keys {
            older.push(ReadyKeys::new(keys)?);
        }
        let Some(current) = older.pop() else {
            return Err(Error::internal("the key ring is empty"));
        };
        Ok(Self {
            generation: secrets.generation,
            current,
            older,
            row_mac: mac_key(&secrets.row_mac)?,
            token_mac: mac_key(&secrets.token_mac)?,
            audit_mac: mac_key(&secrets.audit_mac)?,
        })
    }

    pub fn generation(&self) -> i64 {
        self.generation
    }

    pub fn mac(&self, purpose: Purpose) -> Mac {
        let key = match purpose {
            Purpose::AuditEvent => &self.audit_mac,
            Purpose::RefreshToken
            | Purpose::ApiKeyToken
            | Purpose::RecoveryCode
            | Purpose::InvitationToken => &self.token_mac,
            _ => &self.row_mac,
        };
        Mac::new(key, purpose)
    }

    pub fn seal(&self, binding: Binding<'_>, value: &Secret) -> Result<Vec<u8>> {
        let mut header = vec![SEALED_FORMAT];
        header.extend(self.current.id.to_be_bytes());
        let plain = value.expose().as_bytes();
        self.current.cipher.seal(&header, &binding.to_bytes(), plain)
    }

    /// `None` if the value was altered or moved, or its key is not in this ring.
    pub fn open(&self, binding: Binding<'_>, sealed: &[u8]) -> Option<Secret> {
        let (id, body) = split_header(sealed)?;
        let keys = self.keys(id)?;
        let plain = keys.cipher.open(&binding.to_bytes(), body)?;
        let text = str::from_utf8(&plain).ok()?;
        Some(Secret::from(text))
    }

    /// Whether `sealed` names a key that was made after this ring was read.
    pub fn is_older_than(&self, sealed: &[u8]) -> bool {
        split_header(sealed).is_some_and(|(id, _)| id > self.current.id)
    }

    pub(super) fn keys(&self, id: u32) -> Option<&ReadyKeys> {
        self.all_keys().find(|keys| keys.id == id)
    }

    fn all_keys(&self) -> impl Iterator<Item = &ReadyKeys> {
        std::iter::once(&self.current).chain(&self.older)
    }

    /// The public signing keys as a JSON Web Key Set, less those retired before `retired_since`.
    pub fn public_keys(&self, retired_since: Timestamp) -> serde_json::Value {
        let mut published = Vec::new();
        for keys in self.all_keys() {
            if keys.retired_at.is_none_or(|at| at >= retired_since) {
                published.push(keys.to_json_web_key());
            }
        }
        json!({ "keys": published })
    }
}

fn mac_key(key: &Secret) -> Result<hmac::Key> {
    let bytes = key_bytes(key)?;
    Ok(hmac::Key::new(hmac::HMAC_SHA256, &bytes))
}

/// The id of the key that sealed a value, and all that follows the header.
fn split_header(sealed: &[u8]) -> Option<(u32, &[u8])> {
    let after_format = sealed.strip_prefix(&[SEALED_FORMAT])?;
    let (id, body) = after_format.split_first_chunk()?;
    Some((u32::from_be_bytes(*id), body))
}
