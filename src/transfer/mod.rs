//! The files that `import` reads and `export` writes. No database, and no I/O but on what is passed in.

mod aliases;
mod bitwarden;
mod decode;
mod findings;
mod formula;
mod header;
mod inventory;
mod json;
mod keeper;
mod login;
mod mapping;
mod options;
pub mod own_csv;
pub mod own_json;
mod record;
mod rows;
mod table;
#[cfg(test)]
mod tests;
mod values;

use zeroize::Zeroizing;

pub use findings::{Finding, Findings, Place};
pub use options::{ColumnChoice, Kind, Product, ReadOptions, Separator, encoding_named};
pub use record::{
    AddressRecord, CompanyRecord, ConfigurationRecord, CredentialRecord, CredentialState, Records,
    TypeRecord, company_key,
};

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

/// The file's own name for the column behind an input field such as `address.postalCode`.
pub fn column_of<'a>(columns: &'a [(String, String)], field: &'a str) -> &'a str {
    let field = field.rsplit('.').next().unwrap_or(field);
    let column = columns
        .iter()
        .find(|(_, destination)| aliases::key(destination) == aliases::key(field));
    column.map_or(field, |(label, _)| label)
}

/// Reads a whole file. The error is a fault that leaves nothing more to be said about its rows.
pub fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Parsed, Finding> {
    let mut parsed = Parsed::default();
    let text = Zeroizing::new(decode::decode(bytes, options.encoding, &mut parsed.findings)?);
    let text = decode::without_code_fence(&text);
    match options.source {
        Some(Product::Keeper) => keeper::read(text, options, &mut parsed)?,
        _ if json::is_json(text) => json::read(text, options, &mut parsed)?,
        _ => table::read(text, options, &mut parsed)?,
    }
    Ok(parsed)
}

fn check_count(records: usize) -> Result<(), Finding> {
    if records > MAX_RECORDS {
        return Err(Finding::of_file(format!(
            "the file has more than {MAX_RECORDS} entries: split it"
        )));
    }
    Ok(())
}
