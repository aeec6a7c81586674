//! Fetches the libraries through npm into the data folder, for networks that cannot reach the CDN.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, bail};
use flate2::read::GzDecoder;

use super::installed_folder;
use super::libraries::{LIBRARIES, Library};

/// npm names the cause first, then goes on with stack traces and advice.
const NPM_ERROR_LINES: usize = 4;

/// Installs or repairs the files in `data_dir`, which must exist, and returns their folder.
/// Nothing is put in place unless every file passes its hash check.
pub fn install(data_dir: &Path) -> anyhow::Result<PathBuf> {
    let cannot_write = || format!("cannot write to {}", data_dir.display());
    // In the data folder, because a rename cannot cross file systems.
    let work = tempfile::Builder::new()
        .prefix(".playground-")
        .tempdir_in(data_dir)
        .with_context(cannot_write)?;
    pack(work.path())?;

    let staged = work.path().join("verified");
    fs::create_dir(&staged).with_context(cannot_write)?;
    for library in &LIBRARIES {
        let content = extract(library, work.path())
            .context("npm's registry did not deliver the expected files, so nothing was installed")?;
        fs::write(staged.join(library.name), content).with_context(cannot_write)?;
    }

    let folder = installed_folder(data_dir);
    move_into_place(&staged, &folder).with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(folder)
}

/// Downloads the packages' archives. npm brings the operator's registry, proxy and sign-in settings.
fn pack(destination: &Path) -> anyhow::Result<()> {
    let specs: BTreeSet<String> = LIBRARIES.iter().map(Library::spec).collect();
    let outcome = Command::new("npm")
        .args([
            "pack",
            "--ignore-scripts",
            "--loglevel=error",
            "--pack-destination",
        ])
        .arg(std::path::absolute(destination)?)
        .args(specs)
        .stdin(Stdio::null())
        .output();
    match outcome {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => {
            let report = String::from_utf8_lossy(&output.stderr);
            let cause: Vec<_> = report
                .lines()
                .take(NPM_ERROR_LINES)
                .map(|line| line.trim_start_matches("npm error "))
                .collect();
            bail!(
                "`npm pack` failed, so nothing was installed; check npm's registry: {}",
                cause.join(", ")
            )
        }
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "npm is not on the PATH: install it, or run this command on another machine and copy the \
             `playground` folder from its data folder"
        ),
        Err(error) => Err(error).context("cannot run npm"),
    }
}

/// Reads one file out of its archive. Nothing is unpacked, so the archive's paths never reach the disk.
fn extract(library: &Library, archives: &Path) -> anyhow::Result<Vec<u8>> {
    let name = format!("{}-{}.tgz", library.package, library.version);
    let unreadable = || format!("cannot read {name}");
    let file = File::open(archives.join(&name)).with_context(unreadable)?;
    let wanted = format!("package/{}", library.path);
    let mut archive = tar::Archive::new(GzDecoder::new(file));
    for entry in archive.entries().with_context(unreadable)? {
        let entry = entry.with_context(unreadable)?;
        if *entry.path_bytes() == *wanted.as_bytes() {
            return library.read_verified(entry);
        }
    }
    bail!("{name} holds no {}", library.path)
}

/// An existing folder is never taken away: a running server would turn to the CDN meanwhile.
fn move_into_place(staged: &Path, folder: &Path) -> std::io::Result<()> {
    if !folder.exists() {
        return fs::rename(staged, folder);
    }
    for library in &LIBRARIES {
        fs::rename(staged.join(library.name), folder.join(library.name))?;
    }
    Ok(())
}
