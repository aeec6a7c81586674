//! Password managers' own files: KeePass's `.kdbx` and XML, 1Password's `.1pux`, and Bitwarden's ZIP and
//! password-protected JSON. All are decrypted and unpacked in memory.

pub mod bitwarden;
mod ciphers;
mod derivation;
mod items;
mod keepass;
pub mod one_password;
mod unlock;

pub use items::PASSKEY;
pub use unlock::Unlock;

use super::archive::Archive;
use super::{Finding, Parsed, ReadOptions};

const MEBIBYTE: u64 = 1024 * 1024;
const NEEDS_NO_KEY_FILE: &str = "only a KeePass .kdbx has a key file: leave out --key-file";

/// `None` if the bytes are neither KeePass's database nor its XML.
pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Option<Parsed>, Finding> {
    if keepass::is_database(bytes) {
        options.refuse_layout_flags("a KeePass database")?;
        return keepass::read_database(bytes, &options.unlock).map(Some);
    }
    if options.unlock.key_file.is_some() {
        return Err(Finding::of_file(NEEDS_NO_KEY_FILE));
    }
    if keepass::is_xml_export(bytes) {
        options.refuse_layout_flags("KeePass's XML")?;
        return keepass::read_xml_export(bytes).map(Some);
    }
    Ok(None)
}

/// `None` if the archive is neither 1Password's nor Bitwarden's.
pub fn read_archive(archive: &mut Archive<'_>, options: &ReadOptions) -> Result<Option<Parsed>, Finding> {
    if let Some(parsed) = one_password::read_archive(archive, options)? {
        return Ok(Some(parsed));
    }
    bitwarden::read_archive(archive, options)
}

/// The path of the archive's only file of this name. It may lie in a folder, if someone packed it again.
fn find_file(archive: &Archive<'_>, name: &str) -> Option<String> {
    let mut paths = archive.names();
    if paths.iter().any(|path| path == name) {
        return Some(name.to_owned());
    }
    paths.retain(|path| path.split_once('/').is_some_and(|(_, rest)| rest == name));
    if paths.len() > 1 {
        return None;
    }
    paths.pop()
}

fn as_text(bytes: &[u8]) -> Result<&str, Finding> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(text.trim_start_matches('\u{feff}')),
        Err(_) => Err(Finding::of_file(
            "what the file holds is not UTF-8: export it again",
        )),
    }
}
