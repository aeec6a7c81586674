//! The keys that the master key wraps: data keys, signing keys and MAC keys.

use aws_lc_rs::hmac;
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use data_encoding::{BASE64, BASE64URL_NOPAD};
use jsonwebtoken::{DecodingKey, EncodingKey};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::seal::Cipher;
use super::{Binding, Mac, Purpose};
use crate::domain::{Secret, Timestamp};
use crate::{Error, Result};

/// The first byte of a sealed value. Its key's id follows, as four bytes.
const SEALED_FORMAT: u8 = 1;

/// The ring as it is stored, as JSON, under the master key. Keys are base64.
#[derive(Clone, Serialize, Deserialize)]
pub struct RingSecrets {
    /// Rises with each change, so that running servers notice.
    pub generation: i64,
    /// Oldest first. The last seals and signs; all of them open and verify.
    pub keys: Vec<RotatingKeys>,
    row_mac: Secret,
    token_mac: Secret,
    audit_mac: Secret,
}

/// A data key and a signing key, which rotate together.
#[derive(Clone, Serialize, Deserialize)]
pub struct RotatingKeys {
    pub id: u32,
    data: Secret,
    /// The seed of an Ed25519 key.
    signing: Secret,
    /// When everything stored had been moved to a newer key.
    pub retired_at: Option<Timestamp>,
}

impl RotatingKeys {
    pub fn generate(id: u32) -> Result<Self> {
        Ok(Self {
            id,
            data: new_key()?,
            signing: new_key()?,
            retired_at: None,
        })
    }
}

impl RingSecrets {
    pub fn generate() -> Result<Self> {
        let keys = vec![RotatingKeys::generate(1)?];
        Ok(Self {
            generation: 1,
            keys,
            row_mac: new_key()?,
            token_mac: new_key()?,
            audit_mac: new_key()?,
        })
    }

    /// Returns the id of the new keys, which seal and sign from now on.
    pub fn add_keys(&mut self) -> Result<u32> {
        let id = self.keys.last().map_or(0, |keys| keys.id) + 1;
        self.keys.push(RotatingKeys::generate(id)?);
        Ok(id)
    }

    /// Keys from `id` on are left alone: a rotation that began later may still be moving rows off them.
    pub fn retire_before(&mut self, id: u32, now: Timestamp) {
        for keys in self.keys.iter_mut().filter(|keys| keys.id < id) {
            keys.retired_at.get_or_insert(now);
        }
    }
}

fn new_key() -> Result<Secret> {
    Ok(BASE64
        .encode(Zeroizing::new(super::random::<32>()?).as_slice())
        .into())
}

fn key_bytes(key: &Secret) -> Result<Zeroizing<Vec<u8>>> {
    BASE64
        .decode(key.expose().as_bytes())
        .map(Zeroizing::new)
        .map_err(|_| Error::internal("a ring key is not base64"))
}

pub(super) struct ReadyKeys {
    pub(super) id: u32,
    cipher: Cipher,
    pub(super) signer: EncodingKey,
    pub(super) verifier: DecodingKey,
    public: String,
    pub(super) retired_at: Option<Timestamp>,
}

impl ReadyKeys {
    fn new(keys: &RotatingKeys) -> Result<Self> {
        let pair =
            Ed25519KeyPair::from_seed_unchecked(&key_bytes(&keys.signing)?).map_err(Error::internal)?;
        Ok(Self {
            id: keys.id,
            cipher: Cipher::new(&key_bytes(&keys.data)?)?,
            signer: EncodingKey::from_ed_der(pair.to_pkcs8().map_err(Error::internal)?.as_ref()),
            verifier: DecodingKey::from_ed_der(pair.public_key().as_ref()),
            public: BASE64URL_NOPAD.encode(pair.public_key().as_ref()),
            retired_at: keys.retired_at,
        })
    }
}

/// The ring, ready for use.
pub struct KeyRing {
    generation: i64,
    pub(super) current: ReadyKeys,
    older: Vec<ReadyKeys>,
    row_mac: hmac::Key,
    token_mac: hmac::Key,
    audit_mac: hmac::Key,
}

impl KeyRing {
    pub fn new(secrets: &RingSecrets) -> Result<Self> {
        let mac_key = |key: &Secret| Ok::<_, Error>(hmac::Key::new(hmac::HMAC_SHA256, &key_bytes(key)?));
        let mut older = secrets
            .keys
            .iter()
            .map(ReadyKeys::new)
            .collect::<Result<Vec<_>>>()?;
        Ok(Self {
            generation: secrets.generation,
            current: older
                .pop()
                .ok_or_else(|| Error::internal("the key ring is empty"))?,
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
            Purpose::RefreshToken | Purpose::ApiKeyToken | Purpose::RecoveryCode => &self.token_mac,
            _ => &self.row_mac,
        };
        Mac::new(key, purpose)
    }

    pub fn seal(&self, binding: Binding<'_>, value: &Secret) -> Result<Vec<u8>> {
        let header = [[SEALED_FORMAT].as_slice(), &self.current.id.to_be_bytes()].concat();
        self.current
            .cipher
            .seal(&header, &binding.to_bytes(), value.expose().as_bytes())
    }

    /// `None` if the value was altered or moved, or its key is not in this ring.
    pub fn open(&self, binding: Binding<'_>, sealed: &[u8]) -> Option<Secret> {
        let (id, body) = split_header(sealed)?;
        let plain = self.keys(id)?.cipher.open(&binding.to_bytes(), body)?;
        str::from_utf8(&plain).ok().map(Secret::from)
    }

    /// Whether `sealed` names a key that was made after this ring was read.
    pub fn is_older_than(&self, sealed: &[u8]) -> bool {
        split_header(sealed).is_some_and(|(id, _)| id > self.current.id)
    }

    pub(super) fn keys(&self, id: u32) -> Option<&ReadyKeys> {
        self.all_keys().find(|keys| keys.id == id)
    }

    fn all_keys(&self) -> impl Iterator<Item = &ReadyKeys> {
        [&self.current].into_iter().chain(&self.older)
    }

    /// The public signing keys as a JSON Web Key Set, less those retired before `retired_since`.
    pub fn public_keys(&self, retired_since: Timestamp) -> serde_json::Value {
        let in_use = self
            .all_keys()
            .filter(|keys| keys.retired_at.is_none_or(|at| at >= retired_since));
        let keys = in_use.map(|keys| {
            serde_json::json!({
                "kty": "OKP", "crv": "Ed25519", "alg": "EdDSA", "use": "sig", "kid": keys.id.to_string(), "x": keys.public,
            })
        });
        serde_json::json!({ "keys": keys.collect::<Vec<_>>() })
    }
}

fn split_header(sealed: &[u8]) -> Option<(u32, &[u8])> {
    let (id, body) = sealed.strip_prefix(&[SEALED_FORMAT])?.split_first_chunk()?;
    Some((u32::from_be_bytes(*id), body))
}
