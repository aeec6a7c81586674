//! What the operator can say about a file.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use encoding_rs::Encoding;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub source: Option<Product>,
    pub kind: Option<Kind>,
    pub choices: Vec<ColumnChoice>,
    pub encoding: Option<&'static Encoding>,
    pub separator: Option<Separator>,
}

/// The product that wrote a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "lower")]
pub enum Product {
    #[default]
    #[value(name = "csv")]
    Spreadsheet,
    #[value(alias = "it-glue")]
    ItGlue,
    Hudu,
    ItFlow,
    #[value(alias = "bitwarden-json")]
    Bitwarden,
    #[value(alias = "keepassxc")]
    KeePass,
    LastPass,
    #[value(name = "1password")]
    OnePassword,
    Chrome,
    Keeper,
    #[value(alias = "json")]
    Ttscm,
}

impl fmt::Display for Product {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Spreadsheet => "spreadsheet",
            Self::ItGlue => "IT Glue",
            Self::Hudu => "Hudu",
            Self::ItFlow => "ITFlow",
            Self::Bitwarden => "Bitwarden",
            Self::KeePass => "KeePass",
            Self::LastPass => "LastPass",
            Self::OnePassword => "1Password",
            Self::Chrome => "Chrome",
            Self::Keeper => "Keeper",
            Self::Ttscm => "ttscm export",
        })
    }
}

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    Credentials,
    Companies,
    Configurations,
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
        let (column, field) = text
            .rsplit_once('=')
            .ok_or("give COLUMN=FIELD, such as Device=name")?;
        Ok(Self {
            column: column.trim().to_owned(),
            field: field.trim().to_owned(),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator {
    pub byte: u8,
    /// One space after it belongs to the separator, not to the cell.
    pub spaced: bool,
}

impl FromStr for Separator {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (byte, spaced) = match text.as_bytes() {
            b"tab" | b"\\t" | b"\t" => (b'\t', false),
            [byte] => (*byte, false),
            [byte, b' '] => (*byte, true),
            _ => (0, false),
        };
        let usable = byte == b'\t' || (byte.is_ascii_punctuation() && byte != b'"');
        usable
            .then_some(Self { byte, spaced })
            .ok_or("give `tab`, or one mark such as `;` or `, `")
    }
}

pub fn encoding_named(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("give a name such as utf-8, utf-16le, windows-1252, windows-1251, shift_jis or gbk")
}

impl ReadOptions {
    /// For formats with a fixed layout, where a flag would otherwise be passed over in silence.
    pub(super) fn refuse_layout_flags(&self, what: &str) -> Result<(), super::Finding> {
        if self.choices.is_empty() && self.kind.is_none_or(|kind| kind == Kind::Credentials) {
            return Ok(());
        }
        Err(super::Finding::of_file(format!(
            "{what} has a fixed layout: leave out --map and --kind"
        )))
    }
}
