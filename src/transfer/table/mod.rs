//! A table with a header, from any product or made by hand.

mod choices;
mod filler;
mod fit;
mod header;
mod likeness;
mod mapping;
mod misplaced;
mod rows;
mod section;
mod separator;

use std::collections::{HashMap, HashSet};

pub use header::Header;
pub use rows::{Row, Rows};
pub use separator::{SeparatorLine, padding_problem, without_padding};

use self::choices::Unmatched;
use self::likeness::Likeness;
use self::section::Section;
use super::entry::CompanyIndex;
use super::quirks::Quirks;
use super::{Finding, Findings, Kind, Parsed, ReadOptions};

/// A column's name is copied into each row's `extra`. All those copies together may take this much memory,
/// and `LABEL_BYTES_FOR_EACH_BYTE` times the size of the rows so far.
const FREE_LABEL_BYTES: usize = 16 * 1024 * 1024;
const LABEL_BYTES_FOR_EACH_BYTE: usize = 4;

const LATER_HEADER: &str = "is another header, and the rows below it are read by it";
const ENTRY_OF_NAMES: &str = "reads like a header, but is imported as an entry: if it is a header, import the \
                              rows from there on as a file of their own";
const LABELS_BY_NUMBER: &str = "from here on, `extra` has the numbers of columns, since their names would take \
                                far more room than the file: shorten the names to keep them";

/// Makes a record of each of the rows below `header`. A row is read by the nearest header above it.
pub fn read(
    header: &Header,
    mut rows: Rows<'_>,
    quirks: &dyn Quirks,
    options: &ReadOptions,
    parsed: &mut Parsed,
) -> Result<(), Finding> {
    let kind = header.kind()?;
    choices::check_fields(kind, options)?;
    let mut unmatched = Unmatched::new(options);
    unmatched.look_in(header);
    let later_options = choices::for_later_headers(options, header);
    let mut section = Section::new(header.clone(), kind, true, quirks, options);
    if let Err(fault) = section.check_columns(&mut parsed.findings) {
        // A misspelt `--map` is the likelier cause.
        unmatched.refuse(header)?;
        return Err(fault);
    }

    let mut companies = CompanyIndex::default();
    let mut outcome = Outcome::default();
    while let Some(row) = rows.next_undamaged(&section.header.labels, &mut parsed.findings)? {
        let findings = &mut parsed.findings;
        if section.header.is_repeated_by(row, findings) {
            continue;
        }
        match likeness::of_later_row(row, &section.header, section.kind, &later_options) {
            Likeness::Entry => {}
            Likeness::EntryOfNames => findings.warn(row.place, None, ENTRY_OF_NAMES),
            Likeness::Header(later) => {
                findings.warn(row.place, None, LATER_HEADER);
                unmatched.look_in(&later);
                outcome.close(&section, findings);
                let kind = kind_below(&later, section.kind);
                let company_above = std::mem::take(&mut section.company_above);
                section = Section::new(later, kind, false, quirks, &later_options);
                section.company_above = company_above;
                section.check_columns(findings)?;
                continue;
            }
        }
        let label_bytes = outcome.label_bytes + section.label_bytes;
        if label_bytes > FREE_LABEL_BYTES + LABEL_BYTES_FOR_EACH_BYTE * row.offset
            && !section.labels_by_number
        {
            findings.warn(row.place, None, LABELS_BY_NUMBER);
            outcome
                .hidden_labels
                .extend(section.mapping.hidden_labels(&section.header));
            section.label_by_number();
        }
        section.add(row, &mut companies, parsed)?;
    }
    unmatched.refuse(header)?;
    outcome.close(&section, &mut parsed.findings);
    outcome.hide_labels(&mut parsed.findings);
    parsed.columns = outcome.columns;
    Ok(())
}

/// Among credentials any column may be a secret, so what follows them stays sealed too.
fn kind_below(later: &Header, kind_above: Kind) -> Kind {
    if kind_above == Kind::Credentials {
        return kind_above;
    }
    later.kind().unwrap_or(kind_above)
}

/// What the sections that are done have to report.
#[derive(Default)]
struct Outcome {
    columns: Vec<(String, String)>,
    described: HashSet<(String, String)>,
    /// The labels that might be values, each with the number of its column.
    hidden_labels: HashMap<String, String>,
    label_bytes: usize,
}

impl Outcome {
    fn close(&mut self, section: &Section<'_>, findings: &mut Findings) {
        let Section { header, mapping, .. } = section;
        mapping.report_rival_columns(header, section.is_first, findings);
        mapping.warn_of_cut_labels(header, findings);
        for column in mapping.describe_columns() {
            if self.described.insert(column.clone()) {
                self.columns.push(column);
            }
        }
        self.hidden_labels.extend(mapping.hidden_labels(header));
        self.label_bytes += section.label_bytes;
    }

    fn hide_labels(&self, findings: &mut Findings) {
        for finding in findings.faults.iter_mut().chain(&mut findings.warnings) {
            if let Some(label) = &mut finding.column
                && let Some(number) = self.hidden_labels.get(label)
            {
                label.clone_from(number);
            }
        }
    }
}
