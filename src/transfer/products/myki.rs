//! MyKi's CSVs, from its web app and from its phone app.

use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct MyKi;

impl Quirks for MyKi {
    fn name(&self) -> &'static str {
        "MyKi"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["nickname", "additionalinfo"],
            &["nickname", "status", "content"],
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
            "nickname" => Some(Field::Name),
            "authtoken" => Some(Field::Totp),
            "content" => Some(Field::Notes),
            _ => None,
        }
    }
}
