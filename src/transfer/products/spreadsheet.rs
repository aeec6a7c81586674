//! A table that no known product wrote. It has no quirks.

use crate::transfer::quirks::Quirks;

pub struct Spreadsheet;

impl Quirks for Spreadsheet {
    fn name(&self) -> &'static str {
        "spreadsheet"
    }
}
