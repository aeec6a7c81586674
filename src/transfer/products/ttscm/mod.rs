//! Our own two formats, the only ones that are written as well as read.

mod csv_columns;
mod csv_reader;
mod csv_writer;
mod formula;
mod json;

pub use self::csv_reader::read_csv;
pub use self::csv_writer::write_csv;
pub use self::json::{FORMAT, read_json, write_json};
use crate::transfer::quirks::Quirks;

/// The version of both the JSON and the CSV. It rises when an older reader would misread a newer file.
const VERSION: &str = "1";

pub struct Ttscm;

impl Quirks for Ttscm {
    fn name(&self) -> &'static str {
        "ttscm export"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["ttscmformat", "name"]]
    }
}

pub fn check_version(version: &str) -> Result<(), String> {
    if version != VERSION {
        return Err(format!(
            "this ttscm reads only version {VERSION} of its export format: a newer one may read it"
        ));
    }
    Ok(())
}
