//! A table with a header, from any product or made by hand.

use super::aliases::{self, Field};
use super::header::Header;
use super::mapping::Mapping;
use super::record::CompanyIndex;
use super::rows::{self, Row, Rows};
use super::{Finding, Findings, Kind, Parsed, Product, ReadOptions, inventory, login, own_csv};

pub(super) fn read(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    let header = Header::find(text, options)?;
    parsed.source = header.source(options);
    for place in &header.skipped {
        parsed
            .findings
            .warn(*place, None, "stands above the header, and is not imported");
    }
    let (above, table) = text.split_at(header.offset);
    // Without secrets, the spaces after the separators can only be padding.
    let is_plain = header.kind().is_ok_and(|kind| kind != Kind::Credentials);
    let rewritten = if options
        .separator
        .map_or(header.is_padded && is_plain, |separator| separator.spaced)
    {
        Some(
            [above, &rows::without_padding(table, header.separator)]
                .concat()
                .into(),
        )
    } else if parsed.source == Product::KeePass {
        rows::with_doubled_quotes(text, header.offset, header.separator).inspect(|_| {
            parsed
                .findings
                .warn_of_file("the file is CSV only if \\\" stands for a quote, so it was read that way");
        })
    } else {
        None
    };
    let mut rows = Rows::new(
        rewritten.as_ref().map_or(text, |text| text),
        header.offset,
        header.separator,
    );
    if let Some((place, column, problem)) = rows.next_raw()?.and_then(|header| header.damage) {
        return Err(Finding::at(place, Some(&(column + 1).to_string()), problem));
    }
    if parsed.source == Product::Ttscm {
        options.refuse_layout_flags("a ttscm export")?;
        return own_csv::read(&header, rows, parsed);
    }
    read_rows(&header, rows, options, parsed)
}

fn read_rows(
    header: &Header,
    mut rows: Rows<'_>,
    options: &ReadOptions,
    parsed: &mut Parsed,
) -> Result<(), Finding> {
    let kind = header.kind()?;
    let mut mapping = Mapping::new(header, kind, options)?;
    if kind == Kind::Credentials && !mapping.has(Field::Password) {
        parsed
            .findings
            .warn_of_file("no column holds passwords: if one does, pass --map COLUMN=password");
    }
    let mut companies = CompanyIndex::default();
    while let Some(row) = rows.next_sound(&header.labels, &mut parsed.findings)? {
        if !is_entry(row, header, &mut parsed.findings) {
            continue;
        }
        if kind == Kind::Credentials && options.separator.is_none() {
            check_padding(row, header, &mut parsed.findings)?;
        }
        let cells = mapping.cells(row);
        match kind {
            Kind::Credentials => login::add(&cells, row.place, &mut companies, parsed),
            Kind::Companies => inventory::add_company(&cells, row.place, parsed),
            Kind::Configurations => inventory::add_configuration(&cells, row.place, &mut companies, parsed),
        }
    }
    parsed.columns = mapping.finish(&mut parsed.findings);
    Ok(())
}

/// A cell too many means that a separator split a value, and shifted all that follow it.
pub(super) fn is_entry(row: &Row, header: &Header, findings: &mut Findings) -> bool {
    let width = header.labels.len();
    if let Some(surplus) = row
        .cells
        .iter()
        .skip(width)
        .position(|cell| !cell.trim().is_empty())
    {
        let problem =
            format!("the header has only {width} columns: put a value that holds the separator in quotes");
        findings.fault(row.place, Some(&(width + surplus + 1).to_string()), problem);
        return false;
    }
    if row.cells.len() > width {
        findings.warn(
            row.place,
            None,
            "has more separators than the header: check that none belongs to a value",
        );
    }
    if width > 1
        && header
            .keys
            .iter()
            .enumerate()
            .all(|(column, key)| aliases::key(row.cell(column)) == *key)
    {
        findings.warn(row.place, None, "repeats the header, and is not imported");
        return false;
    }
    true
}

/// A space after each separator may be padding or the start of a secret, and only the operator knows.
fn check_padding(row: &Row, header: &Header, findings: &mut Findings) -> Result<(), Finding> {
    if row.padding == 0 || (row.padding == 1 && !header.is_padded) {
        return Ok(());
    }
    let problem = rows::padding_problem(header.separator);
    if header.is_padded {
        return Err(Finding::at(row.place, None, problem));
    }
    findings.warn(row.place, None, format!("{problem}, as was done"));
    Ok(())
}
