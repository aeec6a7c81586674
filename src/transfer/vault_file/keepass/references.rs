//! Field references. `{REF:P@I:46C9…}` stands for the password of the entry with that UUID.

use std::collections::HashMap;

use data_encoding::HEXUPPER;

use super::document::Entry;
use crate::domain::Secret;
use crate::transfer::Finding;
use crate::transfer::vault_file::MEBIBYTE;

const OPENING: &str = "{REF:";
/// References that lead further than this go round in a circle.
const MAX_DEPTH: usize = 12;
/// All that the references of one file may stand for.
const MAX_BYTES: u64 = 64 * MEBIBYTE;
/// Following a reference counts as this much besides its text, so that empty ones are not free.
const BYTES_PER_REFERENCE: usize = 64;

/// The letter by which a reference names each standard field.
const LETTERS: &[(char, &str)] = &[
    ('T', "Title"),
    ('U', "UserName"),
    ('P', "Password"),
    ('A', "URL"),
    ('N', "Notes"),
];
const UUID_LETTER: char = 'I';
const CUSTOM_FIELD_LETTER: char = 'O';

/// Whether the field that a text goes to is sealed.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    Plain,
    Sealed,
}

pub enum Outcome {
    NoReference,
    Resolved(Secret),
    /// Why the text stays as it is.
    Unresolved(&'static str),
}

enum Failure {
    NoSingleEntry,
    Circle,
    SecretInPlainField,
    TooLarge,
}

/// Entries by a field's letter and its value in upper case. `None` where several entries share that.
type Index<'a> = HashMap<(char, String), Option<&'a Entry>>;

pub struct References<'a> {
    entries: &'a [Entry],
    index: Index<'a>,
    indexed_letters: Vec<char>,
    bytes_left: u64,
}

struct Reference<'t> {
    wanted: char,
    searched: char,
    term: &'t str,
    /// Of the whole reference, with its braces.
    length: usize,
}

impl<'a> References<'a> {
    pub fn new(entries: &'a [Entry]) -> Self {
        Self {
            entries,
            index: Index::new(),
            indexed_letters: Vec::new(),
            bytes_left: MAX_BYTES,
        }
    }

    pub fn resolve(&mut self, text: &str, destination: Destination) -> Result<Outcome, Finding> {
        if next_reference(text).is_none() {
            return Ok(Outcome::NoReference);
        }
        let mut resolved = String::new();
        let outcome = self.expand(text, destination, 0, &mut resolved);
        let resolved = Secret::from(resolved);
        let reason = match outcome {
            Ok(()) => return Ok(Outcome::Resolved(resolved)),
            Err(Failure::NoSingleEntry) => "it does not lead to exactly one entry",
            Err(Failure::Circle) => "it leads round in a circle",
            Err(Failure::SecretInPlainField) => "it would put a secret into a field that is not sealed",
            Err(Failure::TooLarge) => {
                let limit = MAX_BYTES / MEBIBYTE;
                let problem = format!("the field references expand to more than {limit} MiB: remove some");
                return Err(Finding::of_file(problem));
            }
        };
        Ok(Outcome::Unresolved(reason))
    }

    fn expand(&mut self, text: &str, to: Destination, depth: usize, out: &mut String) -> Result<(), Failure> {
        if depth > MAX_DEPTH {
            return Err(Failure::Circle);
        }
        let mut rest = text;
        while let Some((offset, reference)) = next_reference(rest) {
            out.push_str(&rest[..offset]);
            rest = &rest[offset + reference.length..];
            if to == Destination::Plain && matches!(reference.wanted, 'P' | 'N') {
                return Err(Failure::SecretInPlainField);
            }
            let target = self.find(&reference).ok_or(Failure::NoSingleEntry)?;
            let value = value_of(target, reference.wanted);
            let cost = BYTES_PER_REFERENCE + target.strings.len() + value.expose().len();
            self.bytes_left = self
                .bytes_left
                .checked_sub(cost as u64)
                .ok_or(Failure::TooLarge)?;
            self.expand(value.expose(), to, depth + 1, out)?;
        }
        out.push_str(rest);
        Ok(())
    }

    /// KeePass takes the first entry that contains the term. A guess could bring the wrong password, so
    /// here the whole value must match, and in one entry only.
    fn find(&mut self, reference: &Reference<'_>) -> Option<&'a Entry> {
        if !self.indexed_letters.contains(&reference.searched) {
            self.index_by(reference.searched);
        }
        let key = (reference.searched, reference.term.to_uppercase());
        *self.index.get(&key)?
    }

    fn index_by(&mut self, letter: char) {
        self.indexed_letters.push(letter);
        for entry in self.entries {
            for value in searched_values(entry, letter) {
                let key = (letter, value.expose().to_uppercase());
                let found = self.index.entry(key).or_insert(Some(entry));
                if found.is_some_and(|other| other.place != entry.place) {
                    *found = None;
                }
            }
        }
    }
}

fn searched_values(entry: &Entry, letter: char) -> Vec<Secret> {
    if letter != CUSTOM_FIELD_LETTER {
        return vec![value_of(entry, letter)];
    }
    let mut values = Vec::new();
    for string in &entry.strings {
        let is_standard = LETTERS.iter().any(|(_, name)| *name == string.name.expose());
        if !is_standard {
            values.push(string.text.clone());
        }
    }
    values
}

fn value_of(entry: &Entry, letter: char) -> Secret {
    match field_name(letter) {
        Some(name) => entry.string(name).unwrap_or_default().into(),
        None => HEXUPPER.encode(&entry.uuid.unwrap_or_default()).into(),
    }
}

fn field_name(letter: char) -> Option<&'static str> {
    let (_, name) = LETTERS.iter().find(|(own_letter, _)| *own_letter == letter)?;
    Some(name)
}

/// The first reference in the text, and its offset.
fn next_reference(text: &str) -> Option<(usize, Reference<'_>)> {
    for (offset, _) in text.match_indices('{') {
        if let Some(reference) = parse_reference(&text[offset..]) {
            return Some((offset, reference));
        }
    }
    None
}

fn parse_reference(text: &str) -> Option<Reference<'_>> {
    let (opening, rest) = text.split_at_checked(OPENING.len())?;
    if !opening.eq_ignore_ascii_case(OPENING) {
        return None;
    }
    let (letters, rest) = rest.split_at_checked("P@I:".len())?;
    let [wanted, b'@', searched, b':'] = *letters.as_bytes() else {
        return None;
    };
    let wanted = char::from(wanted.to_ascii_uppercase());
    let searched = char::from(searched.to_ascii_uppercase());
    let is_known = |letter: char| letter == UUID_LETTER || field_name(letter).is_some();
    if !is_known(wanted) || !(is_known(searched) || searched == CUSTOM_FIELD_LETTER) {
        return None;
    }
    let end = rest.find(['{', '}'])?;
    let (term, rest) = rest.split_at(end);
    let rest = rest.strip_prefix('}')?;
    Some(Reference {
        wanted,
        searched,
        term,
        length: text.len() - rest.len(),
    })
}
