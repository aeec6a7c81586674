//! The one key that lives outside the database.

use aws_lc_rs::hkdf;
use data_encoding::BASE64;
use zeroize::Zeroizing;

use super::RingSecrets;
use super::seal::Cipher;
use crate::domain::Secret;
use crate::{Error, Result};

/// The first byte of a wrapped ring.
const FORMAT: u8 = 1;

#[derive(Clone)]
pub struct MasterKey(Zeroizing<[u8; 32]>);

impl MasterKey {
    pub fn generate() -> Result<Self> {
        Ok(Self(Zeroizing::new(super::random()?)))
    }

    /// From 32 bytes in base64.
    pub fn parse(text: &str) -> Option<Self> {
        let bytes = Zeroizing::new(BASE64.decode(text.trim().as_bytes()).ok()?);
        Some(Self(Zeroizing::new(bytes.as_slice().try_into().ok()?)))
    }

    pub fn to_text(&self) -> Secret {
        BASE64.encode(self.0.as_slice()).into()
    }

    /// A key for one purpose, through HKDF-SHA-256.
    pub fn derive(&self, purpose: &str, salt: &[u8]) -> Result<Zeroizing<[u8; 32]>> {
        let mut key = Zeroizing::new([0; 32]);
        hkdf::Salt::new(hkdf::HKDF_SHA256, salt)
            .extract(self.0.as_slice())
            .expand(&[purpose.as_bytes()], hkdf::HKDF_SHA256)
            .and_then(|material| material.fill(key.as_mut_slice()))
            .map_err(|_| Error::internal("key derivation failed"))?;
        Ok(key)
    }

    pub fn seal_ring(&self, ring: &RingSecrets) -> Result<Vec<u8>> {
        let json = Zeroizing::new(serde_json::to_vec(ring).map_err(Error::internal)?);
        self.ring_cipher()?.seal(&[FORMAT], &[FORMAT], &json)
    }

    /// `None` if the ring was wrapped under another key, or altered.
    pub fn open_ring(&self, wrapped: &[u8]) -> Option<RingSecrets> {
        let json = self
            .ring_cipher()
            .ok()?
            .open(&[FORMAT], wrapped.strip_prefix(&[FORMAT])?)?;
        serde_json::from_slice(&json).ok()
    }

    fn ring_cipher(&self) -> Result<Cipher> {
        Cipher::new(self.derive("ttscm key ring", &[])?.as_slice())
    }
}
