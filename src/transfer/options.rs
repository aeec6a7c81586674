//! What the operator can say about a file.

use std::str::FromStr;

use clap::ValueEnum;
use encoding_rs::Encoding;

use super::field::Field;
use super::{Finding, Product, Unlock};
use crate::domain::Detail;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Whether `--company` was given. Without it, a sheet may be a company.
    pub has_company: bool,
    pub source: Option<Product>,
    pub kind: Option<Kind>,
    pub choices: Vec<ColumnChoice>,
    pub encoding: Option<&'static Encoding>,
    pub separator: Option<Separator>,
    pub unlock: Unlock,
    /// A row without a company takes that of the row above.
    pub fills_down: bool,
    /// A `'` before `= + - @` is taken off every cell, secrets included.
    pub strips_apostrophes: bool,
}

impl ReadOptions {
    /// For formats with a fixed layout, where a flag would otherwise be passed over in silence.
    pub(super) fn refuse_layout_flags(&self, what: &str) -> Result<(), Finding> {
        let asks_for_another_kind = self.kind.is_some_and(|kind| kind != Kind::Credentials);
        if asks_for_another_kind || !self.choices.is_empty() {
            let problem = format!("{what} has a fixed layout: leave out --map and --kind");
            return Err(Finding::of_file(problem));
        }
        if self.fills_down || self.strips_apostrophes {
            let problem = format!("{what} has a fixed layout: leave out --fill-down and --strip-apostrophes");
            return Err(Finding::of_file(problem));
        }
        Ok(())
    }
}

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub enum Kind {
    Credentials,
    Companies,
    Configurations,
}

impl Kind {
    pub(super) const ALL: &[Self] = &[Self::Credentials, Self::Companies, Self::Configurations];

    /// The field that names an entry which has no name.
    pub(super) fn stand_in_for_name(self) -> Field {
        match self {
            Self::Credentials => Field::Url,
            Self::Companies | Self::Configurations => Field::Detail(Detail::Hostname),
        }
    }
}

/// One `--map COLUMN=FIELD`.
#[derive(Clone, Debug)]
pub struct ColumnChoice {
    /// A header, or a number from 1.
    pub column: String,
    pub field: String,
}

impl FromStr for ColumnChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let Some((column, field)) = text.rsplit_once('=') else {
            return Err("give COLUMN=FIELD, such as Device=name");
        };
        Ok(Self {
            column: column.trim().to_owned(),
            field: field.trim().to_owned(),
        })
    }
}

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator {
    pub byte: u8,
    /// One space after it belongs to the separator, not to the cell.
    pub is_padded: bool,
}

impl FromStr for Separator {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const ADVICE: &str = "give `tab`, or one mark such as `;` or `, `";
        let byte = match text.as_bytes() {
            b"tab" | b"tab " | b"\\t" | b"\\t " => b'\t',
            [byte] | [byte, b' '] => *byte,
            _ => return Err(ADVICE),
        };
        let is_mark = byte.is_ascii_punctuation() && byte != b'"';
        if !is_mark && byte != b'\t' {
            return Err(ADVICE);
        }
        let is_padded = text.ends_with(' ');
        Ok(Self { byte, is_padded })
    }
}

pub fn encoding_named(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("give a name such as utf-8, utf-16le, windows-1252, windows-1251, shift_jis or gbk")
}
