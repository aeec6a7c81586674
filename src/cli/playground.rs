//! `ttscm playground install`.

use super::{Storage, print};
use crate::http::playground;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Keep the playground's files in the data folder, so that the page needs no CDN
    ///
    /// They are fetched with `npm pack` and checked against pinned hashes. Run it again to repair them.
    Install,
}

pub fn run(command: Command, storage: &Storage) -> anyhow::Result<()> {
    match command {
        Command::Install => install(storage),
    }
}

fn install(storage: &Storage) -> anyhow::Result<()> {
    storage.make_data_dir()?;
    print("Fetching GraphiQL and React with npm…")?;
    let folder = playground::install(&storage.data_dir)?;
    let folder = folder.display();
    print(format!(
        "Installed in {folder}. Reload the playground to use these files."
    ))
}
