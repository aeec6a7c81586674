//! What opens an encrypted file.

use std::fmt;

use zeroize::Zeroizing;

use crate::domain::Secret;
use crate::transfer::Finding;

pub(super) const NO_PASSWORD: &str =
    "the file is encrypted: run this on a terminal to type its password, or set TTSCM_IMPORT_PASSWORD";

/// Gives `None` if there is nobody to ask.
type AskPassword = fn() -> Result<Option<Secret>, Finding>;

#[derive(Clone, Default)]
pub struct Unlock {
    /// Called only for a file that is encrypted, and only once its header has passed the limits.
    pub ask_password: Option<AskPassword>,
    /// The content of a KeePass key file.
    pub key_file: Option<Zeroizing<Vec<u8>>>,
}

impl Unlock {
    pub(super) fn password(&self) -> Result<Option<Secret>, Finding> {
        match self.ask_password {
            Some(ask) => ask(),
            None => Ok(None),
        }
    }
}

impl fmt::Debug for Unlock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Unlock").finish_non_exhaustive()
    }
}
