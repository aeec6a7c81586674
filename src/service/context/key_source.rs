//! Where the master key comes from.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use zeroize::Zeroizing;

use super::new_file::{self, NewFile};
use crate::crypto::MasterKey;

#[derive(Clone)]
pub enum KeySource {
    Given(MasterKey),
    File(PathBuf),
}

impl KeySource {
    pub fn from_text(text: &str) -> Option<Self> {
        MasterKey::parse(text).map(Self::Given)
    }

    /// For a database that has data: a missing key is never replaced.
    pub(in crate::service) fn load(&self) -> anyhow::Result<MasterKey> {
        match self {
            Self::Given(key) => Ok(key.clone()),
            Self::File(path) => read(path)?.with_context(|| {
                format!(
                    "the master key {} is missing: put it back, or give it with --master-key-file or TTSCM_MASTER_KEY",
                    path.display()
                )
            }),
        }
    }

    pub(in crate::service) fn load_or_create(&self) -> anyhow::Result<MasterKey> {
        match self {
            Self::File(path) if read(path)?.is_none() => {
                create(path).with_context(|| format!("cannot write the master key {}", path.display()))?;
            }
            // The operator may have written it a moment ago. A read-only mount cannot sync, and need not.
            Self::File(path) if path.is_file() => {
                drop(File::open(path).and_then(|file| file.sync_all()));
                drop(new_file::sync_folder_of(path));
            }
            _ => {}
        }
        self.load()
    }
}

fn read(path: &Path) -> anyhow::Result<Option<MasterKey>> {
    match std::fs::read(path).map(Zeroizing::new) {
        Ok(bytes) => match str::from_utf8(&bytes).ok().and_then(MasterKey::parse) {
            Some(key) => Ok(Some(key)),
            None => bail!("the master key {} is not 32 bytes in base64", path.display()),
        },
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error).with_context(|| format!("cannot read the master key {}", path.display())),
    }
}

/// The file is private, whole and on disk before anything is sealed under it.
fn create(path: &Path) -> anyhow::Result<()> {
    let new = NewFile::begin(path)?;
    writeln!(new.file(), "{}", MasterKey::generate()?.to_text().expose())?;
    Ok(new.finish()?)
}
