//! The settings that every command shares: where the data and the master key are.

use std::env::VarError;
use std::fs::{DirBuilder, Metadata};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, bail, ensure};

use super::progress::Progress;
use crate::domain::{Clock, Secret};
use crate::service::context::{App, DatabaseLocation, KeySource, Lifetimes, Settings, SignInRules};
use crate::service::operator::start;
use crate::service::operator::upgrade::Upgrade;

#[derive(clap::Args)]
#[command(next_help_heading = "Storage")]
pub struct Storage {
    /// The folder for the SQLite database, the master key and the playground's files
    #[arg(
        long,
        global = true,
        env = "TTSCM_DATA_DIR",
        value_name = "FOLDER",
        default_value = "./data"
    )]
    pub data_dir: PathBuf,
    /// postgres://… or sqlite://… [default: ttscm.db in the data folder]
    #[arg(
        long,
        global = true,
        env = "DATABASE_URL",
        value_name = "URL",
        hide_env_values = true
    )]
    database_url: Option<String>,
    /// How many connections to keep to the database
    #[arg(
        long,
        global = true,
        env = "TTSCM_DATABASE_CONNECTIONS",
        value_name = "COUNT",
        default_value_t = 8
    )]
    #[arg(value_parser = clap::value_parser!(u16).range(2..))]
    database_connections: u16,
    /// The file with the master key, unless TTSCM_MASTER_KEY holds the key [default: master.key in the data folder]
    #[arg(long, global = true, env = "TTSCM_MASTER_KEY_FILE", value_name = "FILE")]
    master_key_file: Option<PathBuf>,
}

impl Storage {
    /// Reads the settings, and changes nothing.
    pub fn settings(&self) -> anyhow::Result<Settings> {
        let database = match &self.database_url {
            Some(url) => DatabaseLocation::parse(url).context("--database-url or DATABASE_URL")?,
            None => DatabaseLocation::Sqlite(self.data_dir.join("ttscm.db")),
        };
        let master_key = match (secret_variable("TTSCM_MASTER_KEY")?, &self.master_key_file) {
            (Some(_), Some(_)) => bail!("give either TTSCM_MASTER_KEY or a master key file, not both"),
            (Some(key), None) => {
                KeySource::from_text(key.expose()).context("TTSCM_MASTER_KEY is not 32 bytes in base64")?
            }
            (None, file) => KeySource::File(file.clone().unwrap_or_else(|| self.data_dir.join("master.key"))),
        };
        let max_connections = self.database_connections.into();
        Ok(Settings {
            database,
            max_connections,
            statement_limit: None,
            master_key,
            lifetimes: Lifetimes::default(),
            sign_in: SignInRules::default(),
            clock: Clock::default(),
        })
    }

    /// Makes the data folder, if the database or the key is to live in it.
    pub fn create_data_dir(&self, settings: &Settings) -> anyhow::Result<()> {
        let holds_database =
            matches!(&settings.database, DatabaseLocation::Sqlite(file) if file.starts_with(&self.data_dir));
        let holds_key =
            matches!(&settings.master_key, KeySource::File(file) if file.starts_with(&self.data_dir));
        if holds_database || holds_key {
            self.make_data_dir()
        } else {
            Ok(())
        }
    }

    /// Makes the data folder, for its owner alone.
    pub fn make_data_dir(&self) -> anyhow::Result<()> {
        let created = DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.data_dir);
        created.with_context(|| format!("cannot create the data folder {}", self.data_dir.display()))
    }

    /// Whether `file` is the master key or a part of the SQLite database, under whatever name.
    pub fn keeps_data_in(&self, file: &Metadata) -> anyhow::Result<bool> {
        let settings = self.settings()?;
        let mut own = Vec::new();
        if let KeySource::File(key) = settings.master_key {
            own.push(key);
        }
        if let DatabaseLocation::Sqlite(database) = settings.database {
            own.extend(["", "-wal", "-shm"].map(|suffix| format!("{}{suffix}", database.display()).into()));
        }
        let is_it = |own: Metadata| own.dev() == file.dev() && own.ino() == file.ino();
        Ok(own.iter().flat_map(|path| path.metadata()).any(is_it))
    }

    /// For commands that need a database which has been set up.
    pub async fn open(&self) -> anyhow::Result<Arc<App>> {
        let settings = self.settings()?;
        if let DatabaseLocation::Sqlite(file) = &settings.database {
            ensure!(
                file.exists(),
                "there is no database at {}: check --data-dir, or run `ttscm serve` once",
                file.display()
            );
        }
        open_with(settings).await
    }
}

/// Shows a progress bar if the database needs an upgrade.
pub async fn open_with(settings: Settings) -> anyhow::Result<Arc<App>> {
    let bar = Progress::new("Upgrading");
    start::open(settings, &Upgrade::new(&|done, total| bar.show(done, total))).await
}

/// Secrets are never flags, which other users of a machine can see.
pub fn secret_variable(name: &str) -> anyhow::Result<Option<Secret>> {
    match std::env::var(name) {
        Ok(value) => Ok(Some(value.into())),
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(_)) => bail!("{name} is not UTF-8"),
    }
}
