//! Chrome's CSV of passwords.

use crate::transfer::quirks::Quirks;

pub struct Chrome;

impl Quirks for Chrome {
    fn name(&self) -> &'static str {
        "Chrome"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["name", "url", "username", "password", "note"]]
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}
