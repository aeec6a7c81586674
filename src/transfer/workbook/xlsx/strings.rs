//! The text of Excel's cells.

use crate::transfer::Finding;
use crate::transfer::workbook::sheet::{Span, Store};
use crate::transfer::workbook::xml::{Piece, Xml, append};

/// The list of strings that cells refer to by number. The count that it declares is not used.
pub fn read_list(mut xml: Xml<'_>, store: &mut Store) -> Result<Vec<Span>, Finding> {
    let mut strings = Vec::new();
    while let Some(piece) = xml.next()? {
        if matches!(piece, Piece::Open(tag) if tag.name() == "si") {
            store.budget.charge(size_of::<Span>())?;
            strings.push(store.keep(&read_one(&mut xml)?)?);
        }
    }
    Ok(strings)
}

/// The string whose element was just opened. It has several runs if parts of it differ in font.
pub fn read_one(xml: &mut Xml<'_>) -> Result<String, Finding> {
    let depth = xml.depth();
    let mut text = String::new();
    while let Some(piece) = xml.next_within(depth)? {
        let Piece::Open(tag) = piece else { continue };
        match tag.name() {
            "t" => append(&mut text, &unescape(xml.text()?))?,
            // A guide to the pronunciation of Japanese, which is no part of the text.
            "rPh" => xml.skip()?,
            _ => {}
        }
    }
    Ok(text)
}

/// Excel writes what XML cannot hold as UTF-16 units, such as `_x000D_` for a carriage return.
pub fn unescape(text: String) -> String {
    const ESCAPE_BYTES: usize = "_x000D_".len();
    if !text.contains("_x") {
        return text;
    }
    let mut units = Vec::new();
    let mut rest = text.as_str();
    while let Some(character) = rest.chars().next() {
        if let Some(unit) = escaped_unit(rest) {
            units.push(unit);
            rest = &rest[ESCAPE_BYTES..];
        } else {
            units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
            rest = &rest[character.len_utf8()..];
        }
    }
    String::from_utf16(&units).unwrap_or(text)
}

fn escaped_unit(text: &str) -> Option<u16> {
    let (digits, rest) = text.strip_prefix("_x")?.split_at_checked(4)?;
    if !rest.starts_with('_') || digits.starts_with('+') {
        return None;
    }
    u16::from_str_radix(digits, 16).ok()
}
