//! `ttscm export`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::progress::Progress;
use super::{Storage, print};
use crate::service::context::{Call, NewFile};
use crate::service::operator::export;
use crate::transfer::{self, MAX_FILE_BYTES, MAX_RECORDS, Records};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Everything: companies, configurations, types, credentials and their versions
    Json,
    /// Each credential as it is now, safe to open in a spreadsheet
    Csv,
}

impl Format {
    fn of_name(path: &Path) -> Self {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("csv") => Self::Csv,
            _ => Self::Json,
        }
    }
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
    let path = &arguments.file;
    let format = arguments.format.unwrap_or_else(|| Format::of_name(path));
    check_may_write(path, arguments.force, storage)?;
    // The file is made first, so that a wrong path is not audited as an export. Its mode is 0600 at once.
    let draft = if arguments.force {
        NewFile::replacing(path)
    } else {
        NewFile::begin(path)
    };
    let draft = draft.with_context(|| cannot_write(path))?;

    let call = Call::operator(storage.open().await?);
    let company = arguments.company.as_deref();
    let bar = Progress::new("Exporting");
    let progress = |done, total| bar.show(done, total);
    let records = export::gather(&call, company, arguments.with_secrets, &progress).await?;
    // The bar must be gone before anything is printed.
    drop(bar);

    let size = write(&records, format, draft.file()).with_context(|| cannot_write(path))?;
    draft.finish().with_context(|| cannot_write(path))?;
    print(summary(&records, format, path, size))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn check_may_write(path: &Path, force: bool, storage: &Storage) -> anyhow::Result<()> {
    let Ok(existing) = path.symlink_metadata() else {
        return Ok(());
    };
    if !existing.is_file() {
        bail!("{}: it is not a plain file", cannot_write(path));
    }
    if storage.keeps_data_in(&existing)? {
        bail!("{}: it is the master key or the database", cannot_write(path));
    }
    if !force {
        bail!("{} exists already: pass --force to replace it", path.display());
    }
    Ok(())
}

/// Returns the size of the file.
fn write(records: &Records, format: Format, file: &File) -> std::io::Result<u64> {
    let mut out = BufWriter::new(file);
    match format {
        Format::Json => transfer::write_json(records, &mut out)?,
        Format::Csv => transfer::write_csv(records, &mut out)?,
    }
    out.flush()?;
    Ok(file.metadata()?.len())
}

fn summary(records: &Records, format: Format, path: &Path, size: u64) -> String {
    let mut lines = vec![format!("Wrote {}", path.display())];
    if format == Format::Json {
        lines.push(format!("Companies: {}", records.companies.len()));
        lines.push(format!("Credential types: {}", records.types.len()));
        lines.push(format!("Configurations: {}", records.configurations.len()));
    }
    lines.push(format!("Credentials: {}", records.credentials.len()));
    for remark in remarks(records, format, size) {
        lines.push(remark.to_owned());
    }
    lines.join("\n")
}

fn remarks(records: &Records, format: Format, size: u64) -> Vec<&'static str> {
    let mut remarks = Vec::new();
    if format == Format::Csv {
        remarks.push("Configurations, companies' details and past versions are only in a JSON export.");
    }
    if records.lacks_secrets {
        remarks.push("Secure values were left out: --with-secrets includes them.");
    } else {
        remarks.push("It holds secrets, unencrypted: hand it over safely, then delete it.");
    }
    if size > MAX_FILE_BYTES || records.credentials.len() > MAX_RECORDS {
        remarks.push("It is larger than `ttscm import` reads: export by --company to get files that fit.");
    }
    remarks
}
