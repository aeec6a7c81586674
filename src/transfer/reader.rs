//! Decides what kind of file this is, and hands it to the reader for that kind.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use zeroize::Zeroizing;

use super::archive::Archive;
use super::products::{bitwarden, keeper, ttscm};
use super::table::{self, Header};
use super::{Finding, Parsed, Product, ReadOptions, csv_archive, decode, json, workbook};

const UNKNOWN_JSON: &str = "this JSON is neither a ttscm export nor Bitwarden's: export CSV instead";

/// Reads a whole file. The error is a fault that leaves nothing more to be said about its rows.
pub fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Parsed, Finding> {
    if Archive::is_zip(&bytes) {
        return read_archive(&Zeroizing::new(bytes), options);
    }
    workbook::refuse_compound_file(&bytes)?;
    let mut parsed = Parsed::default();
    let decoded = decode::decode(bytes, options.encoding, &mut parsed.findings)?;
    let decoded = Zeroizing::new(decoded);
    let text = decode::without_code_fence(&decoded);
    if options.source == Some(Product::Keeper) {
        keeper::read(text, options, &mut parsed)?;
    } else if json::is_json(text) {
        read_json(text, options, &mut parsed)?;
    } else {
        read_table(text, options, &mut parsed)?;
    }
    Ok(parsed)
}

fn read_archive(bytes: &[u8], options: &ReadOptions) -> Result<Parsed, Finding> {
    let mut archive = Archive::open(bytes)?;
    if workbook::is_workbook(&archive) {
        return workbook::read(&mut archive, options);
    }
    // An archive that one product writes is told apart here, before it is taken for a set of CSV files.
    csv_archive::read(&mut archive, options)
}

/// Reads one CSV file of an archive.
pub(super) fn read_csv(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    if options.source == Some(Product::Keeper) {
        return keeper::read(text, options, parsed);
    }
    read_table(text, options, parsed)
}

/// The top-level members by which the JSON formats are told apart.
#[derive(Deserialize)]
struct Outline {
    format: Option<Value>,
    version: Option<Value>,
    encrypted: Option<bool>,
    items: Option<IgnoredAny>,
}

fn read_json(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    options.refuse_layout_flags("a JSON file")?;
    if text.trim_start().starts_with('[') {
        return Err(Finding::of_file(UNKNOWN_JSON));
    }
    let outline: Outline = json::parse(text)?;
    if outline.format.is_some_and(|format| format == ttscm::FORMAT) {
        let version = outline.version.unwrap_or_default().to_string();
        ttscm::check_version(&version).map_err(Finding::of_file)?;
        return ttscm::read_json(text, parsed);
    }
    if outline.encrypted == Some(true) {
        return Err(Finding::of_file(bitwarden::ENCRYPTED));
    }
    if outline.items.is_some() {
        return bitwarden::read_json(text, parsed);
    }
    Err(Finding::of_file(UNKNOWN_JSON))
}

fn read_table(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    let header = Header::find(text, options)?;
    parsed.source = Product::of_header(&header.keys, options.source);
    let quirks = parsed.source.quirks();
    let findings = &mut parsed.findings;
    for place in &header.lines_above {
        findings.warn(*place, None, "stands above the header, and is not imported");
    }

    let rewritten = if header.has_padding_to_drop(options) {
        Some(table::without_padding(text, header.offset, header.separator))
    } else {
        quirks.to_standard_csv(text, header.offset, header.separator, findings)
    };
    let text = rewritten.as_deref().map_or(text, String::as_str);
    let rows = header.rows_below(text)?;

    if parsed.source == Product::Ttscm {
        options.refuse_layout_flags("a ttscm export")?;
        return ttscm::read_csv(&header, rows, parsed);
    }
    table::read(&header, rows, quirks, options, parsed)
}
