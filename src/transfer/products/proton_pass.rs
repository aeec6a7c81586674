//! Proton Pass's CSV.

use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct ProtonPass;

impl Quirks for ProtonPass {
    fn name(&self) -> &'static str {
        "Proton Pass"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["name", "totp", "createtime", "modifytime"]]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    fn field_of(&self, key: &str) -> Option<Field> {
        match key {
            "vault" => Some(Field::Folder),
            _ => None,
        }
    }

    fn split_urls<'a>(&self, urls: &'a str) -> Option<(&'a str, &'a str)> {
        urls.split_once(", ")
    }
}
