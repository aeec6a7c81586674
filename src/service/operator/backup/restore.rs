//! Restoring a backup, in one transaction.

use std::fs::File;
use std::io::BufRead;
use std::path::Path;

use anyhow::{Context, anyhow, ensure};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Heading, Manifest};
use crate::crypto::MasterKey;
use crate::crypto::stream::Decryptor;
use crate::service::context::new_file::{self, UNFINISHED};
use crate::service::context::{App, Call, DatabaseLocation, Keys, Ring, Settings, Tx};
use crate::service::store::table_scan::Table;
use crate::service::store::tables::{self, Visitor};
use crate::service::store::{self, Db, ROWS_PER_INSERT, Transaction, migrations};

/// A backup whose key and version have been checked.
pub struct Backup {
    lines: Lines,
    manifest: Manifest,
    master: MasterKey,
}

impl Backup {
    /// Touches no database.
    pub fn open(path: &Path, settings: &Settings) -> anyhow::Result<Self> {
        let file = File::open(path)?;
        let master = settings.master_key.load()?;
        let mut lines = Lines(Decryptor::new(&master, file)?);
        let manifest: Manifest = lines.next()?;
        ensure!(
            migrations::is_known(&manifest.schema),
            "it was made by ttscm {}, which is newer: upgrade this one",
            manifest.release
        );
        Ok(Self {
            lines,
            manifest,
            master,
        })
    }

    pub async fn restore(self, settings: Settings, progress: &dyn Fn(u64, u64)) -> anyhow::Result<Manifest> {
        match settings.database.clone() {
            DatabaseLocation::Sqlite(file) if !file.exists() => {
                self.fill_new_file(&file, settings, progress).await
            }
            location => {
                self.fill(&Db::connect(location, 1).await?, settings, progress)
                    .await
            }
        }
    }

    /// The database is built beside its place, and gets its name only when it is whole.
    async fn fill_new_file(
        self,
        file: &Path,
        settings: Settings,
        progress: &dyn Fn(u64, u64),
    ) -> anyhow::Result<Manifest> {
        let log = file.with_file_name(format!("{}-wal", file.file_name().unwrap_or_default().display()));
        ensure!(
            !log.exists(),
            "{} is left from another database, and would corrupt this one: stop its server and move it away",
            log.display()
        );
        let folder = tempfile::TempDir::with_prefix_in(UNFINISHED, new_file::folder_of(file))?;
        let unfinished = folder.path().join("ttscm.db");
        let db = Db::connect(DatabaseLocation::Sqlite(unfinished.clone()), 1).await?;
        let manifest = self.fill(&db, settings, progress).await?;
        db.fold_log_into_file().await?;
        tempfile::TempPath::try_from_path(unfinished)?.persist_noclobber(file)?;
        new_file::sync_folder_of(file)?;
        Ok(manifest)
    }

    async fn fill(
        self,
        db: &Db,
        settings: Settings,
        progress: &dyn Fn(u64, u64),
    ) -> anyhow::Result<Manifest> {
        let Self {
            lines,
            manifest,
            master,
        } = self;
        let mut transaction = db.begin().await?;
        migrations::run(&mut transaction).await?;
        ensure!(
            tables::count_all(&mut transaction).await? == 0,
            "the database is not empty: name a new one with --database-url or --data-dir, and start no server on it first"
        );
        let mut loader = Loader {
            lines,
            transaction,
            done: 0,
            progress: &|done| progress(done, manifest.rows),
        };
        tables::visit_all(&mut loader).await?;
        let Loader {
            mut lines,
            mut transaction,
            done,
            ..
        } = loader;
        ensure!(
            lines.0.fill_buf()?.is_empty() && done == manifest.rows,
            "it does not hold the rows that it lists"
        );

        let stored = store::key_ring::find(&mut transaction).await?;
        let secrets = stored
            .and_then(|stored| master.open_ring(&stored.wrapped))
            .context("its key ring does not open")?;
        let call = Call::operator(App::assemble(
            db.clone(),
            Keys::new(master, Ring::new(&secrets)?),
            settings,
        ));
        let event = call
            .event("backup.restore")
            .detail(format_args!("taken at {}", manifest.taken_at));
        Tx::over(&call, transaction).await?.commit(event).await?;
        Ok(manifest)
    }
}

struct Lines(Decryptor<File>);

impl Lines {
    fn next<T: DeserializeOwned>(&mut self) -> anyhow::Result<T> {
        let mut line = Vec::new();
        self.0.read_until(b'\n', &mut line)?;
        // The parser's error could quote a value.
        serde_json::from_slice(&line)
            .map_err(|_| anyhow!("its content is not laid out as this ttscm expects"))
    }
}

struct Loader<'a> {
    lines: Lines,
    transaction: Transaction,
    done: u64,
    progress: &'a dyn Fn(u64),
}

impl Visitor for Loader<'_> {
    /// Columns are found by name, and one that the backup lacks reads as null.
    async fn visit<R: Table>(&mut self) -> anyhow::Result<()> {
        let Heading { table, columns } = self.lines.next()?;
        ensure!(
            table == R::TABLE,
            "it has the table {table} where {} belongs",
            R::TABLE
        );
        if let Some(unknown) = columns
            .iter()
            .find(|name| !R::COLUMN_NAMES.contains(&name.as_str()))
        {
            anyhow::bail!("this ttscm has no place for {table}.{unknown}");
        }
        let positions: Vec<Option<usize>> = R::COLUMN_NAMES
            .iter()
            .map(|name| columns.iter().position(|column| column == name))
            .collect();
        let mut rows = Vec::with_capacity(ROWS_PER_INSERT);
        while let Some(mut cells) = self.lines.next::<Option<Vec<Value>>>()? {
            let cells = positions
                .iter()
                .map(|position| Some(cells.get_mut((*position)?)?.take()));
            let row = R::from_cells(&mut cells.map(Option::unwrap_or_default));
            rows.push(row.with_context(|| format!("a row of {table} does not fit its columns"))?);
            if rows.len() == ROWS_PER_INSERT {
                self.insert(&mut rows).await?;
            }
        }
        self.insert(&mut rows).await
    }
}

impl Loader<'_> {
    async fn insert<R: Table>(&mut self, rows: &mut Vec<R>) -> anyhow::Result<()> {
        self.transaction.insert_all(rows).await?;
        self.done += rows.drain(..).len() as u64;
        (self.progress)(self.done);
        Ok(())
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
            master_key: KeySource::Given(master),
            lifetimes: Default::default(),
            clock: Default::default(),
        };
        let outcome = async {
            Backup::open(&file, &settings)?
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
                "a row of key_ring does not fit its columns",
            ),
            (
                reordered + r#"{"table":"pets","columns":[]}"#,
                "it has the table pets where companies belongs",
            ),
        ] {
            assert_eq!(refusal("0001", &content).await, cause);
        }
    }
}
