//! The text in which a search looks for a credential.
//!
//! It is one column, so that one index serves words from different places, as in "alder firewall". Each
//! section of it takes other nodes to read, so each ends with a mark by which SQL can tell them apart.

use super::searchable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// Its name, description and folder.
    Details,
    /// The values of its plain fields.
    Fields,
    DeviceName,
    CompanyName,
}

impl Section {
    pub const ALL: [Self; 4] = [Self::Details, Self::Fields, Self::DeviceName, Self::CompanyName];

    /// A control character, which no plain text holds.
    pub fn end_mark(self) -> char {
        char::from(self as u8 + 1)
    }

    /// The section that comes before it.
    pub fn previous(self) -> Option<Self> {
        let position = (self as usize).checked_sub(1)?;
        Some(Self::ALL[position])
    }

    /// As it is stored, with its mark.
    pub fn stored<'a>(self, parts: impl IntoIterator<Item = &'a str>) -> String {
        let mut text = searchable(parts);
        text.push(self.end_mark());
        text
    }
}

/// Each section as it is stored.
pub struct CredentialText([String; Section::ALL.len()]);

impl CredentialText {
    /// A section that `stored` lacks is empty.
    pub fn read(stored: &str) -> Self {
        let mut rest = stored;
        Self(Section::ALL.map(|section| {
            let Some(end) = rest.find(section.end_mark()) else {
                return section.stored([]);
            };
            let (text, after) = rest.split_at(end + 1);
            rest = after;
            text.to_owned()
        }))
    }

    pub fn set<'a>(&mut self, section: Section, parts: impl IntoIterator<Item = &'a str>) {
        self.0[section as usize] = section.stored(parts);
    }

    pub fn stored(&self) -> String {
        self.0.concat()
    }
}
