//! ITFlow's CSVs of credentials, clients and assets.

use zeroize::Zeroizing;

use super::backslashes::{self, Table};
use crate::transfer::Findings;
use crate::transfer::quirks::Quirks;

pub struct ItFlow;

impl Quirks for ItFlow {
    fn name(&self) -> &'static str {
        "ITFlow"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["name", "description", "username", "password", "uri"],
            &["clientname", "locationphone"],
            &["name", "description", "type", "make", "model"],
        ]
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

    fn guards_against_formulas(&self) -> bool {
        true
    }
}
