//! The groups and entries of KeePass's XML, as it has them.

use data_encoding::BASE64;

use super::xml::{Element, Reader};
use crate::domain::{Secret, Timestamp};
use crate::transfer::vault_file::items::{FIRST_SECOND, instant};
use crate::transfer::{Finding, Place, check_record_count};

pub const ROOT: &str = "KeePassFile";

/// Under this name, the plugin KeePassOTP keeps its seeds in a second, encrypted database.
const PLUGIN_SEEDS: &str = "KeePassOTP.DB";

pub type Uuid = [u8; 16];

#[derive(Default)]
pub struct Document {
    /// Version 3 guards its header by repeating its hash here.
    pub header_hash: Vec<u8>,
    pub recycle_bin: Option<Uuid>,
    pub has_plugin_seeds: bool,
    /// A group stands before those inside it.
    pub groups: Vec<Group>,
    pub entries: Vec<Entry>,
    /// Of groups, entries and past versions.
    count: usize,
}

#[derive(Default)]
pub struct Group {
    pub uuid: Option<Uuid>,
    /// A position in `Document::groups`. The root group has none.
    pub parent: Option<usize>,
    pub name: String,
    pub has_notes: bool,
    pub place: Place,
}

#[derive(Default)]
pub struct Entry {
    pub uuid: Option<Uuid>,
    /// A position in `Document::groups`.
    pub group: usize,
    pub place: Place,
    /// The standard and the custom fields.
    pub strings: Vec<NamedText>,
    /// What else a user typed, such as tags, each with KeePass's name for it.
    pub settings: Vec<(&'static str, Secret)>,
    pub attachment_names: Vec<Secret>,
    pub has_plugin_data: bool,
    pub created_at: Option<Timestamp>,
    pub changed_at: Option<Timestamp>,
    /// In RFC 3339, or as written if that is no time.
    pub expiry: Option<String>,
    pub history: Vec<Entry>,
}

pub struct NamedText {
    pub name: Secret,
    pub text: Secret,
}

impl Entry {
    pub fn string(&self, name: &str) -> Option<&str> {
        let string = self.strings.iter().find(|string| string.name.expose() == name)?;
        Some(string.text.expose())
    }

    fn add_setting(&mut self, name: &'static str, text: Secret) {
        if !text.expose().is_empty() {
            self.settings.push((name, text));
        }
    }
}

impl Document {
    pub fn read(mut reader: Reader<'_>) -> Result<Self, Finding> {
        let mut document = Self::default();
        reader.root()?;
        while let Some(element) = reader.child()? {
            match element.name() {
                "Meta" => document.read_meta(&mut reader)?,
                "Root" => document.read_root(&mut reader)?,
                _ => reader.skip(&element)?,
            }
        }
        reader.finish()?;
        if document.groups.is_empty() {
            return Err(Finding::of_file("the XML has no root group: export it again"));
        }
        Ok(document)
    }

    fn read_meta(&mut self, reader: &mut Reader<'_>) -> Result<(), Finding> {
        while let Some(element) = reader.child()? {
            match element.name() {
                "HeaderHash" => self.header_hash = read_bytes(reader, &element)?,
                "RecycleBinUUID" => self.recycle_bin = read_uuid(reader, &element)?,
                "CustomData" => self.has_plugin_seeds |= has_item(reader, |name| name == PLUGIN_SEEDS)?,
                _ => reader.skip(&element)?,
            }
        }
        Ok(())
    }

    fn read_root(&mut self, reader: &mut Reader<'_>) -> Result<(), Finding> {
        while let Some(element) = reader.child()? {
            match element.name() {
                "Group" => self.read_group(reader, None)?,
                "Entry" => return Err(reader.fault("an entry stands outside any group: export it again")),
                _ => reader.skip(&element)?,
            }
        }
        Ok(())
    }

    fn read_group(&mut self, reader: &mut Reader<'_>, parent: Option<usize>) -> Result<(), Finding> {
        self.count_one()?;
        let position = self.groups.len();
        self.groups.push(Group {
            parent,
            place: reader.place(),
            ..Default::default()
        });
        while let Some(element) = reader.child()? {
            let group = &mut self.groups[position];
            match element.name() {
                "UUID" => group.uuid = read_uuid(reader, &element)?,
                "Name" => group.name = reader.text(&element)?.expose().to_owned(),
                "Notes" => group.has_notes = !reader.text(&element)?.expose().trim().is_empty(),
                "Group" => self.read_group(reader, Some(position))?,
                "Entry" => {
                    let mut entry = self.read_entry(reader)?;
                    entry.group = position;
                    entry.place.entry = self.entries.len() + 1;
                    self.entries.push(entry);
                }
                _ => reader.skip(&element)?,
            }
        }
        Ok(())
    }

