//! TeamPass's CSV.

use zeroize::Zeroizing;

use super::backslashes::{self, Table};
use crate::transfer::Findings;
use crate::transfer::quirks::Quirks;

pub struct TeamPass;

impl Quirks for TeamPass {
    fn name(&self) -> &'static str {
        "TeamPass"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["label", "pw", "login", "restrictedto"],
            &["label", "pw", "login", "perso"],
        ]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    fn to_standard_csv(
        &self,
        text: &str,
        start: usize,
        separator: u8,
        findings: &mut Findings,
    ) -> Option<Zeroizing<String>> {
        backslashes::from_php(
            Table {
                text,
                start,
                separator,
            },
            findings,
        )
    }
}
