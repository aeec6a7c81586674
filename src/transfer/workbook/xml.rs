//! The XML files inside a workbook, read piece by piece while they are unpacked.

use std::borrow::Cow;
use std::io::{BufReader, Read, Take};
use std::str::FromStr;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::transfer::Finding;
use crate::transfer::archive::{Archive, Unpacking};

/// One tag, or one run of text. A cell holds far less.
const MAX_PIECE_BYTES: u64 = 16 * 1024 * 1024;
const MAX_DEPTH: usize = 256;

/// The parser's own messages quote the file, so none is passed on.
pub fn damaged() -> Finding {
    Finding::of_file("the workbook is damaged: open it in a spreadsheet program, and save it again")
}

pub enum Piece<'a> {
    Open(Tag<'a>),
    Close,
    Text(Cow<'a, str>),
    /// A comment or a declaration.
    Other,
}

/// Names are compared without their prefixes, which each program chooses for itself.
pub struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    /// The name and the value of each attribute.
    pub fn attributes(&self) -> impl Iterator<Item = Result<(&str, Cow<'_, str>), Finding>> {
        let mut attributes = self.0.attributes();
        attributes.with_checks(false);
        attributes.map(|attribute| {
            let attribute = attribute.map_err(|_| damaged())?;
            let name = attribute.key.local_name().into_inner();
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            Ok((name, value.map_err(|_| damaged())?))
        })
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, Finding> {
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(|_| damaged())?;
            if attribute.key.local_name().into_inner() == name {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                return value.map(Some).map_err(|_| damaged());
            }
        }
        Ok(None)
    }

    pub fn required(&self, name: &str) -> Result<Cow<'_, str>, Finding> {
        self.attribute(name)?.ok_or_else(damaged)
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>, Finding> {
        let Some(text) = self.attribute(name)? else {
            return Ok(None);
        };
        text.trim().parse().map(Some).map_err(|_| damaged())
    }

    pub fn is_on(&self, name: &str) -> Result<bool, Finding> {
        let value = self.attribute(name)?;
        Ok(matches!(value.as_deref(), Some("1" | "true")))
    }
}

pub struct Xml<'a> {
    reader: Reader<Take<BufReader<Unpacking<'a>>>>,
    buffer: Vec<u8>,
    /// How many elements are open.
    depth: usize,
}

impl<'a> Xml<'a> {
    pub fn open(archive: &'a mut Archive<'_>, path: &str) -> Result<Self, Finding> {
        let file = BufReader::new(archive.stream(path)?);
        let mut reader = Reader::from_reader(file.take(MAX_PIECE_BYTES));
        reader.config_mut().expand_empty_elements = true;
        Ok(Self {
            reader,
            buffer: Vec::new(),
            depth: 0,
        })
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Callers read on to the end of the file, because only there is its checksum compared.
    pub fn next(&mut self) -> Result<Option<Piece<'_>>, Finding> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(MAX_PIECE_BYTES);
        let event = self.reader.read_event_into(&mut self.buffer);
        if self.reader.get_ref().limit() == 0 || self.depth > MAX_DEPTH {
            return Err(damaged());
        }
        let piece = match event.map_err(|_| damaged())? {
            Event::Start(tag) => {
                self.depth += 1;
                Piece::Open(Tag(tag))
            }
            Event::End(_) => {
                self.depth -= 1;
                Piece::Close
            }
            Event::Text(text) => Piece::Text(text.xml10_content()),
            Event::CData(text) => Piece::Text(text.xml10_content()),
            Event::GeneralRef(reference) => Piece::Text(resolve(&reference)?),
            Event::Eof if self.depth == 0 => return Ok(None),
            Event::Eof => return Err(damaged()),
            _ => Piece::Other,
        };
        Ok(Some(piece))
    }

    /// The next piece inside the element that was opened at `depth`, or `None` at its end.
    pub fn next_within(&mut self, depth: usize) -> Result<Option<Piece<'_>>, Finding> {
        let is_at_its_level = self.depth == depth;
        match self.next()? {
            Some(Piece::Close) if is_at_its_level => Ok(None),
            piece => Ok(piece),
        }
    }

    /// Passes over the rest of the element that was opened last.
    pub fn skip(&mut self) -> Result<(), Finding> {
        let depth = self.depth;
        while self.next_within(depth)?.is_some() {}
        Ok(())
    }

    /// All the text in the rest of the element that was opened last.
    pub fn text(&mut self) -> Result<String, Finding> {
        let depth = self.depth;
        let mut text = String::new();
        while let Some(piece) = self.next_within(depth)? {
            if let Piece::Text(part) = piece {
                append(&mut text, &part)?;
            }
        }
        Ok(text)
    }
}

/// Adds to a cell's text, which may not grow without end.
pub fn append(text: &mut String, part: &str) -> Result<(), Finding> {
    if text.len() + part.len() > MAX_PIECE_BYTES as usize {
        return Err(damaged());
    }
    text.push_str(part);
    Ok(())
}

/// Only XML's own entities are known. One that a file defines for itself is never expanded.
fn resolve(reference: &BytesRef<'_>) -> Result<Cow<'static, str>, Finding> {
    if let Some(character) = reference.resolve_char_ref().map_err(|_| damaged())? {
        return Ok(character.to_string().into());
    }
    resolve_xml_entity(reference).map(Cow::from).ok_or_else(damaged)
}
