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
    /// What a browser keeps while it is at the sign-on provider.
    Ticket,
    /// Who the provider said it is, for the ticket with this state.
    WaitingPerson(&'a str),
}

impl Binding<'_> {
    /// Ids have a fixed length and the field comes last, so no two bindings give the same bytes.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::SecureValue {
                company,
                credential,
                field,
            } => [b"value:", company.as_ref(), credential.as_ref(), field.as_bytes()].concat(),
            Self::SecondFactor(user) => [b"second-factor:", user.as_ref()].concat(),
            Self::Ticket => b"ticket".to_vec(),
            Self::WaitingPerson(state) => [b"waiting-person:", state.as_bytes()].concat(),
        }
    }
}

pub(super) struct Cipher(LessSafeKey);

impl Cipher {
    pub(super) fn new(key: &[u8]) -> Result<Self> {
        let Ok(key) = UnboundKey::new(&AES_256_GCM, key) else {
            return Err(Error::internal("a data key is not 32 bytes"));
        };
        Ok(Self(LessSafeKey::new(key)))
    }

    /// Returns `header`, the nonce, the ciphertext and the tag. It opens only with the same `context`.
    pub(super) fn seal(&self, header: &[u8], context: &[u8], plain: &[u8]) -> Result<Vec<u8>> {
        let nonce = super::random::<NONCE_LEN>()?;
        let body_start = header.len() + NONCE_LEN;
        let mut sealed = Vec::with_capacity(body_start + plain.len() + AES_256_GCM.tag_len());
        sealed.extend_from_slice(header);
        sealed.extend_from_slice(&nonce);
        sealed.extend_from_slice(plain);

        let nonce = Nonce::assume_unique_for_key(nonce);
        let body = &mut sealed[body_start..];
        let Ok(tag) = self.0.seal_in_place_separate_tag(nonce, Aad::from(context), body) else {
            return Err(Error::internal("sealing failed"));
        };
        sealed.extend_from_slice(tag.as_ref());
        Ok(sealed)
    }

    /// Takes what `seal` returned, less its header.
    pub(super) fn open(&self, context: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (nonce, body) = sealed.split_first_chunk::<NONCE_LEN>()?;
        let nonce = Nonce::assume_unique_for_key(*nonce);
        let mut buffer = Zeroizing::new(body.to_vec());
        let plain = self
            .0
            .open_in_place(nonce, Aad::from(context), &mut buffer)
            .ok()?;
        // The tag is still at the buffer's end.
        let plain_length = plain.len();
        buffer.truncate(plain_length);
        Some(buffer)
    }
}
