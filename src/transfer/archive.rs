//! A ZIP archive, unpacked in memory and within one budget.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};

use zeroize::Zeroizing;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::findings::printable;
use super::{Finding, MAX_FILE_BYTES};

const MEBIBYTE: u64 = 1024 * 1024;
/// All that is unpacked from one archive. A file that is never asked for does not count.
const MAX_UNPACKED_BYTES: u64 = 512 * MEBIBYTE;
/// Deflate cannot make anything smaller than this share of its size.
const BEST_COMPRESSION: u64 = 1032;

const DAMAGED: &str = "the file is a damaged or incomplete ZIP archive: download or export it again";
const ENCRYPTED: &str = "the ZIP archive is encrypted: unpack it with its password, and import what it \
                         holds, or pack that again without a password";
const UNKNOWN_METHOD: &str = "the ZIP archive is packed by a method other than Deflate: unpack it, and \
                              import what it holds, or pack that again with `zip -r`";
const REPEATED_NAME: &str = "the ZIP archive holds two files of one name, so it is unclear which counts";

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Each file's position in `zip`, by its name.
    positions: HashMap<String, usize>,
    packed_bytes: u64,
    bytes_left: u64,
}

impl<'a> Archive<'a> {
    pub fn is_zip(bytes: &[u8]) -> bool {
        // An archive without files starts with its end record.
        bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
    }

    pub fn open(bytes: &'a [u8]) -> Result<Self, Finding> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        if zip.has_duplicate_names() {
            return Err(Finding::of_file(REPEATED_NAME));
        }
        let mut positions = HashMap::new();
        for (position, name) in zip.file_names().enumerate() {
            // Some Windows programs write their own kind of slash.
            let name = name.map_err(damaged)?.replace('\\', "/");
            if name.ends_with('/') {
                continue;
            }
            if positions.insert(name, position).is_some() {
                return Err(Finding::of_file(REPEATED_NAME));
            }
        }
        Ok(Self {
            zip,
            positions,
            packed_bytes: bytes.len() as u64,
            bytes_left: MAX_UNPACKED_BYTES,
        })
    }

    /// The paths of its files, in the archive's order. Folders are left out.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.positions.keys().cloned().collect();
        names.sort_by_key(|name| self.positions[name]);
        names
    }

    pub fn has(&self, name: &str) -> bool {
        self.positions.contains_key(name)
    }

    /// A whole file, which may be as large as one that is imported by itself.
    pub fn read(&mut self, name: &str) -> Result<Zeroizing<Vec<u8>>, Finding> {
        let most_possible = self.packed_bytes.saturating_mul(BEST_COMPRESSION);
        let mut file = self.stream(name)?;
        if file.bytes_left > MAX_FILE_BYTES {
            return Err(too_large(MAX_FILE_BYTES));
        }
        // A buffer that grew would leave copies of secrets behind.
        let room = file.bytes_left.min(most_possible) as usize;
        let mut bytes = Zeroizing::new(Vec::with_capacity(room));
        if file.read_to_end(&mut bytes).is_err() {
            return Err(Finding::of_file(DAMAGED));
        }
        Ok(bytes)
    }

    /// A file that is unpacked while it is read. An error in reading it means that the archive is damaged.
    pub fn stream(&mut self, name: &str) -> Result<Unpacking<'_>, Finding> {
        let Some(&position) = self.positions.get(name) else {
            let problem = format!("the archive lacks the file `{}`", printable(name));
            return Err(Finding::of_file(problem));
        };
        let entry = self.zip.by_index_data(position).map_err(damaged)?;
        if entry.encrypted() {
            return Err(Finding::of_file(ENCRYPTED));
        }
        if ![CompressionMethod::Stored, CompressionMethod::Deflated].contains(&entry.compression()) {
            return Err(Finding::of_file(UNKNOWN_METHOD));
        }
        let file = self.zip.by_index(position).map_err(damaged)?;
        let declared_bytes = file.size();
        if declared_bytes > self.bytes_left {
            return Err(too_large(MAX_UNPACKED_BYTES));
        }
        self.bytes_left -= declared_bytes;
        Ok(Unpacking {
            file: Box::new(file),
            bytes_left: declared_bytes,
        })
    }
}

/// Holds a file to the size that it declared, which is what the budget was charged.
pub struct Unpacking<'a> {
    file: Box<dyn Read + 'a>,
    bytes_left: u64,
}

impl Read for Unpacking<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let Some(bytes_left) = self.bytes_left.checked_sub(count as u64) else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        self.bytes_left = bytes_left;
        Ok(count)
    }
}

fn too_large(limit: u64) -> Finding {
    let mebibytes = limit / MEBIBYTE;
    Finding::of_file(format!("the file unpacks to more than {mebibytes} MiB: split it"))
}

/// The library's own message may quote the file, so it is not passed on.
fn damaged(_: ZipError) -> Finding {
    Finding::of_file(DAMAGED)
}
