//! The stored form of the key ring: data keys, signing keys and MAC keys, all under the master key.

use data_encoding::BASE64;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::domain::{Secret, Timestamp};
use crate::{Error, Result};

/// Its JSON form is stored, so its names are fixed. Keys are base64.
#[derive(Clone, Serialize, Deserialize)]
pub struct RingSecrets {
    /// Rises with each change, so that running servers notice.
    pub generation: i64,
    /// The ledger entry of the last migration whose steps have run. Unlike the ledger it cannot be edited,
    /// so a writer of the database cannot have rows signed once more.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_steps: Option<String>,
    /// Oldest first. The last seals and signs; all of them open and verify.
    pub keys: Vec<RotatingKeys>,
    pub(super) row_mac: Secret,
    pub(super) token_mac: Secret,
    pub(super) audit_mac: Secret,
}

/// A data key and a signing key, which rotate together.
#[derive(Clone, Serialize, Deserialize)]
pub struct RotatingKeys {
    pub id: u32,
    pub(super) data: Secret,
    /// The seed of an Ed25519 key.
    pub(super) signing: Secret,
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
            last_steps: None,
            keys,
            row_mac: new_key()?,
            token_mac: new_key()?,
            audit_mac: new_key()?,
        })
    }

    /// Returns the id of the new keys, which seal and sign from now on.
    pub fn add_keys(&mut self) -> Result<u32> {
        let newest_id = self.keys.last().map_or(0, |keys| keys.id);
        let id = newest_id + 1;
        self.keys.push(RotatingKeys::generate(id)?);
        Ok(id)
    }

    /// Keys from `id` on are left alone: a rotation that began later may still be moving rows off them.
    pub fn retire_before(&mut self, id: u32, now: Timestamp) {
        for keys in &mut self.keys {
            if keys.id < id && keys.retired_at.is_none() {
                keys.retired_at = Some(now);
            }
        }
    }
}

fn new_key() -> Result<Secret> {
    let bytes = Zeroizing::new(super::random::<32>()?);
    Ok(BASE64.encode(bytes.as_slice()).into())
}

pub(super) fn key_bytes(key: &Secret) -> Result<Zeroizing<Vec<u8>>> {
    match BASE64.decode(key.expose().as_bytes()) {
        Ok(bytes) => Ok(Zeroizing::new(bytes)),
        Err(_) => Err(Error::internal("a ring key is not base64")),
    }
}
