//! Decrypts, verifies and inflates a `.kdbx`.
//!
//! Version 3 cuts its content into hashed blocks and encrypts those. Version 4 encrypts its content and
//! cuts that into blocks, each with an HMAC.

use std::io::{self, Read};

use aws_lc_rs::hmac;
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, KeyIvInit, StreamCipher};
use chacha20::ChaCha20;
use flate2::read::GzDecoder;
use salsa20::Salsa20;
use twofish::Twofish;
use zeroize::Zeroizing;

use super::header::{self, Cipher, Fields, Format, HASH_BYTES, Header, Input};
use super::{damaged, key};
use crate::transfer::vault_file::ciphers::{SecretBytes, decrypt_aes, sha256, sha512};
use crate::transfer::vault_file::{MEBIBYTE, Unlock};
use crate::transfer::{Finding, MAX_FILE_BYTES};

// The numbers of the fields in version 4's inner header.
const INNER_PROTECTION_CIPHER: u8 = 1;
const INNER_PROTECTION_KEY: u8 = 2;

// The numbers of the ciphers that protect values.
const SALSA20: u64 = 2;
const CHACHA20: u64 = 3;
const SALSA20_NONCE: &[u8] = b"\xe8\x30\x09\x4b\x97\x20\x5d\x2a";

const CIPHER_BLOCK_BYTES: usize = 16;

/// The header's HMAC is made like that of a block with this number.
const HEADER_BLOCK: u64 = u64::MAX;

pub struct Content {
    pub bytes: SecretBytes,
    pub xml_start: usize,
    pub protection: Protection,
    /// In version 3, only the XML can tell whether the header is intact.
    pub unverified_header_hash: Option<SecretBytes>,
}

/// Passwords are encrypted once more inside the XML, all with one key stream, in the order of the text.
pub enum Protection {
    Salsa20(Salsa20),
    ChaCha20(ChaCha20),
}

impl Protection {
    fn new(cipher: &[u8], key: &[u8]) -> Result<Self, Finding> {
        let protection = match header::number(cipher)? {
            SALSA20 => Salsa20::new_from_slices(&sha256(&[key]), SALSA20_NONCE).map(Self::Salsa20),
            CHACHA20 => {
                let hash = sha512(&[key]);
                ChaCha20::new_from_slices(&hash[..32], &hash[32..44]).map(Self::ChaCha20)
            }
            _ => return Err(header::unknown("a cipher for its passwords")),
        };
        protection.map_err(|_| damaged())
    }

    pub fn decrypt_next(&mut self, value: &mut [u8]) {
        match self {
            Self::Salsa20(cipher) => cipher.apply_keystream(value),
            Self::ChaCha20(cipher) => cipher.apply_keystream(value),
        }
    }
}

pub fn open(file: &[u8], unlock: &Unlock) -> Result<Content, Finding> {
    let header = Header::read(file)?;
    let candidates = key::candidates(unlock)?;
    for secret in &candidates.secrets {
        let derived_key = header.derivation.derive(secret)?;
        let content = match header.format {
            Format::Kdbx3 => open_version_3(&header, &derived_key)?,
            Format::Kdbx4 => open_version_4(&header, &derived_key)?,
        };
        if let Some(content) = content {
            return Ok(content);
        }
    }
    Err(Finding::of_file(candidates.refusal))
}

/// `None` if the key is wrong.
fn open_version_3(header: &Header<'_>, derived_key: &[u8]) -> Result<Option<Content>, Finding> {
    let has_blocks = !matches!(header.cipher, Cipher::ChaCha20);
    if has_blocks && !header.body.len().is_multiple_of(CIPHER_BLOCK_BYTES) {
        return Err(damaged());
    }
    let Some(decrypted) = decrypt(header, derived_key, header.body) else {
        return Ok(None);
    };
    let Some(blocks) = decrypted.strip_prefix(header.fields.get(header::FIRST_BYTES)?) else {
        return Ok(None);
    };
    let mut input = Input(blocks);
    let mut joined = Zeroizing::new(Vec::with_capacity(blocks.len()));
    loop {
        let _number = input.take(4)?;
        let hash = input.take(HASH_BYTES)?;
        let block = input.sized(4)?;
        if block.is_empty() {
            break;
        }
        if hash != sha256(&[block]).as_slice() {
            return Err(damaged());
        }
        joined.extend_from_slice(block);
    }
    let cipher = header.fields.get(header::PROTECTION_CIPHER)?;
    let key = header.fields.get(header::PROTECTION_KEY)?;
    Ok(Some(Content {
        bytes: inflate(header, joined)?,
        xml_start: 0,
        protection: Protection::new(cipher, key)?,
        unverified_header_hash: Some(sha256(&[header.bytes])),
    }))
}

