//! Walks through KeePass's XML, element by element. No error quotes the text.

use data_encoding::BASE64;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use zeroize::Zeroizing;

use super::container::Protection;
use crate::domain::Secret;
use crate::transfer::lines::LineCounter;
use crate::transfer::vault_file::ciphers::SecretBytes;
use crate::transfer::{Finding, Place};

/// Groups are read by recursion, so this bounds the stack.
const MAX_DEPTH: usize = 100;

const MALFORMED: &str = "the XML is damaged or incomplete: save or export it again";
const OWN_ENTITY: &str = "the XML uses an entity of its own, which KeePass never writes: export it again";
const STILL_ENCRYPTED: &str = "the XML has values that are marked as encrypted: import the .kdbx itself";

pub struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    pub fn name(&self) -> &str {
        self.0.name().into_inner()
    }

    fn is_protected(&self) -> bool {
        match self.0.try_get_attribute("Protected") {
            Ok(Some(attribute)) => attribute.value.eq_ignore_ascii_case("true"),
            _ => false,
        }
    }
}

/// Each element that `child` gives must be read to its end: by `text`, by `skip`, or by `child` until `None`.
pub struct Reader<'a> {
    events: quick_xml::Reader<&'a [u8]>,
    lines: LineCounter<'a>,
    depth: usize,
    /// Only the XML inside a `.kdbx` has it.
    protection: Option<Protection>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, protection: Option<Protection>) -> Self {
        let mut events = quick_xml::Reader::from_str(text);
        events.config_mut().expand_empty_elements = true;
        Self {
            events,
            lines: LineCounter::new(text),
            depth: 0,
            protection,
        }
    }

    /// The first element, if nothing but a declaration, comments or a DOCTYPE stands before it.
    pub fn root(&mut self) -> Result<Element<'a>, Finding> {
        loop {
            match self.next_event()? {
                Event::Start(start) => return Ok(Element(start)),
                Event::Decl(_) | Event::Comment(_) | Event::PI(_) | Event::DocType(_) => {}
                Event::Text(text) if text.trim().is_empty() => {}
                _ => return Err(self.fault(MALFORMED)),
            }
        }
    }

    /// The next element inside the current one, or `None` at the current one's end.
    pub fn child(&mut self) -> Result<Option<Element<'a>>, Finding> {
        loop {
            match self.next_event()? {
                Event::Start(start) => return Ok(Some(Element(start))),
                Event::End(_) => return Ok(None),
                Event::Eof => return Err(self.fault(MALFORMED)),
                _ => {}
            }
        }
    }

    /// After the root's end, nothing may follow: two files that were joined would lose the second.
    pub fn finish(&mut self) -> Result<(), Finding> {
        loop {
            match self.next_event()? {
                Event::Eof => return Ok(()),
                Event::Start(_) => return Err(self.fault(MALFORMED)),
                _ => {}
            }
        }
    }

    /// All that the element holds, with its spaces.
    pub fn text(&mut self, element: &Element<'_>) -> Result<Secret, Finding> {
        if !element.is_protected() {
            return self.written_text();
        }
        let bytes = self.protected_bytes()?;
        match std::str::from_utf8(&bytes) {
            Ok(text) => Ok(text.into()),
            Err(_) => Err(self.fault(MALFORMED)),
        }
    }

    /// Protected values are decrypted even here, or the key stream would be out of step for the next.
    pub fn skip(&mut self, element: &Element<'_>) -> Result<(), Finding> {
        if element.is_protected() {
            self.protected_bytes()?;
            return Ok(());
        }
        while let Some(child) = self.child()? {
            self.skip(&child)?;
        }
        Ok(())
    }

    /// The line that the reader has reached. Nobody can look at the lines inside a `.kdbx`, so there it is none.
    pub fn place(&mut self) -> Place {
        if self.protection.is_some() {
            return Place::default();
        }
        let offset = self.events.buffer_position() as usize;
        Place::line(self.lines.line_at(offset))
    }

    pub fn fault(&mut self, problem: &str) -> Finding {
        Finding::at(self.place(), None, problem)
    }

    fn next_event(&mut self) -> Result<Event<'a>, Finding> {
        let Ok(event) = self.events.read_event() else {
            return Err(self.fault(MALFORMED));
        };
        match event {
            Event::Start(_) => self.depth += 1,
            Event::End(_) => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        if self.depth > MAX_DEPTH {
            let problem = format!("the groups are nested more than {MAX_DEPTH} deep: move them up");
            return Err(self.fault(&problem));
        }
        Ok(event)
    }

    fn written_text(&mut self) -> Result<Secret, Finding> {
        let mut text = String::new();
        loop {
            match self.next_event()? {
                Event::Text(part) => text.push_str(&part.xml10_content()),
                Event::CData(part) => text.push_str(&part.xml10_content()),
                Event::GeneralRef(entity) => self.push_entity(&entity, &mut text)?,
                Event::Comment(_) | Event::PI(_) => {}
                Event::End(_) => return Ok(text.into()),
                _ => return Err(self.fault(MALFORMED)),
            }
        }
    }

    /// Entities that a DOCTYPE defines are never expanded, so they can neither grow nor fetch anything.
    fn push_entity(&mut self, entity: &BytesRef<'_>, text: &mut String) -> Result<(), Finding> {
        if let Some(replacement) = resolve_xml_entity(entity) {
            text.push_str(replacement);
            return Ok(());
        }
        match entity.resolve_char_ref() {
            Ok(Some(character)) => text.push(character),
            Ok(None) => return Err(self.fault(OWN_ENTITY)),
            Err(_) => return Err(self.fault(MALFORMED)),
        }
        Ok(())
    }

    fn protected_bytes(&mut self) -> Result<SecretBytes, Finding> {
        let encoded = self.written_text()?;
        let Some(protection) = &mut self.protection else {
            return Err(self.fault(STILL_ENCRYPTED));
        };
        let Ok(bytes) = BASE64.decode(encoded.expose().trim().as_bytes()) else {
            return Err(self.fault(MALFORMED));
        };
        let mut bytes = Zeroizing::new(bytes);
        protection.decrypt_next(&mut bytes);
        Ok(bytes)
    }
}
