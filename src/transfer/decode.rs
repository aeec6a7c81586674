//! Bytes to text. No byte is ever replaced: what cannot be read for sure is refused or flagged.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use zeroize::Zeroizing;

use super::findings::LineCounter;
use super::{Finding, Findings, Place};

const NOT_TEXT: &[(&[u8], &str)] = &[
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

/// What Western text may hold several of in a row. Other runs are a sign of another script.
const COMMON_WESTERN: &str = "äöüÄÖÜßéèêàâçñáíóúãåæøÅÆØÉ€£¥§°µ²³´…–—‘’“”„«»¡¿\u{a0}";

pub(super) fn decode(
    bytes: Vec<u8>,
    chosen: Option<&'static Encoding>,
    findings: &mut Findings,
) -> Result<String, Finding> {
    let bytes = Zeroizing::new(bytes);
    if let Some((_, what)) = NOT_TEXT.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Finding::of_file(format!("the file is {what}")));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut text = match marked.or(chosen).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => decode_as(encoding, &bytes)?,
        None => decode_as(UTF_8, &bytes).or_else(|not_utf8| assume_western(&bytes, not_utf8, findings))?,
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.trim().is_empty() {
        return Err(Finding::of_file("the file is empty"));
    }
    Ok(text)
}

/// Text copied from a wiki or a chat, less its two fence lines. Line numbers stay as they were.
pub(super) fn without_code_fence(text: &str) -> &str {
    let inside = text
        .strip_prefix("```")
        .and_then(|rest| rest.trim_end().strip_suffix("\n```"));
    inside.map_or(text, |inside| inside.trim_start_matches(char::is_alphanumeric))
}

/// A header is mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(64)];
    let zeros = |parity| {
        start
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find_map(|(encoding, parity)| (zeros(parity) * 4 > start.len()).then_some(encoding))
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Finding> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(String::from).ok_or_else(|| {
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut start = Zeroizing::new(String::with_capacity(room.unwrap_or_default()));
        let (DecoderResult::Malformed(..), _) =
            decoder.decode_to_string_without_replacement(bytes, &mut start, true)
        else {
            return Finding::of_file(format!("the file is not valid {}", encoding.name()));
        };
        let problem = format!(
            "is not valid {}: correct it, or name the encoding with --encoding",
            encoding.name()
        );
        Finding::at(
            Place::line(LineCounter::new(start.as_bytes()).line_at(start.len())),
            None,
            problem,
        )
    })
}

/// Excel's "CSV" is in the system's code page, and the file does not say which.
fn assume_western(bytes: &[u8], not_utf8: Finding, findings: &mut Findings) -> Result<String, Finding> {
    // Windows-1252 pairs such as `ß€` are valid UTF-8 by chance; they fall in this range.
    let is_real_utf8 = |c: char| !c.is_ascii() && !('\u{580}'..='\u{7ff}').contains(&c);
    if bytes
        .utf8_chunks()
        .any(|chunk| chunk.valid().contains(is_real_utf8))
    {
        return Err(not_utf8);
    }
    let text = decode_as(WINDOWS_1252, bytes)?;
    let is_foreign = |run: &str| {
        run.contains(char::is_control)
            || (run.chars().count() >= 3 && run.contains(|c| !COMMON_WESTERN.contains(c)))
    };
    if text.split(|c: char| c.is_ascii()).any(is_foreign) {
        let text = "is not UTF-8, and the file does not look like Windows-1252: name its encoding, \
                    as in --encoding windows-1251";
        return Err(Finding {
            text: text.to_owned(),
            ..not_utf8
        });
    }
    findings.warn_of_file("the file is not UTF-8, so Windows-1252 was assumed: in another --encoding, secrets with accents would differ");
    Ok(text)
}
