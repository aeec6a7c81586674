//! LastPass's CSV.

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
