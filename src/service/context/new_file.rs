//! A file that appears private, whole and on disk, or not at all.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// What the name of anything unfinished starts with.
pub const UNFINISHED: &str = ".ttscm-unfinished-";

/// Dropped before it is finished, it leaves nothing behind.
pub struct NewFile {
    temporary: NamedTempFile,
    path: PathBuf,
    replaces: bool,
}

impl NewFile {
    pub fn begin(path: &Path) -> io::Result<Self> {
        if path.symlink_metadata().is_ok() {
            return Err(io::Error::new(
                io::ErrorKind::AlreadyExists,
                "it exists already, and is never overwritten",
            ));
        }
        Ok(Self {
            replaces: false,
            ..Self::replacing(path)?
        })
    }

    /// Takes the place of any file of that name, once it is finished.
    pub fn replacing(path: &Path) -> io::Result<Self> {
        // The library's error would name the temporary file, which means nothing to the user.
        let temporary =
            NamedTempFile::with_prefix_in(UNFINISHED, folder_of(path)).map_err(|error| error.kind())?;
        Ok(Self {
            temporary,
            path: path.to_owned(),
            replaces: true,
        })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub fn finish(self) -> io::Result<()> {
        self.file().sync_all()?;
        if self.replaces {
            self.temporary.persist(&self.path)?;
        } else {
            self.temporary.persist_noclobber(&self.path)?;
        }
        sync_folder_of(&self.path)
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes the file's name durable.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    File::open(folder_of(path))?.sync_all()
}
