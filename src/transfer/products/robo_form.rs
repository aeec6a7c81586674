//! RoboForm's CSV. From its last column on, each cell is one field of a form.

use crate::transfer::entry::Entry;
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct RoboForm;

impl Quirks for RoboForm {
    fn name(&self) -> &'static str {
        "RoboForm"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["name", "pwd", "matchurl"],
            &["name", "rffieldsv2"],
            &["name", "rffields"],
        ]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    fn fields_past_header(&self, keys: &[String]) -> Option<&'static [Field]> {
        let ends_in_form_fields = keys.iter().any(|key| key.starts_with("rffields"));
        ends_in_form_fields.then_some(&[])
    }

    fn unpack(&self, entry: &mut Entry<'_>) {
        if entry.has(Field::Totp) {
            return;
        }
        for cell in &mut entry.cells {
            if cell.field == Field::Extra
                && let Some(seed) = seed_in(cell.value)
            {
                cell.field = Field::Totp;
                cell.value = seed;
                return;
            }
        }
    }
}

/// A form's field is written as its name, two more parts, its type and its value.
fn seed_in(form_field: &str) -> Option<&str> {
    let rest = form_field.strip_prefix("TOTP KEY$,")?;
    rest.splitn(4, ',').nth(3)
}
