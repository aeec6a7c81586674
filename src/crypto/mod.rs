//! Keys, sealing, tokens, passwords and one-time codes. The primitives come from AWS-LC and `argon2`.

mod key_ring;
mod mac;
mod master_key;
pub mod password;
mod ring_secrets;
mod seal;
pub mod stream;
pub mod token;
pub mod totp;

pub use key_ring::KeyRing;
pub use mac::{Mac, Purpose, same_bytes};
pub use master_key::MasterKey;
pub use ring_secrets::RingSecrets;
pub use seal::Binding;

use crate::domain::Secret;
use crate::{Error, Result};

pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    aws_lc_rs::rand::fill(&mut bytes).map_err(|_| Error::internal("the system has no randomness"))?;
    Ok(bytes)
}

/// Lower-case base32 of `N` random bytes: easy to read out, and one word to a double click.
pub fn random_word<const N: usize>() -> Result<Secret> {
    let bytes = random::<N>()?;
    let mut word = data_encoding::BASE32_NOPAD.encode(&bytes);
    word.make_ascii_lowercase();
    Ok(word.into())
}
