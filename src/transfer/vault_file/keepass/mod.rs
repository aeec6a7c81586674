//! KeePass 2 and KeePassXC. A `.kdbx` is the same XML as the export, compressed and encrypted.
//!
//! `header.rs`, `key.rs` and `container.rs` get the XML out of a `.kdbx`. `xml.rs` and `document.rs` read
//! it, and `entries.rs` makes credentials of it, with the help of `references.rs` and `seeds.rs`.

mod container;
mod document;
mod entries;
mod header;
mod key;
mod references;
mod seeds;
mod xml;

use encoding_rs::{Encoding, UTF_8};
use zeroize::Zeroizing;

use self::document::Document;
use super::{Unlock, as_text};
use crate::transfer::{Finding, Parsed};

/// How far into a file its root element is looked for.
const START_BYTES: usize = 1024;

pub fn is_database(bytes: &[u8]) -> bool {
    bytes.starts_with(header::SIGNATURE)
}

pub fn is_xml_export(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(START_BYTES)];
    // This follows a byte-order mark. PowerShell turns what it redirects into UTF-16.
    let (start, _, _) = UTF_8.decode(start);
    let mut reader = xml::Reader::new(&start, None);
    reader.root().is_ok_and(|root| root.name() == document::ROOT)
}

pub fn read_database(bytes: &[u8], unlock: &Unlock) -> Result<Parsed, Finding> {
    let content = container::open(bytes, unlock)?;
    let text = as_text(&content.bytes[content.xml_start..])?;
    let document = Document::read(xml::Reader::new(text, Some(content.protection)))?;
    drop(content.bytes);
    if let Some(hash) = content.unverified_header_hash
        && !document.header_hash.is_empty()
        && document.header_hash != *hash
    {
        return Err(damaged());
    }
    entries::collect(&document)
}

pub fn read_xml_export(bytes: &[u8]) -> Result<Parsed, Finding> {
    let (encoding, mark_bytes) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_bytes..])
    else {
        let problem = format!("the XML is not valid {}: export it again", encoding.name());
        return Err(Finding::of_file(problem));
    };
    let text = Zeroizing::new(text.into_owned());
    let document = Document::read(xml::Reader::new(&text, None))?;
    drop(text);
    entries::collect(&document)
}

fn damaged() -> Finding {
    Finding::of_file("the KeePass database is damaged or incomplete: copy it again, or use a backup")
}
