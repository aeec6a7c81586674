//! Restoring a backup, in one transaction.
//!
//! The rows go into the tables as they were when the backup was taken, and then through the same
//! upgrade as a database of that age.

use std::fs::File;
use std::io::BufRead;
use std::path::Path;

use anyhow::{Context, anyhow, ensure};
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use super::{Heading, Manifest};
use crate::crypto::MasterKey;
use crate::crypto::stream::Decryptor;
use crate::service::context::audit::Activity;
use crate::service::context::new_file::{self, UNFINISHED};
use crate::service::context::{App, Call, DatabaseLocation, Settings, Tx};
use crate::service::operator::upgrade::Upgrade;
use crate::service::operator::{Progress, start};
use crate::service::store::{self, Db, Layout, ROWS_PER_INSERT, Transaction, Value};

const NOT_EMPTY: &str = "the database is not empty: name a new one with --database-url or --data-dir, \
    and start no server on it first";

/// A backup whose key and version have been checked.
pub struct Backup<'a> {
    lines: Lines,
    manifest: Manifest,
    master: MasterKey,
    upgrade: &'a Upgrade<'a>,
    restored_rows: u64,
}

impl<'a> Backup<'a> {
    /// Touches no database.
    pub fn open(path: &Path, settings: &Settings, upgrade: &'a Upgrade<'a>) -> anyhow::Result<Self> {
        let file = File::open(path)?;
        let master = settings.master_key.load()?;
        let mut lines = Lines(Decryptor::new(&master, file)?);
        let manifest: Manifest = lines.next()?;
        ensure!(
            upgrade.knows(&manifest.schema),
            "it was made by ttscm {}, which is newer: upgrade this one",
            manifest.release
        );
        Ok(Self {
            lines,
            manifest,
            master,
            upgrade,
            restored_rows: 0,
        })
    }

    pub async fn restore(self, settings: Settings, progress: Progress<'_>) -> anyhow::Result<Manifest> {
        match settings.database.clone() {
            DatabaseLocation::Sqlite(file) if !file.exists() => {
                self.fill_new_file(&file, settings, progress).await
            }
            location => {
                let db = Db::connect(location, 1, None).await?;
                self.fill(&db, settings, progress).await
            }
        }
    }

    /// The database is built beside its place, and gets its name only when it is whole.
    async fn fill_new_file(
        self,
        file: &Path,
        settings: Settings,
        progress: Progress<'_>,
    ) -> anyhow::Result<Manifest> {
        let log = file.with_file_name(format!("{}-wal", file.file_name().unwrap_or_default().display()));
        ensure!(
            !log.exists(),
            "{} is left from another database, and would corrupt this one: stop its server and move it away",
            log.display()
        );
        let folder = tempfile::TempDir::with_prefix_in(UNFINISHED, new_file::folder_of(file))?;
        let unfinished = folder.path().join("ttscm.db");
        let db = Db::connect(DatabaseLocation::Sqlite(unfinished.clone()), 1, None).await?;
        let manifest = self.fill(&db, settings, progress).await?;
        db.fold_log_into_file().await?;
        tempfile::TempPath::try_from_path(unfinished)?.persist_noclobber(file)?;
        new_file::sync_folder_of(file)?;
        Ok(manifest)
    }

    async fn fill(mut self, db: &Db, settings: Settings, progress: Progress<'_>) -> anyhow::Result<Manifest> {
        let mut transaction = db.begin_upgrade().await?;
        let earlier_ring = store::key_ring::find_if_migrated(&mut transaction).await?;
        ensure!(earlier_ring.is_none(), NOT_EMPTY);
        start::refuse_narrow_encoding(&mut transaction).await?;
        self.upgrade
            .make_tables(&mut transaction, Some(&self.manifest.schema))
            .await?;
        while !self.lines.has_ended()? {
            self.load_table(&mut transaction, progress).await?;
        }
        ensure!(
            self.restored_rows == self.manifest.rows,
            "it does not hold the rows that it lists"
        );
        ensure!(
            store::migrations::dangling_rows(&mut transaction).await? == 0,
            "some of its rows refer to rows that it does not hold"
        );

        let stored = store::key_ring::find(&mut transaction)
            .await?
            .context("it holds no key ring")?;
        let keys = start::unlock(self.master, &stored).context("its key ring does not open")?;
        self.upgrade.run_on_data(&mut transaction, &keys).await?;

        let call = Call::operator(App::assemble(db.clone(), keys, settings));
        let event = call
            .activity(Activity::Restore)
            .detail(format!("taken at {}", self.manifest.taken_at));
        Tx::over(&call, transaction).await?.commit(event).await?;
        Ok(self.manifest)
    }

