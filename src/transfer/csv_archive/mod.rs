//! A ZIP archive of CSV files: IT Glue's export, or any other.

mod it_glue;

use zeroize::Zeroizing;

use super::archive::Archive;
use super::bundle::{self, Bundle};
use super::findings::printable;
use super::{Finding, Findings, Parsed, Part, Place, ReadOptions, decode, reader};

const NO_TABLES: &str = "the ZIP archive holds no CSV file: unpack it, and import what it holds by itself";

/// One CSV file of the archive.
struct CsvFile {
    part: Part,
    text: Zeroizing<String>,
    /// What was doubtful in decoding it.
    findings: Findings,
}

impl CsvFile {
    fn decode(path: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self, Finding> {
        let mut findings = Findings::default();
        let text = decode::decode(bytes.to_vec(), options.encoding, &mut findings);
        let part = Part::file(path);
        let text = text.map_err(|fault| bundle::locate_finding(fault, &|place| place.within(part)))?;
        Ok(Self {
            part,
            text: Zeroizing::new(text),
            findings,
        })
    }

    fn add_to(&self, bundle: &mut Bundle<'_>, options: &ReadOptions) -> Result<(), Finding> {
        let locate = |place: Place| place.within(self.part);
        let mut parsed = Parsed {
            findings: self.findings.clone(),
            ..Default::default()
        };
        let outcome = reader::read_csv(&self.text, options, &mut parsed);
        outcome.map_err(|fault| bundle::locate_finding(fault, &locate))?;
        bundle::locate_all(&mut parsed, &locate);
        bundle.add(self.part, parsed)
    }
}

pub fn read(archive: &mut Archive<'_>, options: &ReadOptions) -> Result<Parsed, Finding> {
    let mut paths = archive.names();
    paths.retain(|path| !is_clutter(path));
    if let Some(parsed) = it_glue::read(archive, &paths, options)? {
        return Ok(parsed);
    }

    let table_count = paths.iter().filter(|path| is_csv(path)).count();
    if table_count == 0 {
        return Err(Finding::of_file(NO_TABLES));
    }
    let mut bundle = Bundle::new(options, table_count);
    for path in &paths {
        if !is_csv(path) {
            warn_of_unread(path, bundle.findings());
            continue;
        }
        let bytes = archive.read(path)?;
        if table_count > 1 && bytes.trim_ascii().is_empty() {
            continue;
        }
        let file = CsvFile::decode(path, &bytes, options)?;
        let locate = |place: Place| place.within(file.part);
        if let Some(options) = bundle.options_for(file_name(path), &file.text, &locate) {
            file.add_to(&mut bundle, &options)?;
        }
    }
    bundle.finish()
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn is_csv(path: &str) -> bool {
    let path = path.to_lowercase();
    path.ends_with(".csv") || path.ends_with(".tsv")
}

/// What macOS and Windows add to a folder unasked.
fn is_clutter(path: &str) -> bool {
    let name = file_name(path);
    name.starts_with("._") || [".DS_Store", "Thumbs.db", "desktop.ini"].contains(&name)
}

fn warn_of_unread(path: &str, findings: &mut Findings) {
    let steps: Vec<String> = path.split('/').map(printable).collect();
    let mut warning = format!("`{}` is not imported", steps.join("/"));
    if is_csv(path) {
        warning += ": if it holds passwords, unpack it and import it by itself";
    }
    findings.warn_of_file(warning);
}
