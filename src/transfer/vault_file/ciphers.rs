//! The hashes and the cipher that several formats use, in the form in which they use them.

use aws_lc_rs::cipher::{AES_256, DecryptionContext, PaddedBlockDecryptingKey, UnboundCipherKey};
use aws_lc_rs::digest::{self, Algorithm};
use zeroize::Zeroizing;

/// Bytes that are wiped when dropped.
pub type SecretBytes = Zeroizing<Vec<u8>>;

pub fn sha256(parts: &[&[u8]]) -> SecretBytes {
    hash(&digest::SHA256, parts)
}

pub fn sha512(parts: &[&[u8]]) -> SecretBytes {
    hash(&digest::SHA512, parts)
}

fn hash(algorithm: &'static Algorithm, parts: &[&[u8]]) -> SecretBytes {
    let mut context = digest::Context::new(algorithm);
    for part in parts {
        context.update(part);
    }
    Zeroizing::new(context.finish().as_ref().to_vec())
}

/// AES-256 in CBC mode. `None` if a length or the padding is wrong.
pub fn decrypt_aes(key: &[u8], iv: &[u8], encrypted: &[u8]) -> Option<SecretBytes> {
    if encrypted.is_empty() {
        return None;
    }
    let key = UnboundCipherKey::new(&AES_256, key).ok()?;
    let key = PaddedBlockDecryptingKey::cbc_pkcs7(key).ok()?;
    let context = DecryptionContext::Iv128(iv.try_into().ok()?);
    let mut bytes = Zeroizing::new(encrypted.to_vec());
    let length = key.decrypt(&mut bytes, context).ok()?.len();
    bytes.truncate(length);
    Some(bytes)
}
