//! A table with a header, from any product or made by hand.

mod choices;
mod fit;
mod header;
mod mapping;
mod rows;
mod separator;

pub use header::Header;
pub use rows::{Row, Rows};
pub use separator::{SeparatorLine, padding_problem, without_padding};

use self::mapping::Mapping;
use super::entry::{CompanyIndex, company, configuration, login};
use super::field::Field;
use super::quirks::Quirks;
use super::{Finding, Findings, Kind, Parsed, ReadOptions};

/// Makes a record of each of the rows below `header`.
pub fn read(
    header: &Header,
    mut rows: Rows<'_>,
    quirks: &dyn Quirks,
    options: &ReadOptions,
    parsed: &mut Parsed,
) -> Result<(), Finding> {
    let kind = header.kind()?;
    let mut mapping = Mapping::new(header, kind, options)?;
    if kind == Kind::Credentials && !mapping.has(Field::Password) {
        let warning = "no column holds passwords: if one does, pass --map COLUMN=password";
        parsed.findings.warn_of_file(warning);
    }
    let mut companies = CompanyIndex::default();
    while let Some(row) = rows.next_undamaged(&header.labels, &mut parsed.findings)? {
        if !header.accepts_as_entry(row, &mut parsed.findings) {
            continue;
        }
        if kind == Kind::Credentials && options.separator.is_none() {
            check_padding(row, header, &mut parsed.findings)?;
        }
        let entry = mapping.entry_of(row);
        match kind {
            Kind::Credentials => login::add(&entry, quirks, &mut companies, parsed),
            Kind::Companies => company::add(&entry, &mut parsed.records),
            Kind::Configurations => configuration::add(&entry, &mut companies, parsed),
        }
    }
    mapping.report_rival_columns(&mut parsed.findings);
    parsed.columns = mapping.describe_columns();
    Ok(())
}

/// A space after each separator may be padding or the start of a secret, and only the operator knows.
fn check_padding(row: &Row, header: &Header, findings: &mut Findings) -> Result<(), Finding> {
    if header.is_padded && row.padded_cells > 0 {
        return Err(Finding::at(row.place, None, padding_problem(header.separator)));
    }
    // Below a header without padding, one cell that starts with a space is nothing unusual.
    if row.padded_cells > 1 {
        let problem = padding_problem(header.separator);
        findings.warn(row.place, None, format!("{problem}, as was done"));
    }
    Ok(())
}
