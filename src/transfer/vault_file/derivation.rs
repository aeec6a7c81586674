//! Turns a password into a key in the way that a file asks for, if that is within the limits.

use std::num::NonZeroU32;

use argon2::{Algorithm, Argon2, Params, Version};
use aws_lc_rs::cipher::{AES_256, EncryptingKey, EncryptionContext, UnboundCipherKey};
use aws_lc_rs::pbkdf2;
use zeroize::Zeroizing;

use super::MEBIBYTE;
use super::ciphers::{SecretBytes, sha256};
use crate::transfer::Finding;

/// The most that Bitwarden allows.
const MAX_ARGON2_MEBIBYTES: u64 = 1024;
/// Memory times iterations, which is what takes the time. Bitwarden allows 10,240.
const MAX_ARGON2_PASSED_MEBIBYTES: u64 = 32 * 1024;
/// Above what KeePassXC chooses for its longest decryption time, five seconds.
const MAX_AES_ROUNDS: u64 = 500_000_000;
/// Bitwarden allows 2,000,000.
const MAX_PBKDF2_ITERATIONS: u64 = 10_000_000;

const KEY_BYTES: usize = 32;
const AES_BLOCK_BYTES: usize = 16;
const AES_ROUNDS_AT_ONCE: u64 = 4096;

pub struct Derivation {
    method: Method,
    salt: Vec<u8>,
}

pub enum Method {
    /// KeePass's AES-KDF.
    Aes {
        rounds: u64,
    },
    Pbkdf2 {
        iterations: u64,
    },
    Argon2(Argon2Settings),
}

pub struct Argon2Settings {
    pub algorithm: Algorithm,
    pub version: Version,
    pub memory_bytes: u64,
    pub iterations: u64,
    pub lanes: u64,
}

impl Derivation {
    /// Refuses settings that ask for too much, so that no work is done for them.
    pub fn within_limits(method: Method, salt: &[u8]) -> Result<Self, Finding> {
        match &method {
            Method::Aes { rounds } => check_limit(*rounds, MAX_AES_ROUNDS, "rounds of AES")?,
            Method::Pbkdf2 { iterations } => {
                check_limit(*iterations, MAX_PBKDF2_ITERATIONS, "iterations of PBKDF2")?;
            }
            Method::Argon2(settings) => settings.check_limits()?,
        }
        let salt = salt.to_vec();
        Ok(Self { method, salt })
    }

    pub fn derive(&self, secret: &[u8]) -> Result<SecretBytes, Finding> {
        let key = match &self.method {
            Method::Aes { rounds } => derive_by_aes(secret, &self.salt, *rounds),
            Method::Pbkdf2 { iterations } => derive_by_pbkdf2(secret, &self.salt, *iterations),
            Method::Argon2(settings) => return settings.derive(secret, &self.salt),
        };
        key.ok_or_else(invalid_settings)
    }
}

impl Argon2Settings {
    fn check_limits(&self) -> Result<(), Finding> {
        let memory = self.memory_bytes.div_ceil(MEBIBYTE);
        check_limit(memory, MAX_ARGON2_MEBIBYTES, "MiB of memory")?;
        let passed_bytes = self.memory_bytes.saturating_mul(self.iterations);
        let passed = passed_bytes.div_ceil(MEBIBYTE);
        check_limit(
            passed,
            MAX_ARGON2_PASSED_MEBIBYTES,
            "MiB of work (memory times iterations)",
        )?;
        self.parameters().ok_or_else(invalid_settings)?;
        Ok(())
    }

    fn parameters(&self) -> Option<Params> {
        let kibibytes = u32::try_from(self.memory_bytes / 1024).ok()?;
        let iterations = u32::try_from(self.iterations).ok()?;
        let lanes = u32::try_from(self.lanes).ok()?;
        if lanes > Params::MAX_P_COST {
            return None;
        }
        Params::new(kibibytes, iterations, lanes, Some(KEY_BYTES)).ok()
    }

    fn derive(&self, secret: &[u8], salt: &[u8]) -> Result<SecretBytes, Finding> {
        let parameters = self.parameters().ok_or_else(invalid_settings)?;
        let argon2 = Argon2::new(self.algorithm, self.version, parameters);
        let mut key = Zeroizing::new(vec![0; KEY_BYTES]);
        match argon2.hash_password_into(secret, salt, &mut key) {
            Ok(()) => Ok(key),
            Err(argon2::Error::OutOfMemory) => Err(Finding::of_file(
                "this machine lacks the memory that the file's key derivation asks for",
            )),
            Err(_) => Err(invalid_settings()),
        }
    }
}

fn check_limit(asked: u64, limit: u64, unit: &str) -> Result<(), Finding> {
    if asked <= limit {
        return Ok(());
    }
    Err(Finding::of_file(format!(
        "the file's key derivation asks for {asked} {unit}, and the limit is {limit}: lower that in the \
         password manager's security settings, and save or export the file again"
    )))
}

pub fn invalid_settings() -> Finding {
    Finding::of_file("the file's settings for its key derivation are not valid: it is damaged")
}

fn derive_by_pbkdf2(secret: &[u8], salt: &[u8], iterations: u64) -> Option<SecretBytes> {
    let iterations = NonZeroU32::new(u32::try_from(iterations).ok()?)?;
    let mut key = Zeroizing::new(vec![0; KEY_BYTES]);
    pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, iterations, salt, secret, &mut key);
    Some(key)
}

/// Encrypts each half of the secret again and again, with the salt as the key, and hashes the result.
fn derive_by_aes(secret: &[u8], salt: &[u8], rounds: u64) -> Option<SecretBytes> {
    let key = UnboundCipherKey::new(&AES_256, salt).ok()?;
    let key = EncryptingKey::cbc(key).ok()?;
    let mut halves = Zeroizing::new(secret.to_vec());
    for half in halves.chunks_mut(AES_BLOCK_BYTES) {
        encrypt_repeatedly(&key, half, rounds)?;
    }
    Some(sha256(&[&halves]))
}

/// Over zeros, each block of CBC is the encryption of the one before. So one call does many rounds.
fn encrypt_repeatedly(key: &EncryptingKey, block: &mut [u8], rounds: u64) -> Option<()> {
    let mut buffer = Zeroizing::new(vec![0; AES_ROUNDS_AT_ONCE as usize * AES_BLOCK_BYTES]);
    let zeros = buffer.to_vec();
    let mut rounds_left = rounds;
    while rounds_left > 0 {
        let rounds_now = rounds_left.min(AES_ROUNDS_AT_ONCE);
        let length = rounds_now as usize * AES_BLOCK_BYTES;
        buffer.copy_from_slice(&zeros);
        let context = EncryptionContext::Iv128((&*block).try_into().ok()?);
        key.less_safe_encrypt(&mut buffer[..length], context).ok()?;
        block.copy_from_slice(&buffer[length - AES_BLOCK_BYTES..length]);
        rounds_left -= rounds_now;
    }
    Some(())
}
