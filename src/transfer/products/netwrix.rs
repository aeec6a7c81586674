//! Netwrix Password Secure's CSV.

use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct Netwrix;

impl Quirks for Netwrix {
    fn name(&self) -> &'static str {
        "Netwrix"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["organisationseinheit", "beschreibung"],
            &["organisationalunit", "datatags"],
        ]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    fn field_of(&self, key: &str) -> Option<Field> {
        match key {
            "beschreibung" | "description" => Some(Field::Name),
            "organisationseinheit" | "organisationalunit" => Some(Field::Folder),
            _ => None,
        }
    }
}
