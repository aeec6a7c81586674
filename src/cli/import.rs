//! `ttscm import`.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use encoding_rs::Encoding;

use super::progress::Progress;
use super::{Storage, print};
use crate::service::context::Call;
use crate::service::operator::import::{self, Count, ImportOptions, Report};
use crate::transfer::{
    self, ColumnChoice, Finding, Findings, Kind, MAX_FILE_BYTES, Product, ReadOptions, Separator,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV or JSON file of up to 256 MiB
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
}

pub async fn run(arguments: Arguments, storage: &Storage) -> anyhow::Result<()> {
    let Arguments {
        file,
        company,
        dry_run,
        format,
        kind,
        map,
        encoding,
        separator,
    } = arguments;
    let bytes = read(&file).with_context(|| format!("cannot import {}", file.display()))?;
    let options = ReadOptions {
        source: format,
        kind,
        choices: map,
        encoding,
        separator,
    };
    let parsed = transfer::read(bytes, &options).context("nothing was imported")?;
    let call = Call::operator(storage.open().await?);
    let report = {
        let bar = Progress::new("Importing");
        let progress = &|done, total| bar.show(done, total);
        import::run(
            &call,
            parsed,
            &ImportOptions {
                company: company.as_deref(),
                dry_run,
                progress,
            },
        )
        .await?
    };
    let Findings { warnings, faults, .. } = &report.findings;
    list("warning", warnings);
    match &faults[..] {
        [] => print(summary(&report, dry_run)),
        [only] => bail!("nothing was imported: {only}"),
        several => {
            list("fault", several);
            bail!("nothing was imported: the file has {} faults", several.len())
        }
    }
}

/// A pipe has no size, so the limit also holds while reading.
fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    let check_size = |size: u64| {
        ensure!(
            size <= MAX_FILE_BYTES,
            "it is larger than the limit of {} MiB: split it",
            MAX_FILE_BYTES >> 20
        );
        Ok(size as usize)
    };
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(check_size(file.metadata()?.len())?);
    check_size(file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}

/// With nobody reading standard error, the exit status still tells.
fn list(heading: &str, findings: &[Finding]) {
    let mut out = BufWriter::new(std::io::stderr().lock());
    drop(
        findings
            .iter()
            .try_for_each(|finding| writeln!(out, "{heading}: {finding}")),
    );
}

fn summary(report: &Report, dry_run: bool) -> String {
    let mut lines = vec![format!("Format: {}", report.source)];
    let width = report
        .columns
        .iter()
        .map(|(column, _)| column.chars().count())
        .max()
        .unwrap_or_default();
    lines.extend(
        report
            .columns
            .iter()
            .map(|(column, field)| format!("  {column:width$} -> {field}")),
    );
    let counts = [
        ("Companies", report.companies, 0),
        ("Credential types", report.types, 0),
        ("Configurations", report.configurations, 0),
        ("Credentials", report.credentials, report.trashed),
    ];
    let aside = |count: usize, what: &str| {
        if count == 0 {
            String::new()
        } else {
            format!(" ({count} {what})")
        }
    };
    for (
        what,
        Count {
            new,
            existing,
            completed,
        },
        trashed,
    ) in counts
    {
        if new + existing > 0 {
            let trashed = aside(trashed, "to the trash");
            let completed = aside(completed, "added to");
            lines.push(format!(
                "{what}: {new} new{trashed}, {existing} already there{completed}"
            ));
        }
    }
    lines.push(String::from(match dry_run {
        _ if counts.iter().all(|(_, count, _)| count.new + count.existing == 0) => "The file has no entries.",
        true => "Dry run: nothing was written.",
        false
            if counts
                .iter()
                .all(|(_, count, _)| count.new + count.completed == 0) =>
        {
            "Nothing was new."
        }
        false => "Imported.",
    }));
    lines.join("\n")
}
