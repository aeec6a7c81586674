//! The questions that the shared readers ask about the product that wrote a file.

use zeroize::Zeroizing;

use super::Findings;
use super::entry::Entry;
use super::field::Field;

/// How one product's files differ from a plain spreadsheet's. Each default is the spreadsheet's answer.
pub trait Quirks {
    /// The product's name, as reports and the audit log show it.
    fn name(&self) -> &'static str;

    /// Sets of headers, as `aliases::key` gives them. A table that has all of one set is this product's.
    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[]
    }

    /// The text as standard CSV, if the product wrote the table at the byte `start` in a dialect of its own.
    fn to_standard_csv(
        &self,
        _text: &str,
        _start: usize,
        _separator: u8,
        _findings: &mut Findings,
    ) -> Option<Zeroizing<String>> {
        None
    }

    /// The field of a column that this product names in a way of its own. It wins over every alias.
    fn field_of(&self, _key: &str) -> Option<Field> {
        None
    }

    /// Whether all of its tables hold credentials, even one of cards or addresses that has no password.
    fn has_only_credentials(&self) -> bool {
        false
    }

    /// If rows go on past a header with these keys: the fields of their next cells. The rest go to `extra`.
    fn fields_past_header(&self, _keys: &[String]) -> Option<&'static [Field]> {
        None
    }

    /// Takes apart the cells into which the product packed several values.
    fn unpack(&self, _entry: &mut Entry<'_>) {}

    /// Whether the product writes this row for a folder, and not for an entry.
    fn is_folder(&self, _entry: &Entry<'_>) -> bool {
        false
    }

    /// Whether the product puts `'` before a cell that starts with `= + - @`.
    fn guards_against_formulas(&self) -> bool {
        false
    }

    /// Password managers allow an entry without a name. In a spreadsheet that is a slip, and is refused.
    fn allows_unnamed_entries(&self) -> bool {
        false
    }

    /// Whether the product writes this in place of a URL.
    fn means_no_url(&self, _url: &str) -> bool {
        false
    }

    /// The first URL and all the others, if the product put several into this cell.
    fn split_urls<'a>(&self, _urls: &'a str) -> Option<(&'a str, &'a str)> {
        None
    }

    /// Whether the product writes this in place of a folder.
    fn means_no_folder(&self, _folder: &str) -> bool {
        false
    }

    /// Whether this folder is where the product keeps deleted entries.
    fn is_trash(&self, _folder: &str) -> bool {
        false
    }

    /// How the product may have altered this user name or password while writing it.
    fn doubt_about(&self, _value: &str) -> Option<&'static str> {
        None
    }
}
