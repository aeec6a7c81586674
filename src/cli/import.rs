//! `ttscm import`.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use encoding_rs::Encoding;

use super::progress::Progress;
use super::{Storage, file_password, print};
use crate::service::context::Call;
use crate::service::operator::import::{self, Count, ImportOptions, Report};
use crate::transfer::{self, ColumnChoice, Finding, Kind, MAX_FILE_BYTES, Product, ReadOptions, Separator};

#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV or JSON file, a workbook, a ZIP archive or a vault file, of up to 256 MiB
    file: PathBuf,
    /// The company of rows that name none: its name, id or external id. A new name creates it
    #[arg(long, value_name = "NAME")]
    company: Option<String>,
    /// Check the file, and show the mapping and the counts, but write nothing
    #[arg(long)]
    dry_run: bool,
    /// The product that wrote the file. Only Keeper's cannot be told from its content
    #[arg(long, ignore_case = true)]
    format: Option<Product>,
    /// What the rows are, where the header leaves it open
    #[arg(long, ignore_case = true)]
    kind: Option<Kind>,
    /// Send a column, by its header or number, to a field or to `ignore`. May be repeated
    #[arg(long, value_name = "COLUMN=FIELD")]
    map: Vec<ColumnChoice>,
    /// The encoding of a file without a byte-order mark, such as windows-1251
    #[arg(long, value_parser = transfer::encoding_named)]
    encoding: Option<&'static Encoding>,
    /// What stands between cells: `tab`, or one mark. With a space, as in ', ', one space after it is dropped
    #[arg(long)]
    separator: Option<Separator>,
    /// The key file of a KeePass database. A file's password is asked for, or comes from TTSCM_IMPORT_PASSWORD
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// Give a row without a company that of the row above, as where a sheet had merged cells
    #[arg(long)]
    fill_down: bool,
    /// Take off the ' that ITFlow and others put before = + - @, in user names and secrets too
    #[arg(long)]
    strip_apostrophes: bool,
}

pub async fn run(arguments: Arguments, storage: &Storage) -> anyhow::Result<()> {
    let path = &arguments.file;
    let bytes = read_file(path).with_context(|| format!("cannot import {}", path.display()))?;
    let read_options = ReadOptions {
        has_company: arguments.company.is_some(),
        source: arguments.format,
        kind: arguments.kind,
        choices: arguments.map,
        encoding: arguments.encoding,
        separator: arguments.separator,
        unlock: file_password::unlock(arguments.key_file.as_deref())?,
        fills_down: arguments.fill_down,
        strips_apostrophes: arguments.strip_apostrophes,
    };
    let parsed = transfer::read(bytes, &read_options).context("nothing was imported")?;

    let call = Call::operator(storage.open().await?);
    let bar = Progress::new("Importing");
    let options = ImportOptions {
        company: arguments.company.as_deref(),
        dry_run: arguments.dry_run,
        progress: &|done, total| bar.show(done, total),
    };
    let report = import::run(&call, parsed, &options).await?;
    // The bar must be gone before anything is printed.
    drop(bar);

    print_findings("warning", &report.findings.warnings);
    match report.findings.faults.as_slice() {
        [] => print(summary(&report, arguments.dry_run)),
        [only] => bail!("nothing was imported: {only}"),
        several => {
            print_findings("fault", several);
            bail!("nothing was imported: the file has {} faults", several.len())
        }
    }
}

fn read_file(path: &Path) -> anyhow::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    check_size(size)?;
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe has no size, so the limit also holds while reading.
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn check_size(size: u64) -> anyhow::Result<()> {
    let limit = MAX_FILE_BYTES / (1024 * 1024);
    ensure!(
        size <= MAX_FILE_BYTES,
        "it is larger than the limit of {limit} MiB: split it"
    );
    Ok(())
}

fn print_findings(heading: &str, findings: &[Finding]) {
    let mut out = BufWriter::new(std::io::stderr().lock());
    for finding in findings {
        // If nobody reads standard error, the exit status still tells the outcome.
        if writeln!(out, "{heading}: {finding}").is_err() {
            return;
        }
    }
}

fn summary(report: &Report, dry_run: bool) -> String {
    let mut lines = vec![format!("Format: {}", report.source)];
    lines.extend(column_lines(&report.columns));
    lines.extend(count_line("Companies", report.companies, 0));
    lines.extend(count_line("Credential types", report.types, 0));
    lines.extend(count_line("Configurations", report.configurations, 0));
    lines.extend(count_line("Credentials", report.credentials, report.trashed));
    lines.push(outcome(report, dry_run).to_owned());
    lines.join("\n")
}

/// Where each column went, with the arrows below each other.
fn column_lines(columns: &[(String, String)]) -> Vec<String> {
    let widths = columns.iter().map(|(column, _)| column.chars().count());
    let width = widths.max().unwrap_or_default();
    let mut lines = Vec::new();
    for (column, field) in columns {
        lines.push(format!("  {column:width$} -> {field}"));
    }
    lines
}

/// `None` if the file has no record of this kind.
fn count_line(what: &str, count: Count, trashed: usize) -> Option<String> {
    if count.new + count.existing == 0 {
        return None;
    }
    let mut line = format!("{what}: {} new", count.new);
    if trashed > 0 {
        line += &format!(" ({trashed} to the trash)");
    }
    line += &format!(", {} already there", count.existing);
    if count.completed > 0 {
        line += &format!(" ({} added to)", count.completed);
    }
    Some(line)
}

fn outcome(report: &Report, dry_run: bool) -> &'static str {
    let counts = [
        report.companies,
        report.types,
        report.configurations,
        report.credentials,
    ];
    let has_entries = counts.iter().any(|count| count.new + count.existing > 0);
    let has_changes = counts.iter().any(|count| count.new + count.completed > 0);
    if !has_entries {
        "The file has no entries."
    } else if dry_run {
        "Dry run: nothing was written."
    } else if has_changes {
        "Imported."
    } else {
        "Nothing was new."
    }
}
