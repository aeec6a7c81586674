//! Joins a password and a key file into the secret that a `.kdbx` derives its key from.

use data_encoding::{BASE64, HEXLOWER_PERMISSIVE};
use zeroize::Zeroizing;

use super::xml;
use crate::transfer::Finding;
use crate::transfer::vault_file::ciphers::{SecretBytes, sha256};
use crate::transfer::vault_file::unlock::NO_PASSWORD;
use crate::transfer::vault_file::{Unlock, as_text};

const KEY_BYTES: usize = 32;

const WRONG_PASSWORD: &str = "the password is wrong, or the database also needs its --key-file. If it needs \
                              a hardware key or a Windows account, export it as XML and import that";
const WRONG_PASSWORD_OR_KEY_FILE: &str = "the password or the key file is wrong";
const KEY_FILE_IS_NOT_ENOUGH: &str = "the key file is wrong, or the database also needs its password: run \
                                      this on a terminal to type it, or set TTSCM_IMPORT_PASSWORD";

/// The secrets to try, in this order. A file does not say whether it has a password besides its key file.
pub struct Candidates {
    pub secrets: Vec<SecretBytes>,
    /// What to say if none of them fits.
    pub refusal: &'static str,
}

pub fn candidates(unlock: &Unlock) -> Result<Candidates, Finding> {
    let password = unlock.password()?;
    let password = password.map(|password| sha256(&[password.expose().as_bytes()]));
    let key = unlock.key_file.as_ref().map(|file| key_of_file(file));
    match (password, key) {
        (None, None) => Err(Finding::of_file(NO_PASSWORD)),
        (Some(password), None) => Ok(Candidates {
            secrets: vec![sha256(&[&password])],
            refusal: WRONG_PASSWORD,
        }),
        (None, Some(key)) => Ok(Candidates {
            secrets: vec![sha256(&[&key])],
            refusal: KEY_FILE_IS_NOT_ENOUGH,
        }),
        (Some(password), Some(key)) => Ok(Candidates {
            secrets: vec![sha256(&[&password, &key]), sha256(&[&key])],
            refusal: WRONG_PASSWORD_OR_KEY_FILE,
        }),
    }
}

/// A key file holds its key in XML, as it is or in hex. Any other file stands for its hash.
fn key_of_file(file: &[u8]) -> SecretBytes {
    if let Some(key) = key_in_xml(file) {
        return key;
    }
    if file.len() == KEY_BYTES {
        return Zeroizing::new(file.to_vec());
    }
    if file.len() == 2 * KEY_BYTES
        && let Ok(key) = HEXLOWER_PERMISSIVE.decode(file)
    {
        return Zeroizing::new(key);
    }
    sha256(&[file])
}

fn key_in_xml(file: &[u8]) -> Option<SecretBytes> {
    let mut reader = xml::Reader::new(as_text(file).ok()?, None);
    if reader.root().ok()?.name() != "KeyFile" {
        return None;
    }
    let mut is_hex = false;
    let mut data = None;
    while let Some(section) = reader.child().ok()? {
        while let Some(element) = reader.child().ok()? {
            let text = reader.text(&element).ok()?;
            match (section.name(), element.name()) {
                ("Meta", "Version") => is_hex = text.expose().trim().starts_with('2'),
                ("Key", "Data") => data = Some(text),
                _ => {}
            }
        }
    }
    let data = Zeroizing::new(data?.expose().replace(char::is_whitespace, ""));
    let encoding = if is_hex { HEXLOWER_PERMISSIVE } else { BASE64 };
    let key = encoding.decode(data.as_bytes()).ok()?;
    Some(Zeroizing::new(key))
}
