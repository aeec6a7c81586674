//! LastPass's CSV.

use crate::transfer::entry::Entry;
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct LastPass;

impl Quirks for LastPass {
    fn name(&self) -> &'static str {
        "LastPass"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["grouping", "extra"]]
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    /// These are its marks for a note, for a folder, and for an entry without an address.
    fn means_no_url(&self, url: &str) -> bool {
        matches!(url, "http://sn" | "http://group" | "http://")
    }

    fn is_folder(&self, entry: &Entry<'_>) -> bool {
        let has_mark = entry
            .cell(Field::Url)
            .is_some_and(|url| url.value.trim() == "http://group");
        let values = [Field::Username, Field::Password, Field::Totp, Field::Notes];
        has_mark && !values.into_iter().any(|field| entry.has(field))
    }

    fn means_no_folder(&self, folder: &str) -> bool {
        folder == "(none)"
    }

    fn doubt_about(&self, value: &str) -> Option<&'static str> {
        let html_codes = ["&amp;", "&lt;", "&gt;"];
        if html_codes.iter().any(|code| value.contains(code)) {
            return Some("LastPass may have written & < > in it as HTML");
        }
        None
    }
}
