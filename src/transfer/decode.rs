//! Bytes to text. No byte is ever replaced: what cannot be read for sure is refused or flagged.

use std::ops::RangeInclusive;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use zeroize::Zeroizing;

use super::lines::LineCounter;
use super::{Finding, Findings, Place};

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// The first bytes of files that are not read, each with what it is and what to do instead.
const UNREADABLE: &[(&[u8], &str)] = &[
    (
        b"PK\x03\x04",
        "a ZIP archive or a workbook: unpack it, or save the sheet as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"),
    (b"\x03\xd9\xa2\x9a", "a KeePass database: export it as CSV"),
    (b"\x1f\x8b", "compressed with gzip: unpack it"),
    (b"%PDF-", "a PDF: export CSV instead"),
    (b"<?xml", "XML: export CSV instead"),
    (b"\xff\xfe\0\0", "UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32: save it as UTF-8"),
];

/// How much of a file's start is looked at to recognise UTF-16 without a byte-order mark.
const UTF16_SAMPLE_BYTES: usize = 64;

/// What Western text may hold several of in a row. Other runs are a sign of another script.
const COMMON_WESTERN: &str = "äöüÄÖÜßéèêàâçñáíóúãåæøÅÆØÉ€£¥§°µ²³´…–—‘’“”„«»¡¿\u{a0}";

/// Windows-1252 pairs such as `ß€` are valid UTF-8 by chance, and then read as these characters.
const UTF8_BY_CHANCE: RangeInclusive<char> = '\u{580}'..='\u{7ff}';

pub fn decode(
    bytes: Vec<u8>,
    chosen: Option<&'static Encoding>,
    findings: &mut Findings,
) -> Result<String, Finding> {
    let bytes = Zeroizing::new(bytes);
    for (first_bytes, what) in UNREADABLE {
        if bytes.starts_with(first_bytes) {
            return Err(Finding::of_file(format!("the file is {what}")));
        }
    }
    let mut text = match known_encoding(&bytes, chosen) {
        Some(encoding) => decode_as(encoding, &bytes)?,
        None => decode_as_utf8_or_western(&bytes, findings)?,
    };
    let mark_bytes = text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len();
    text.drain(..mark_bytes);
    if text.trim().is_empty() {
        return Err(Finding::of_file("the file is empty"));
    }
    Ok(text)
}

/// Text copied from a wiki or a chat, less its two fence lines. Line numbers stay as they were.
pub fn without_code_fence(text: &str) -> &str {
    let Some(after_opening) = text.strip_prefix("```") else {
        return text;
    };
    let Some(inside) = after_opening.trim_end().strip_suffix("\n```") else {
        return text;
    };
    // The opening fence may name a language, such as `csv`.
    inside.trim_start_matches(char::is_alphanumeric)
}

/// A byte-order mark counts for more than the operator's choice.
fn known_encoding(bytes: &[u8], chosen: Option<&'static Encoding>) -> Option<&'static Encoding> {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return Some(marked);
    }
    chosen.or_else(|| unmarked_utf16(bytes))
}

/// A header is mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(UTF16_SAMPLE_BYTES)];
    for (encoding, first_zero) in [(UTF_16LE, 1), (UTF_16BE, 0)] {
        let every_other_byte = sample.iter().skip(first_zero).step_by(2);
        let zeros = every_other_byte.filter(|byte| **byte == 0).count();
        if zeros * 4 > sample.len() {
            return Some(encoding);
        }
    }
    None
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Finding> {
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(text.into_owned());
    }
    let name = encoding.name();
    let Some(line) = first_malformed_line(encoding, bytes) else {
        return Err(Finding::of_file(format!("the file is not valid {name}")));
    };
    // A byte-order mark counts for more than --encoding, so that flag would not help.
    let problem = if Encoding::for_bom(bytes).is_some() {
        format!("is not valid {name}, which the file's byte-order mark says that it is: correct it")
    } else {
        format!("is not valid {name}: correct it, or name the encoding with --encoding")
    };
    Err(Finding::at(Place::line(line), None, problem))
}

fn first_malformed_line(encoding: &'static Encoding, bytes: &[u8]) -> Option<usize> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len())?;
    let mut valid_start = Zeroizing::new(String::with_capacity(room));
    let (outcome, _) = decoder.decode_to_string_without_replacement(bytes, &mut valid_start, true);
    if !matches!(outcome, DecoderResult::Malformed(..)) {
        return None;
    }
    Some(LineCounter::new(&valid_start).line_at(valid_start.len()))
}

/// Excel's "CSV" is in the system's code page, and the file does not say which.
fn decode_as_utf8_or_western(bytes: &[u8], findings: &mut Findings) -> Result<String, Finding> {
    let mut not_utf8 = match decode_as(UTF_8, bytes) {
        Ok(text) => return Ok(text),
        Err(fault) => fault,
    };
    if is_partly_utf8(bytes) {
        return Err(not_utf8);
    }
    let text = decode_as(WINDOWS_1252, bytes)?;
    if !looks_western(&text) {
        let problem = "is not UTF-8, and the file does not look like Windows-1252: name its encoding, \
                       as in --encoding windows-1251";
        not_utf8.text = problem.to_owned();
        return Err(not_utf8);
    }
    findings.warn_of_file(
        "the file is not UTF-8, so Windows-1252 was assumed: in another --encoding, secrets with accents \
         would differ",
    );
    Ok(text)
}

fn is_partly_utf8(bytes: &[u8]) -> bool {
    let proves_utf8 = |character: char| !character.is_ascii() && !UTF8_BY_CHANCE.contains(&character);
    bytes
        .utf8_chunks()
        .any(|chunk| chunk.valid().contains(proves_utf8))
}

/// Judges each run of characters outside ASCII.
fn looks_western(text: &str) -> bool {
    for run in text.split(|character: char| character.is_ascii()) {
        let is_long = run.chars().count() >= 3;
        let is_unusual = run.contains(|character| !COMMON_WESTERN.contains(character));
        if run.contains(char::is_control) || (is_long && is_unusual) {
            return false;
        }
    }
    true
}
