//! The part of a `.kdbx` that is not encrypted. It says how the rest is.

use std::collections::HashMap;

use argon2::{Algorithm, Version};

use super::damaged;
use crate::transfer::Finding;
use crate::transfer::vault_file::ciphers::sha256;
use crate::transfer::vault_file::derivation::{Argon2Settings, Derivation, Method, invalid_settings};

pub const SIGNATURE: &[u8] = b"\x03\xd9\xa2\x9a\x67\xfb\x4b\xb5";
pub const HASH_BYTES: usize = 32;

// The numbers of the header's fields.
const END: u8 = 0;
const CIPHER: u8 = 2;
const COMPRESSION: u8 = 3;
const MASTER_SEED: u8 = 4;
const AES_SALT: u8 = 5;
const AES_ROUNDS: u8 = 6;
const IV: u8 = 7;
pub const PROTECTION_KEY: u8 = 8;
pub const FIRST_BYTES: u8 = 9;
pub const PROTECTION_CIPHER: u8 = 10;
const DERIVATION: u8 = 11;

// The UUIDs of ciphers and key derivations.
const AES: u128 = 0x31c1f2e6_bf71_4350_be58_05216afc5aff;
const CHACHA20: u128 = 0xd6038a2b_8b6f_4cb5_a524_339a31dbb59a;
const TWOFISH: u128 = 0xad68f29f_576f_4bb9_a36a_d47af965346c;
const AES_KDF: u128 = 0xc9d9f39a_628a_4460_bf74_0d08c18a4fea;
const AES_KDF_OF_KEEPASSXC: u128 = 0x7c02bb82_79a7_4ac0_927d_114a00648238;
const ARGON2D: u128 = 0xef636ddf_8c29_444b_91f7_a9a403e30a0c;
const ARGON2ID: u128 = 0x9e298b19_56db_4773_b23d_fc3ec6f0a1e6;

/// A real file has fewer than ten.
const MAX_DERIVATION_SETTINGS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Kdbx3,
    Kdbx4,
}

#[derive(Clone, Copy)]
pub enum Cipher {
    Aes,
    ChaCha20,
    Twofish,
}

pub struct Header<'a> {
    pub format: Format,
    pub cipher: Cipher,
    pub is_compressed: bool,
    pub master_seed: &'a [u8],
    pub iv: &'a [u8],
    pub derivation: Derivation,
    /// The header itself, as the file has it.
    pub bytes: &'a [u8],
    /// What follows the header and its hash.
    pub body: &'a [u8],
    pub fields: Fields<'a>,
}

impl<'a> Header<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self, Finding> {
        let mut input = Input(file);
        input.take(SIGNATURE.len())?;
        let _minor_version = input.number(2)?;
        let format = match input.number(2)? {
            2 | 3 => Format::Kdbx3,
            4 => Format::Kdbx4,
            _ => return Err(unknown("a version of the format")),
        };
        let fields = Fields::read(&mut input, format)?;
        let bytes = &file[..file.len() - input.0.len()];
        let derivation = match format {
            Format::Kdbx3 => {
                let rounds = number(fields.get(AES_ROUNDS)?)?;
                Derivation::within_limits(Method::Aes { rounds }, fields.get(AES_SALT)?)?
            }
            Format::Kdbx4 => read_derivation(fields.get(DERIVATION)?)?,
        };
        if format == Format::Kdbx4 && input.take(HASH_BYTES)? != sha256(&[bytes]).as_slice() {
            return Err(damaged());
        }
        let cipher = match uuid(fields.get(CIPHER)?)? {
            AES => Cipher::Aes,
            CHACHA20 => Cipher::ChaCha20,
            TWOFISH => Cipher::Twofish,
            _ => return Err(unknown("a cipher")),
        };
        let is_compressed = match number(fields.get(COMPRESSION)?)? {
            0 => false,
            1 => true,
            _ => return Err(unknown("a compression")),
        };
        Ok(Self {
            format,
            cipher,
            is_compressed,
            master_seed: fields.get(MASTER_SEED)?,
            iv: fields.get(IV)?,
            derivation,
            bytes,
            body: input.0,
            fields,
        })
    }
}

