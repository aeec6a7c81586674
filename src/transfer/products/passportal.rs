//! Passportal's CSV of passwords.

use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct Passportal;

impl Quirks for Passportal {
    fn name(&self) -> &'static str {
        "Passportal"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["passportalid", "clientname"],
            &["clientname", "credential", "expiresyesno"],
        ]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    /// In another sheet, a column of this name may hold the password.
    fn field_of(&self, key: &str) -> Option<Field> {
        match key {
            "credential" | "credentialtype" => Some(Field::Name),
            _ => None,
        }
    }
}
