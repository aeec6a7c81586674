//! Where a column can go.

use super::Kind;
use super::aliases::{self, ALIASES};
use crate::domain::Detail;

/// The order is that of an entry's cells, and so of the lines in `extra`. A second import knows a
/// credential by its values, so a change of order would make it add the credential again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Company,
    CompanyId,
    ExternalId,
    Name,
    Folder,
    Description,
    Username,
    Password,
    Url,
    Totp,
    Notes,
    Expires,
    Archived,
    Extra,
    Website,
    Phone,
    Line1,
    Line2,
    City,
    Region,
    PostalCode,
    Country,
    Status,
    /// Of a configuration.
    Detail(Detail),
    Ignore,
}

impl Field {
    /// Its name in `--map` and in reports.
    pub fn name(self) -> &'static str {
        let row = ALIASES.iter().find(|row| row.field == self);
        row.map_or("", |row| row.name)
    }

    /// The field that `--map` means by `name`.
    pub fn named(kind: Kind, name: &str) -> Option<Self> {
        let wanted = aliases::key(name);
        let row = aliases::of_kind(kind).find(|row| aliases::key(row.name) == wanted)?;
        Some(row.field)
    }

    /// All that `--map` takes for this kind, as a list for a message.
    pub fn all_names(kind: Kind) -> String {
        let mut names: Vec<&str> = aliases::of_kind(kind).map(|row| row.name).collect();
        names.dedup();
        names.join(", ")
    }

    /// Whether it is the name, or stands in for a missing one.
    pub fn can_name_an_entry(self) -> bool {
        matches!(self, Self::Name | Self::Url | Self::Detail(Detail::Hostname))
    }

    /// Whether it takes any number of columns, one after another.
    pub fn takes_many_columns(self) -> bool {
        matches!(self, Self::Notes | Self::Extra | Self::Ignore)
    }

    /// Whether its value is stored as one line, to which line breaks in a cell are reduced.
    pub fn is_one_line(self) -> bool {
        match self {
            Self::Company | Self::Name | Self::Folder | Self::Phone | Self::Line2 => true,
            Self::City | Self::Region | Self::PostalCode | Self::Country => true,
            Self::Detail(detail) => detail != Detail::Notes,
            _ => false,
        }
    }

    /// Whether a cell that holds only spaces counts as a value.
    pub fn keeps_blank_values(self) -> bool {
        matches!(self, Self::Password | Self::Notes | Self::Extra)
    }
}
