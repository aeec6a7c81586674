//! The two wrappings of Bitwarden's JSON: a password, and a ZIP that also holds the attachments.

use std::collections::HashMap;

use argon2::{Algorithm, Version};
use aws_lc_rs::{hkdf, hmac};
use data_encoding::BASE64;
use serde::Deserialize;
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use super::ciphers::{SecretBytes, decrypt_aes, sha256};
use super::derivation::{Argon2Settings, Derivation, Method, invalid_settings};
use super::items::list_attachments;
use super::unlock::NO_PASSWORD;
use super::{MEBIBYTE, Unlock, as_text, find_file};
use crate::domain::Secret;
use crate::transfer::archive::Archive;
use crate::transfer::{Finding, Findings, Parsed, ReadOptions, json, json_formats};

const PBKDF2: u64 = 0;
const ARGON2ID: u64 = 1;
/// Marks a text as encrypted with AES-256 in CBC mode, with an HMAC.
const AES_WITH_HMAC: &str = "2.";
const KEY_BYTES: usize = 32;

const DATA_FILE: &str = "data.json";
const ATTACHMENTS_FOLDER: &str = "attachments/";

const DAMAGED: &str = "the encrypted Bitwarden export is damaged: export it again";
const UNKNOWN_ENCRYPTION: &str =
    "this Bitwarden export is encrypted in a way that is not known here: export again as plain .json";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ProtectedExport {
    salt: String,
    kdf_type: u64,
    kdf_iterations: u64,
    /// In MiB.
    kdf_memory: Option<u64>,
    kdf_parallelism: Option<u64>,
    /// A random text, encrypted to tell a wrong password from a damaged file.
    #[serde(rename = "encKeyValidation_DO_NOT_EDIT")]
    key_check: String,
    data: String,
}

impl ProtectedExport {
    /// The salt looks like Base64, but is used as the text that it is.
    fn derivation(&self) -> Result<Derivation, Finding> {
        let salt = self.salt.as_bytes();
        let iterations = self.kdf_iterations;
        match self.kdf_type {
            PBKDF2 => Derivation::within_limits(Method::Pbkdf2 { iterations }, salt),
            ARGON2ID => {
                let memory = self.kdf_memory.ok_or_else(invalid_settings)?;
                let settings = Argon2Settings {
                    algorithm: Algorithm::Argon2id,
                    version: Version::V0x13,
                    memory_bytes: memory.saturating_mul(MEBIBYTE),
                    iterations,
                    lanes: self.kdf_parallelism.ok_or_else(invalid_settings)?,
                };
                Derivation::within_limits(Method::Argon2(settings), &sha256(&[salt]))
            }
            _ => Err(Finding::of_file(UNKNOWN_ENCRYPTION)),
        }
    }
}

struct Encrypted {
    iv: Vec<u8>,
    bytes: Vec<u8>,
    tag: Vec<u8>,
}

impl Encrypted {
    fn parse(text: &str) -> Result<Self, Finding> {
        let Some(text) = text.strip_prefix(AES_WITH_HMAC) else {
            return Err(Finding::of_file(UNKNOWN_ENCRYPTION));
        };
        let mut parts = text.splitn(3, '|');
        let mut next_part = || {
            let part = parts.next().ok_or_else(damaged)?;
            BASE64.decode(part.as_bytes()).map_err(|_| damaged())
        };
        Ok(Self {
            iv: next_part()?,
            bytes: next_part()?,
            tag: next_part()?,
        })
    }

    /// `None` if the key is wrong, or the text was changed.
    fn decrypt(&self, derived_key: &[u8]) -> Option<SecretBytes> {
        let hmac_key = hmac::Key::new(hmac::HMAC_SHA256, &expand_key(derived_key, b"mac")?);
        let message = [self.iv.as_slice(), &self.bytes].concat();
        hmac::verify(&hmac_key, &message, &self.tag).ok()?;
        decrypt_aes(&expand_key(derived_key, b"enc")?, &self.iv, &self.bytes)
    }
}

fn expand_key(derived_key: &[u8], purpose: &[u8]) -> Option<SecretBytes> {
    let source = hkdf::Prk::new_less_safe(hkdf::HKDF_SHA256, derived_key);
    let info = [purpose];
    let material = source.expand(&info, hkdf::HKDF_SHA256).ok()?;
    let mut key = Zeroizing::new(vec![0; KEY_BYTES]);
    material.fill(&mut key).ok()?;
    Some(key)
}

fn damaged() -> Finding {
    Finding::of_file(DAMAGED)
}

/// The plain JSON inside a password-protected export.
pub fn decrypt(text: &str, unlock: &Unlock) -> Result<Secret, Finding> {
    let export: ProtectedExport = json::parse(text)?;
    let derivation = export.derivation()?;
    let key_check = Encrypted::parse(&export.key_check)?;
    let data = Encrypted::parse(&export.data)?;
    let Some(password) = unlock.password()? else {
        return Err(Finding::of_file(NO_PASSWORD));
    };
    let derived_key = derivation.derive(password.expose().as_bytes())?;
    if key_check.decrypt(&derived_key).is_none() {
        return Err(Finding::of_file(
            "the password is wrong: give the file password that was chosen for this export",
        ));
    }
    let plain = data.decrypt(&derived_key).ok_or_else(damaged)?;
    Ok(as_text(&plain)?.into())
}

/// `None` if the archive holds no export of Bitwarden's.
pub(super) fn read_archive(
    archive: &mut Archive<'_>,
    options: &ReadOptions,
) -> Result<Option<Parsed>, Finding> {
    let Some(data_path) = find_file(archive, DATA_FILE) else {
        return Ok(None);
    };
    let bytes = archive.read(&data_path)?;
    let Ok(text) = as_text(&bytes) else {
        return Ok(None);
    };
    if !json_formats::is_plain_bitwarden(text) {
        return Ok(None);
    }
    let mut parsed = Parsed::default();
    json_formats::read(text, options, &mut parsed)?;
    let mut other_paths = archive.names();
    other_paths.retain(|path| *path != data_path);
    list_files(text, &other_paths, &mut parsed.findings)?;
    Ok(Some(parsed))
}

#[derive(Deserialize)]
struct Items<'a> {
    #[serde(borrow)]
    items: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
struct ItemId {
    id: String,
}

/// An item's attachments are in a folder that is named after its id.
fn list_files(text: &str, paths: &[String], findings: &mut Findings) -> Result<(), Finding> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    for path in paths {
        if let Some((_, inside)) = path.split_once(ATTACHMENTS_FOLDER)
            && let Some((id, _)) = inside.split_once('/')
        {
            *counts.entry(id).or_default() += 1;
        }
    }
    let mut unlisted = paths.len();
    let export: Items<'_> = json::parse(text)?;
    for raw in json::entries(text, &export.items)? {
        if let Ok(ItemId { id }) = raw.parse()
            && let Some(count) = counts.remove(id.as_str())
        {
            list_attachments(findings, raw.place, count);
            unlisted -= count;
        }
    }
    if unlisted > 0 {
        findings.warn_of_file(format!(
            "the archive has files that belong to no entry, and are not imported: {unlisted}"
        ));
    }
    Ok(())
}
