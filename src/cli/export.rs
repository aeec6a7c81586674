//! `ttscm export`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use super::progress::Progress;
use super::{Storage, print};
use crate::service::context::{Call, NewFile};
use crate::service::operator::export;
use crate::transfer::{MAX_FILE_BYTES, MAX_RECORDS, Records, own_csv, own_json};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Everything: companies, configurations, types, credentials and their versions
    Json,
    /// Each credential as it is now, safe to open in a spreadsheet
    Csv,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write, which only its owner can read
    file: PathBuf,
    /// Only this company: its name, id or external id
    #[arg(long, value_name = "NAME")]
    company: Option<String>,
    /// Include secure values, unencrypted
    #[arg(long)]
    with_secrets: bool,
    /// [default: csv for a name that ends in .csv, else json]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub async fn run(arguments: Arguments, storage: &Storage) -> anyhow::Result<()> {
    let Arguments {
        file,
        company,
        with_secrets,
        format,
        force,
    } = arguments;
    let is_named_csv = file
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    let format = format.unwrap_or(if is_named_csv { Format::Csv } else { Format::Json });
    let cannot_write = || format!("cannot write {}", file.display());
    if let Ok(existing) = file.symlink_metadata() {
        ensure!(existing.is_file(), "{}: it is not a plain file", cannot_write());
        ensure!(
            !storage.keeps_data_in(&existing)?,
            "{}: it is the master key or the database",
            cannot_write()
        );
        ensure!(
            force,
            "{} exists already: pass --force to replace it",
            file.display()
        );
    }
    // Made first, so that a wrong path is not audited as an export. Its mode is 0600 from the start.
    let draft = if force {
        NewFile::replacing(&file)
    } else {
        NewFile::begin(&file)
    }
    .with_context(cannot_write)?;

    let call = Call::operator(storage.open().await?);
    let records = {
        let bar = Progress::new("Exporting");
        export::gather(&call, company.as_deref(), with_secrets, &|done, total| {
            bar.show(done, total)
        })
        .await?
    };
    let size = write(&records, format, draft.file()).with_context(cannot_write)?;
    draft.finish().with_context(cannot_write)?;
    print(summary(&records, format, &file, size))
}

fn write(records: &Records, format: Format, file: &File) -> std::io::Result<u64> {
    let mut out = BufWriter::new(file);
    match format {
        Format::Json => own_json::write(records, &mut out)?,
        Format::Csv => own_csv::write(records, &mut out)?,
    }
    out.flush()?;
    Ok(file.metadata()?.len())
}

fn summary(records: &Records, format: Format, file: &Path, size: u64) -> String {
    let mut lines = vec![format!("Wrote {}", file.display())];
    if format == Format::Json {
        lines.push(format!("Companies: {}", records.companies.len()));
        lines.push(format!("Credential types: {}", records.types.len()));
        lines.push(format!("Configurations: {}", records.configurations.len()));
    }
    lines.push(format!("Credentials: {}", records.credentials.len()));
    let is_too_large = size > MAX_FILE_BYTES || records.credentials.len() > MAX_RECORDS;
    let remarks = [
        (
            format == Format::Csv,
            "Configurations, companies' details and past versions are only in a JSON export.",
        ),
        (
            records.lacks_secrets,
            "Secure values were left out: --with-secrets includes them.",
        ),
        (
            !records.lacks_secrets,
            "It holds secrets, unencrypted: hand it over safely, then delete it.",
        ),
        (
            is_too_large,
            "It is larger than `ttscm import` reads: export by --company to get files that fit.",
        ),
    ];
    lines.extend(
        remarks
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, remark)| remark.to_owned()),
    );
    lines.join("\n")
}
