//! `ttscm restore`.

use std::path::PathBuf;

use anyhow::Context;

use super::progress::Progress;
use super::{Storage, interrupt, print};
use crate::service::operator::backup::Backup;
use crate::service::operator::upgrade::Upgrade;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `ttscm backup` made
    file: PathBuf,
}

pub async fn run(Arguments { file }: Arguments, storage: &Storage) -> anyhow::Result<()> {
    let settings = storage.settings()?;
    let restoring = async {
        let upgrade_bar = Progress::new("Upgrading");
        let show_upgrade = |done, total| upgrade_bar.show(done, total);
        let upgrade = Upgrade::new(&show_upgrade);
        let backup = Backup::open(&file, &settings, &upgrade)?;
        let bar = Progress::new("Restoring");
        storage.create_data_dir(&settings)?;
        interrupt::cleanly(backup.restore(settings, &|done, total| bar.show(done, total))).await
    };
    let manifest = restoring
        .await
        .with_context(|| format!("cannot restore {}", file.display()))?;
    print(format_args!(
        "Restored {} rows, as they were at {}.",
        manifest.rows, manifest.taken_at
    ))
}
