//! The files that `import` reads and `export` writes. No database, and no I/O but on what is passed in.
//!
//! A file is read in four steps, and `reader.rs` leads through them:
//!
//! 1. `decode.rs` turns its bytes into text.
//! 2. `products/` tells which product wrote it.
//! 3. The text is cut into entries, whose cells each know their field. `table/` does that for any table
//!    with a header. A layout that only one product writes is read by that product's module.
//! 4. `entry/` makes a record of each entry.
//!
//! `table/` and `entry/` serve every product. Where one differs, they ask its `Quirks`.

mod aliases;
mod archive;
mod bundle;
mod csv_archive;
mod decode;
mod entry;
mod field;
mod findings;
mod json;
mod json_formats;
mod lines;
mod looks;
mod options;
mod products;
mod quirks;
mod reader;
mod record;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod vault_file;
mod workbook;

pub use findings::{Finding, Findings, Part, Place};
pub use options::{ColumnChoice, Kind, ReadOptions, Separator, encoding_named};
pub use products::Product;
pub use products::ttscm::{write_csv, write_json};
pub use reader::read;
pub use record::{
    AddressRecord, CompanyRecord, ConfigurationRecord, CredentialRecord, CredentialState, Records,
    TypeRecord, company_key,
};
pub use vault_file::Unlock;

pub const MAX_FILE_BYTES: u64 = 256 * 1024 * 1024;
pub const MAX_RECORDS: usize = 1_000_000;

/// A file as it was understood. It may be imported only if `findings` holds no fault.
#[derive(Debug, Default)]
pub struct Parsed {
    pub source: Product,
    pub records: Records,
    /// Each column that holds something, and where it goes.
    pub columns: Vec<(String, String)>,
    pub findings: Findings,
}

/// A fault in an input field such as `address.postalCode`. It names the column behind that field, if the
/// file has one.
pub fn fault_in_field(columns: &[(String, String)], place: Place, field: &str, problem: String) -> Finding {
    let last_part = field.rsplit('.').next().unwrap_or(field);
    // Our own JSON lists no columns, and its members have the names of the fields.
    if columns.is_empty() {
        return Finding::at(place, Some(last_part), problem);
    }
    let wanted = aliases::key(last_part);
    for (label, destination) in columns {
        if aliases::key(destination) == wanted {
            return Finding::at(place, Some(label), problem);
        }
    }
    let field = findings::printable(last_part);
    Finding::at(place, None, format!("{field}: {problem}"))
}

fn check_record_count(count: usize) -> Result<(), Finding> {
    if count > MAX_RECORDS {
        let problem = format!("the file has more than {MAX_RECORDS} entries: split it");
        return Err(Finding::of_file(problem));
    }
    Ok(())
}
