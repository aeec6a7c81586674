//! `ttscm keys rotate`.

use std::path::PathBuf;
use std::sync::Arc;

use super::progress::Progress;
use super::storage::open_with;
use super::{Storage, print};
use crate::service::context::{App, KeySource, Settings};
use crate::service::operator::rotation;
use crate::service::operator::start::WrongMasterKey;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make new data and signing keys, and seal and sign everything again
    ///
    /// Servers keep serving. If it is interrupted nothing is lost: run it again.
    Rotate {
        /// Also change the master key to the one in this file, which is made if it is missing. Servers must then restart
        #[arg(long, value_name = "FILE")]
        new_master_key_file: Option<PathBuf>,
    },
}

pub async fn run(Command::Rotate { new_master_key_file }: Command, storage: &Storage) -> anyhow::Result<()> {
    let new_master = new_master_key_file.clone().map(KeySource::File);
    let app = open(storage, new_master.as_ref()).await?;
    let bar = Progress::new("Rotating");
    let report = rotation::rotate(app, new_master.as_ref(), &|done, total| bar.show(done, total)).await?;
    drop(bar);
    print(format_args!(
        "{} records are now sealed or signed under key {}.",
        report.moved, report.key_id
    ))?;
    if let Some(file) = new_master_key_file {
        print(format_args!(
            "The master key {} the one in {file}. Keep a copy somewhere safe.\n\
             Restart every server with --master-key-file {file}: with the old key it cannot serve.\n\
             Backups taken earlier still need the old master key, so keep that too.",
            if report.master_key_changed {
                "is now"
            } else {
                "was already"
            },
            file = file.display()
        ))?;
    }
    for record in &report.skipped {
        print(format_args!("Skipped: {record}"))?;
    }
    anyhow::ensure!(
        report.skipped.is_empty(),
        "the rotation is done, but it skipped records that were changed outside ttscm: {}",
        report.skipped.len()
    );
    Ok(())
}

/// A run that died just after it changed the master key has left the ring under the new one.
async fn open(storage: &Storage, new_master: Option<&KeySource>) -> anyhow::Result<Arc<App>> {
    match (storage.open().await, new_master) {
        (Err(error), Some(key)) if error.is::<WrongMasterKey>() => {
            let settings = Settings {
                master_key: key.clone(),
                ..storage.settings()?
            };
            open_with(settings).await.map_err(|_| error)
        }
        (opened, _) => opened,
    }
}
