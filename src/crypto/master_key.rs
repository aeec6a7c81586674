//! The one key that lives outside the database.

use aws_lc_rs::hkdf;
use data_encoding::BASE64;
use zeroize::Zeroizing;

use super::RingSecrets;
use super::seal::Cipher;
use crate::domain::Secret;
use crate::{Error, Result};

/// The first byte of a sealed ring, which is its format's version. The seal covers it too.
const RING_HEADER: &[u8] = &[1];

#[derive(Clone)]
pub struct MasterKey(Zeroizing<[u8; 32]>);

impl MasterKey {
    pub fn generate() -> Result<Self> {
        let key = Zeroizing::new(super::random()?);
        Ok(Self(key))
    }

    /// From 32 bytes in base64.
    pub fn parse(text: &str) -> Option<Self> {
        let decoded = BASE64.decode(text.trim().as_bytes()).ok()?;
        let decoded = Zeroizing::new(decoded);
        let key = decoded.as_slice().try_into().ok()?;
        Some(Self(Zeroizing::new(key)))
    }

    pub fn to_text(&self) -> Secret {
        BASE64.encode(self.0.as_slice()).into()
    }

    /// A key for one purpose, through HKDF-SHA-256.
    pub fn derive(&self, purpose: &str, salt: &[u8]) -> Result<Zeroizing<[u8; 32]>> {
        let failed = |_| Error::internal("key derivation failed");
        let extracted = hkdf::Salt::new(hkdf::HKDF_SHA256, salt).extract(self.0.as_slice());
        let info = [purpose.as_bytes()];
        let expanded = extracted.expand(&info, hkdf::HKDF_SHA256).map_err(failed)?;
        let mut key = Zeroizing::new([0; 32]);
        expanded.fill(key.as_mut_slice()).map_err(failed)?;
        Ok(key)
    }

    pub fn seal_ring(&self, ring: &RingSecrets) -> Result<Vec<u8>> {
        let json = serde_json::to_vec(ring).map_err(Error::internal)?;
        let json = Zeroizing::new(json);
        let cipher = self.ring_cipher()?;
        cipher.seal(RING_HEADER, RING_HEADER, &json)
    }

    /// `None` if the ring was sealed under another key, or altered.
    pub fn open_ring(&self, sealed: &[u8]) -> Option<RingSecrets> {
        let body = sealed.strip_prefix(RING_HEADER)?;
        let cipher = self.ring_cipher().ok()?;
        let json = cipher.open(RING_HEADER, body)?;
        serde_json::from_slice(&json).ok()
    }

    fn ring_cipher(&self) -> Result<Cipher> {
        let key = self.derive("ttscm key ring", &[])?;
        Cipher::new(key.as_slice())
    }
}