    async fn load_table(
        &mut self,
        transaction: &mut Transaction,
        progress: Progress<'_>,
    ) -> anyhow::Result<()> {
        let heading: Heading = self.lines.next()?;
        let layout = place_for(transaction, &heading).await?;
        ensure!(layout.count(transaction).await? == 0, NOT_EMPTY);
        loop {
            let rows = self.lines.next_rows(&layout)?;
            let count = rows.len();
            layout.insert(transaction, rows).await?;
            self.restored_rows += count as u64;
            progress(self.restored_rows, self.manifest.rows);
            if count < ROWS_PER_INSERT {
                return Ok(());
            }
        }
    }
}

/// The columns that `heading` names. Whatever has no place is refused rather than dropped.
async fn place_for(transaction: &mut Transaction, heading: &Heading) -> anyhow::Result<Layout> {
    let Heading { table, columns } = heading;
    let whole = Layout::of(transaction, table).await?;
    let whole = whole.with_context(|| format!("this ttscm has no place for the table {table}"))?;
    let chosen = whole
        .choose(columns)
        .map_err(|name| anyhow!("this ttscm has no place for {table}.{name}"))?;
    for column in whole.columns.iter().filter(|column| column.is_required) {
        ensure!(columns.contains(&column.name), "it lacks {table}.{}", column.name);
    }
    Ok(chosen)
}

struct Lines(Decryptor<File>);

impl Lines {
    fn has_ended(&mut self) -> anyhow::Result<bool> {
        Ok(self.0.fill_buf()?.is_empty())
    }

    fn next<T: DeserializeOwned>(&mut self) -> anyhow::Result<T> {
        let mut line = Vec::new();
        self.0.read_until(b'\n', &mut line)?;
        // The parser's error could quote a value.
        serde_json::from_slice(&line)
            .map_err(|_| anyhow!("its content is not laid out as this ttscm expects"))
    }

    /// As many as one statement inserts. Fewer mean that the table has ended.
    fn next_rows(&mut self, layout: &Layout) -> anyhow::Result<Vec<Vec<Value>>> {
        let mut rows = Vec::with_capacity(ROWS_PER_INSERT);
        while rows.len() < ROWS_PER_INSERT
            && let Some(row) = self.next::<Option<Vec<Json>>>()?
        {
            let has_all_columns = row.len() == layout.columns.len();
            let values = row
                .into_iter()
                .zip(&layout.columns)
                .map(|(json, column)| Value::from_backup(json, column.holds));
            let values = values.collect::<Option<Vec<Value>>>().filter(|_| has_all_columns);
            rows.push(values.with_context(|| format!("a row of {} does not fit its columns", layout.table))?);
        }
        Ok(rows)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::crypto::stream::Encryptor;
    use crate::service::context::KeySource;

    /// Why a genuine backup with this content is refused.
    async fn refusal(schema: &str, rest: &str) -> String {
        let folder = tempfile::TempDir::new().unwrap();
        let master = MasterKey::generate().unwrap();
        let file = folder.path().join("backup");
        let database = folder.path().join("ttscm.db");
        let mut output = Encryptor::new(&master, File::create(&file).unwrap()).unwrap();
        writeln!(
            output,
            r#"{{"schema":"{schema}","release":"9.0.0","taken_at":0,"rows":1}}"#
        )
        .unwrap();
        output.write_all(rest.as_bytes()).unwrap();
        output.finish().unwrap();
        let settings = Settings {
            database: DatabaseLocation::Sqlite(database.clone()),
            max_connections: 1,
            statement_limit: None,
            master_key: KeySource::Given(master),
            lifetimes: Default::default(),
            sign_in: Default::default(),
            clock: Default::default(),
        };
        let upgrade = Upgrade::new(&|_, _| {});
        let outcome = async {
            Backup::open(&file, &settings, &upgrade)?
                .restore(settings.clone(), &|_, _| {})
                .await
        }
        .await;
        assert!(!database.exists());
        outcome.err().unwrap().to_string()
    }

    #[tokio::test]
    async fn what_this_release_has_no_place_for_is_refused_rather_than_dropped() {
        assert_eq!(
            refusal("9999", "").await,
            "it was made by ttscm 9.0.0, which is newer: upgrade this one"
        );
        let ring = |columns: &str, row: &str| {
            format!("{{\"table\":\"key_ring\",\"columns\":{columns}}}\n{row}\nnull\n")
        };
        let reordered = ring(r#"["wrapped","id","generation"]"#, r#"["AA==",1,1]"#);
        for (content, cause) in [
            (
                ring(r#"["id","colour"]"#, "[1,2]"),
                "this ttscm has no place for key_ring.colour",
            ),
            (
                ring(r#"["id","generation"]"#, "[1,1]"),
                "it lacks key_ring.wrapped",
            ),
            (
                ring(r#"["id","generation","wrapped"]"#, "[1,1,1]"),
                "a row of key_ring does not fit its columns",
            ),
            (
                reordered + r#"{"table":"pets","columns":[]}"#,
                "this ttscm has no place for the table pets",
            ),
        ] {
            assert_eq!(refusal("0001", &content).await, cause);
        }
    }
}