/// `None` if the key is wrong.
fn open_version_4(header: &Header<'_>, derived_key: &[u8]) -> Result<Option<Content>, Finding> {
    let hmac_secret = sha512(&[header.master_seed, derived_key, &[1]]);
    let mut input = Input(header.body);
    let header_tag = input.take(HASH_BYTES)?;
    if !is_authentic(&hmac_secret, HEADER_BLOCK, header.bytes, header_tag) {
        return Ok(None);
    }
    let mut encrypted = Vec::with_capacity(header.body.len());
    for number in 0u64.. {
        let tag = input.take(HASH_BYTES)?;
        let block = input.sized(4)?;
        let length = block.len() as u32;
        let message = [&number.to_le_bytes()[..], &length.to_le_bytes(), block].concat();
        if !is_authentic(&hmac_secret, number, &message, tag) {
            return Err(damaged());
        }
        if block.is_empty() {
            break;
        }
        encrypted.extend_from_slice(block);
    }
    let decrypted = decrypt(header, derived_key, &encrypted).ok_or_else(damaged)?;
    let bytes = inflate(header, decrypted)?;

    let mut input = Input(&bytes);
    let inner_header = Fields::read(&mut input, Format::Kdbx4)?;
    let cipher = inner_header.get(INNER_PROTECTION_CIPHER)?;
    let key = inner_header.get(INNER_PROTECTION_KEY)?;
    let protection = Protection::new(cipher, key)?;
    let xml_start = bytes.len() - input.0.len();
    Ok(Some(Content {
        bytes,
        xml_start,
        protection,
        unverified_header_hash: None,
    }))
}

fn is_authentic(hmac_secret: &[u8], block_number: u64, message: &[u8], tag: &[u8]) -> bool {
    let key = sha512(&[&block_number.to_le_bytes(), hmac_secret]);
    let key = hmac::Key::new(hmac::HMAC_SHA256, &key);
    hmac::verify(&key, message, tag).is_ok()
}

/// `None` if a length or the padding is wrong.
fn decrypt(header: &Header<'_>, derived_key: &[u8], encrypted: &[u8]) -> Option<SecretBytes> {
    let key = sha256(&[header.master_seed, derived_key]);
    match header.cipher {
        Cipher::Aes => decrypt_aes(&key, header.iv, encrypted),
        Cipher::ChaCha20 => {
            let mut cipher = ChaCha20::new_from_slices(&key, header.iv).ok()?;
            let mut bytes = Zeroizing::new(encrypted.to_vec());
            cipher.apply_keystream(&mut bytes);
            Some(bytes)
        }
        Cipher::Twofish => {
            let cipher = cbc::Decryptor::<Twofish>::new_from_slices(&key, header.iv).ok()?;
            let mut bytes = Zeroizing::new(encrypted.to_vec());
            let length = cipher.decrypt_padded::<Pkcs7>(&mut bytes).ok()?.len();
            bytes.truncate(length);
            Some(bytes)
        }
    }
}

/// A first pass only counts. So too much is refused without taking memory, and the buffer never has to
/// grow, which would leave copies of secrets behind.
fn inflate(header: &Header<'_>, bytes: SecretBytes) -> Result<SecretBytes, Finding> {
    if !header.is_compressed {
        return Ok(bytes);
    }
    let mut limited = GzDecoder::new(bytes.as_slice()).take(MAX_FILE_BYTES + 1);
    let size = io::copy(&mut limited, &mut io::sink()).map_err(|_| damaged())?;
    if size > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES / MEBIBYTE;
        return Err(Finding::of_file(format!(
            "the KeePass database unpacks to more than {limit} MiB: import a copy without its large attachments"
        )));
    }
    let mut inflated = Zeroizing::new(vec![0; size as usize]);
    let mut decoder = GzDecoder::new(bytes.as_slice());
    decoder.read_exact(&mut inflated).map_err(|_| damaged())?;
    Ok(inflated)
}
