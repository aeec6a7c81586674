//! Decides what kind of file this is, and hands it to the reader for that kind.

use zeroize::Zeroizing;

use super::archive::Archive;
use super::products::{keeper, ttscm};
use super::table::{self, Header};
use super::{
    Finding, Parsed, Product, ReadOptions, csv_archive, decode, json, json_formats, vault_file, workbook,
};

/// Reads a whole file. The error is a fault that leaves nothing more to be said about its rows.
pub fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Parsed, Finding> {
    let mut bytes = Zeroizing::new(bytes);
    if let Some(parsed) = vault_file::read(&bytes, options)? {
        return Ok(parsed);
    }
    if Archive::is_zip(&bytes) {
        return read_archive(&bytes, options);
    }
    workbook::refuse_compound_file(&bytes)?;
    let mut parsed = Parsed::default();
    let decoded = decode::decode(
        std::mem::take(&mut *bytes),
        options.encoding,
        &mut parsed.findings,
    )?;
    let decoded = Zeroizing::new(decoded);
    let text = decode::without_code_fence(&decoded);
    if options.source == Some(Product::Keeper) {
        keeper::read(text, options, &mut parsed)?;
    } else if json::is_json(text) {
        json_formats::read(text, options, &mut parsed)?;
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
    if let Some(parsed) = vault_file::read_archive(&mut archive, options)? {
        return Ok(parsed);
    }
    csv_archive::read(&mut archive, options)
}

/// Reads one CSV file of an archive.
pub(super) fn read_csv(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    if options.source == Some(Product::Keeper) {
        return keeper::read(text, options, parsed);
    }
    read_table(text, options, parsed)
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
