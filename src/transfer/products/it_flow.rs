//! ITFlow's CSVs of credentials, clients and assets.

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
}
