//! Writing a backup.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use serde::Serialize;

use super::{Heading, Manifest};
use crate::Error;
use crate::crypto::stream::Encryptor;
use crate::service::context::audit::Activity;
use crate::service::context::new_file::NewFile;
use crate::service::context::{App, Call};
use crate::service::operator::{Progress, upgrade};
use crate::service::store::Snapshot;
use crate::service::store::table_scan::{Scanned, Table, TableScan};
use crate::service::store::tables::{self, Visitor};

pub async fn create(app: Arc<App>, path: &Path, progress: Progress<'_>) -> anyhow::Result<Manifest> {
    let written = write(&Call::operator(app), path, progress).await;
    written.with_context(|| format!("cannot back up to {}", path.display()))
}

async fn write(call: &Call, path: &Path, progress: Progress<'_>) -> anyhow::Result<Manifest> {
    let file = NewFile::begin(path)?;
    let core = &call.app.core;
    // As with a reveal, the event is durable before the data leaves. So the backup holds it too.
    call.app
        .audit
        .append(vec![call.activity(Activity::BackUp)])
        .await?;
    let mut snapshot = core.db.snapshot().await?;
    // Fails if the master key has just changed, when no one key would open both the file and its ring.
    core.keys.latest(&mut snapshot).await?;
    let manifest = Manifest {
        schema: upgrade::version_of(&mut snapshot).await?,
        release: env!("CARGO_PKG_VERSION").to_owned(),
        taken_at: call.now(),
        rows: tables::count_all(&mut snapshot).await?,
    };
    let output = Encryptor::new(&core.keys.master, file.file())?;
    let mut dump = Dump {
        snapshot,
        output,
        done: 0,
        progress: &|done| progress(done, manifest.rows),
    };
    dump.line(&manifest)?;
    tables::visit_all(&mut dump).await?;
    anyhow::ensure!(
        dump.done == manifest.rows,
        "a table's rows do not match its count: the database is damaged"
    );
    dump.snapshot.end().await?;
    dump.output.finish()?;
    file.finish()?;
    Ok(manifest)
}

struct Dump<'a> {
    snapshot: Snapshot,
    output: Encryptor<&'a File>,
    done: u64,
    progress: &'a dyn Fn(u64),
}

impl Dump<'_> {
    fn line(&mut self, value: &impl Serialize) -> anyhow::Result<()> {
        serde_json::to_writer(&mut self.output, value)?;
        Ok(self.output.write_all(b"\n")?)
    }
}

impl Visitor for Dump<'_> {
    async fn visit<R: Table>(&mut self) -> anyhow::Result<()> {
        let columns = R::COLUMN_NAMES.iter().map(ToString::to_string).collect();
        self.line(&Heading {
            table: R::TABLE.to_owned(),
            columns,
        })?;
        let mut scan = TableScan::<R>::new();
        while let Some(batch) = scan.next(&mut self.snapshot).await? {
            for Scanned { key, row } in batch {
                let row = row.ok_or_else(|| Error::tampered(format_args!("row {key} of {}", R::TABLE)))?;
                self.line(&row.to_backup())?;
                self.done += 1;
            }
            (self.progress)(self.done);
        }
        self.line(&())
    }
}
