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

pub fn run(Command::Install: Command, storage: &Storage) -> anyhow::Result<()> {
    storage.make_data_dir()?;
    print("Fetching GraphiQL and React with npm…")?;
    let folder = playground::install(&storage.data_dir)?;
    print(format_args!(
        "Installed in {}. Reload the playground to use these files.",
        folder.display()
    ))
}
