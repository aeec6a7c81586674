//! `ttscm backup`.

use std::path::PathBuf;

use super::progress::Progress;
use super::{Storage, interrupt, print};
use crate::service::operator::backup;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to make. It must not exist
    file: PathBuf,
}

pub async fn run(Arguments { file }: Arguments, storage: &Storage) -> anyhow::Result<()> {
    let app = storage.open().await?;
    let bar = Progress::new("Backing up");
    let manifest =
        interrupt::cleanly(backup::create(app, &file, &|done, total| bar.show(done, total))).await?;
    drop(bar);
    print(format_args!(
        "Backed up {} rows to {}. It cannot be restored without the present master key, which is not in it.",
        manifest.rows,
        file.display()
    ))
}
