//! 1Password's CSV.

use crate::transfer::quirks::Quirks;

pub struct OnePassword;

impl Quirks for OnePassword {
    fn name(&self) -> &'static str {
        "1Password"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["title", "otpauth"]]
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}
