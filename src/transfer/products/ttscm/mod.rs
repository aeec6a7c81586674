//! Our own two formats, the only ones that are written as well as read.

mod csv_columns;
mod csv_reader;
mod csv_writer;
mod formula;
mod json;

pub use self::csv_reader::read_csv;
pub use self::csv_writer::write_csv;
pub use self::json::{FORMAT, read_json, write_json};
use crate::transfer::Records;
use crate::transfer::quirks::Quirks;

/// The versions of both the JSON and the CSV. A new one comes when an older reader would misread a newer file.
const FIRST_VERSION: &str = "1";
/// A reader of the first would drop a restriction in silence. Only a file that has one gets this version.
const VERSION_WITH_RESTRICTIONS: &str = "2";

pub struct Ttscm;

impl Quirks for Ttscm {
    fn name(&self) -> &'static str {
        "ttscm export"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["ttscmformat", "name"]]
    }
}

fn version_for(records: &Records) -> &'static str {
    let mut fields = records.types.iter().flat_map(|kind| &kind.fields);
    if restricts_a_credential(records) || fields.any(|field| field.restriction.is_some()) {
        VERSION_WITH_RESTRICTIONS
    } else {
        FIRST_VERSION
    }
}

fn restricts_a_credential(records: &Records) -> bool {
    records
        .credentials
        .iter()
        .any(|credential| credential.restriction.is_some())
}

pub fn check_version(version: &str) -> Result<(), String> {
    if version != FIRST_VERSION && version != VERSION_WITH_RESTRICTIONS {
        return Err(format!(
            "this ttscm reads only versions {FIRST_VERSION} and {VERSION_WITH_RESTRICTIONS} of its export format: a newer one may read it"
        ));
    }
    Ok(())
}