    fn read_entry(&mut self, reader: &mut Reader<'_>) -> Result<Entry, Finding> {
        self.count_one()?;
        let mut entry = Entry {
            place: reader.place(),
            ..Default::default()
        };
        while let Some(element) = reader.child()? {
            match element.name() {
                "UUID" => entry.uuid = read_uuid(reader, &element)?,
                "String" => entry.strings.extend(read_string(reader)?),
                "Binary" => entry.attachment_names.extend(read_name(reader)?),
                "Tags" => entry.add_setting("Tags", reader.text(&element)?),
                "OverrideURL" => entry.add_setting("Override URL", reader.text(&element)?),
                "AutoType" => read_auto_type(reader, &mut entry)?,
                "Times" => read_times(reader, &mut entry)?,
                // KeePassXC notes the time of the last change here.
                "CustomData" => entry.has_plugin_data = has_item(reader, |name| name != "_LAST_MODIFIED")?,
                "History" => self.read_history(reader, &mut entry)?,
                _ => reader.skip(&element)?,
            }
        }
        Ok(entry)
    }

    fn read_history(&mut self, reader: &mut Reader<'_>, entry: &mut Entry) -> Result<(), Finding> {
        while let Some(element) = reader.child()? {
            match element.name() {
                "Entry" => entry.history.push(self.read_entry(reader)?),
                _ => reader.skip(&element)?,
            }
        }
        // Synchronising two databases can leave the versions out of order.
        if entry.history.iter().all(|past| past.changed_at.is_some()) {
            entry.history.sort_by_key(|past| past.changed_at);
        }
        Ok(())
    }

    fn count_one(&mut self) -> Result<(), Finding> {
        self.count += 1;
        check_record_count(self.count)
    }
}

/// `None` for one with neither a name nor a text.
fn read_string(reader: &mut Reader<'_>) -> Result<Option<NamedText>, Finding> {
    let mut name = Secret::from("");
    let mut text = Secret::from("");
    while let Some(element) = reader.child()? {
        match element.name() {
            "Key" => name = reader.text(&element)?,
            "Value" => text = reader.text(&element)?,
            _ => reader.skip(&element)?,
        }
    }
    if name.expose().is_empty() && text.expose().is_empty() {
        return Ok(None);
    }
    Ok(Some(NamedText { name, text }))
}

/// The name of something whose content is passed over.
fn read_name(reader: &mut Reader<'_>) -> Result<Option<Secret>, Finding> {
    let mut name = None;
    while let Some(element) = reader.child()? {
        match element.name() {
            "Key" => name = Some(reader.text(&element)?),
            _ => reader.skip(&element)?,
        }
    }
    Ok(name)
}

/// Looks through the data that plugins keep.
fn has_item(reader: &mut Reader<'_>, is_wanted: fn(&str) -> bool) -> Result<bool, Finding> {
    let mut is_found = false;
    while reader.child()?.is_some() {
        let name = read_name(reader)?;
        is_found |= name.is_some_and(|name| is_wanted(name.expose()));
    }
    Ok(is_found)
}

/// People type PINs into these sequences.
fn read_auto_type(reader: &mut Reader<'_>, entry: &mut Entry) -> Result<(), Finding> {
    while let Some(element) = reader.child()? {
        match element.name() {
            "DefaultSequence" | "KeystrokeSequence" => entry.add_setting("Auto-Type", reader.text(&element)?),
            "Window" => entry.add_setting("Auto-Type window", reader.text(&element)?),
            "Association" => read_auto_type(reader, entry)?,
            _ => reader.skip(&element)?,
        }
    }
    Ok(())
}

fn read_times(reader: &mut Reader<'_>, entry: &mut Entry) -> Result<(), Finding> {
    let mut expires = false;
    let mut expiry = None;
    while let Some(element) = reader.child()? {
        let text = reader.text(&element)?;
        let text = text.expose().trim();
        match element.name() {
            "CreationTime" => entry.created_at = parse_time(text),
            "LastModificationTime" => entry.changed_at = parse_time(text),
            "Expires" => expires = text.eq_ignore_ascii_case("true"),
            "ExpiryTime" => match parse_time(text) {
                Some(time) => expiry = Some(time.to_string()),
                None => expiry = Some(text.to_owned()),
            },
            _ => {}
        }
    }
    if expires {
        entry.expiry = expiry;
    }
    Ok(())
}

/// Version 3 writes RFC 3339. Version 4 writes the seconds since the year 1, in Base64.
fn parse_time(text: &str) -> Option<Timestamp> {
    if let Some(time) = Timestamp::parse(text) {
        return Some(time);
    }
    let bytes = BASE64.decode(text.as_bytes()).ok()?;
    let seconds = i64::from_le_bytes(bytes.try_into().ok()?);
    instant(seconds.checked_add(FIRST_SECOND)?)
}

/// A UUID of zeros stands for none.
fn read_uuid(reader: &mut Reader<'_>, element: &Element<'_>) -> Result<Option<Uuid>, Finding> {
    let uuid = Uuid::try_from(read_bytes(reader, element)?).ok();
    Ok(uuid.filter(|uuid| *uuid != Uuid::default()))
}

/// Empty if the text is not Base64.
fn read_bytes(reader: &mut Reader<'_>, element: &Element<'_>) -> Result<Vec<u8>, Finding> {
    let text = reader.text(element)?;
    let bytes = BASE64.decode(text.expose().trim().as_bytes());
    Ok(bytes.unwrap_or_default())
}