/// A list of numbered values. Version 4 has a second one inside, before the XML.
pub struct Fields<'a>(HashMap<u8, &'a [u8]>);

impl<'a> Fields<'a> {
    pub fn read(input: &mut Input<'a>, format: Format) -> Result<Self, Finding> {
        let length_bytes = match format {
            Format::Kdbx3 => 2,
            Format::Kdbx4 => 4,
        };
        let mut fields = HashMap::new();
        loop {
            let id = input.take(1)?[0];
            let value = input.sized(length_bytes)?;
            if id == END {
                return Ok(Self(fields));
            }
            fields.insert(id, value);
        }
    }

    pub fn get(&self, id: u8) -> Result<&'a [u8], Finding> {
        self.0.get(&id).copied().ok_or_else(damaged)
    }
}

/// The bytes that are still to be read.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8], Finding> {
        let (taken, rest) = self.0.split_at_checked(count).ok_or_else(damaged)?;
        self.0 = rest;
        Ok(taken)
    }

    /// A value that follows its own length.
    pub fn sized(&mut self, length_bytes: usize) -> Result<&'a [u8], Finding> {
        let length = self.number(length_bytes)?;
        self.take(length as usize)
    }

    fn number(&mut self, count: usize) -> Result<u64, Finding> {
        number(self.take(count)?)
    }
}

/// Up to eight bytes, the lowest first.
pub fn number(bytes: &[u8]) -> Result<u64, Finding> {
    let mut padded = [0; 8];
    let start = padded.get_mut(..bytes.len()).ok_or_else(damaged)?;
    start.copy_from_slice(bytes);
    Ok(u64::from_le_bytes(padded))
}

fn uuid(bytes: &[u8]) -> Result<u128, Finding> {
    let bytes = bytes.try_into().map_err(|_| damaged())?;
    Ok(u128::from_be_bytes(bytes))
}

fn read_derivation(bytes: &[u8]) -> Result<Derivation, Finding> {
    let settings = read_settings(bytes)?;
    let setting = |name: &str| {
        settings
            .get(name.as_bytes())
            .copied()
            .ok_or_else(invalid_settings)
    };
    let salt = setting("S")?;
    let algorithm = match uuid(setting("$UUID")?)? {
        AES_KDF | AES_KDF_OF_KEEPASSXC => {
            let rounds = number(setting("R")?)?;
            return Derivation::within_limits(Method::Aes { rounds }, salt);
        }
        ARGON2D => Algorithm::Argon2d,
        ARGON2ID => Algorithm::Argon2id,
        _ => return Err(unknown("a key derivation")),
    };
    let version = match number(setting("V")?)? {
        0x10 => Version::V0x10,
        0x13 => Version::V0x13,
        _ => return Err(unknown("a version of Argon2")),
    };
    let argon2 = Argon2Settings {
        algorithm,
        version,
        memory_bytes: number(setting("M")?)?,
        iterations: number(setting("I")?)?,
        lanes: number(setting("P")?)?,
    };
    Derivation::within_limits(Method::Argon2(argon2), salt)
}

/// Values by name.
fn read_settings(bytes: &[u8]) -> Result<HashMap<&[u8], &[u8]>, Finding> {
    let mut input = Input(bytes);
    let _version = input.take(2)?;
    let mut settings = HashMap::new();
    for _ in 0..MAX_DERIVATION_SETTINGS {
        let value_type = input.take(1)?[0];
        if value_type == END {
            return Ok(settings);
        }
        let name = input.sized(4)?;
        let value = input.sized(4)?;
        settings.insert(name, value);
    }
    Err(invalid_settings())
}

pub fn unknown(what: &str) -> Finding {
    Finding::of_file(format!(
        "the KeePass database uses {what} that is not known here: export it as XML, and import that"
    ))
}
