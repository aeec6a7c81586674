//! Dashlane's CSVs of logins, payments, IDs and personal details.

use crate::transfer::quirks::Quirks;

pub struct Dashlane;

impl Quirks for Dashlane {
    fn name(&self) -> &'static str {
        "Dashlane"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["title", "username2", "username3"],
            &["accountname", "ccnumber"],
            &["number", "issuedate", "placeofissue"],
            &["itemname", "placeofbirth"],
        ]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}
