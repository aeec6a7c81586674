//! NordPass's CSV, which has a row for each folder.

use crate::transfer::entry::Entry;
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;

pub struct NordPass;

impl Quirks for NordPass {
    fn name(&self) -> &'static str {
        "NordPass"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["name", "note", "cardholdername", "cardnumber", "cvc"]]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    /// Older files have no `type`, and a folder's row has only a name there.
    fn is_folder(&self, entry: &Entry<'_>) -> bool {
        entry.cells.iter().all(|cell| match cell.field {
            Field::Name | Field::Folder => true,
            _ => cell.label == "type" && cell.value.trim() == "folder",
        })
    }
}
