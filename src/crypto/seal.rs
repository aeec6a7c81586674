//! AES-256-GCM with a random nonce.

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use zeroize::Zeroizing;

use crate::domain::{CompanyId, CredentialId, UserId};
use crate::{Error, Result};

/// Where a sealed value belongs. It opens nowhere else.
#[derive(Clone, Copy, Debug)]
pub enum Binding<'a> {
    SecureValue {
        company: CompanyId,
        credential: CredentialId,
        field: &'a str,
    },
    SecondFactor(UserId),
}

impl Binding<'_> {
    pub(super) fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::SecureValue {
                company,
                credential,
                field,
            } => [b"value:", company.as_ref(), credential.as_ref(), field.as_bytes()].concat(),
            Self::SecondFactor(user) => [b"second-factor:", user.as_ref()].concat(),
        }
    }
}

pub(super) struct Cipher(LessSafeKey);

impl Cipher {
    pub(super) fn new(key: &[u8]) -> Result<Self> {
        let key =
            UnboundKey::new(&AES_256_GCM, key).map_err(|_| Error::internal("a data key is not 32 bytes"))?;
        Ok(Self(LessSafeKey::new(key)))
    }

    /// Returns `header`, nonce, ciphertext and tag.
    pub(super) fn seal(&self, header: &[u8], context: &[u8], plain: &[u8]) -> Result<Vec<u8>> {
        let nonce = super::random::<NONCE_LEN>()?;
        let mut sealed = Vec::with_capacity(header.len() + NONCE_LEN + plain.len() + AES_256_GCM.tag_len());
        sealed.extend_from_slice(header);
        sealed.extend_from_slice(&nonce);
        sealed.extend_from_slice(plain);
        let body = &mut sealed[header.len() + NONCE_LEN..];
        let tag =
            self.0
                .seal_in_place_separate_tag(Nonce::assume_unique_for_key(nonce), Aad::from(context), body);
        sealed.extend_from_slice(tag.map_err(|_| Error::internal("sealing failed"))?.as_ref());
        Ok(sealed)
    }

    /// Takes what `seal` returned, less its header.
    pub(super) fn open(&self, context: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (nonce, body) = sealed.split_first_chunk::<NONCE_LEN>()?;
        let mut plain = Zeroizing::new(body.to_vec());
        let length = self
            .0
            .open_in_place(
                Nonce::assume_unique_for_key(*nonce),
                Aad::from(context),
                &mut plain,
            )
            .ok()?
            .len();
        plain.truncate(length);
        Some(plain)
    }
}
