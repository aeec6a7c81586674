//! `ttscm audit verify`.

use super::progress::Progress;
use super::{Storage, print};
use crate::service::context::Call;
use crate::service::context::audit::Head;
use crate::service::operator::audit_check;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check that no event was changed, removed or inserted, and print the head of the chain
    Verify {
        /// The head that an earlier run printed. Only with it can the loss of the newest events be seen
        #[arg(long)]
        head: Option<Head>,
    },
}

pub async fn run(Command::Verify { head: earlier }: Command, storage: &Storage) -> anyhow::Result<()> {
    let call = Call::operator(storage.open().await?);
    let bar = Progress::new("Verifying");
    let head = audit_check::verify(&call, call.permit()?, earlier.as_ref(), &|done, total| {
        bar.show(done, total)
    })
    .await?;
    drop(bar);
    print(format_args!(
        "The audit log is intact up to event {}. Keep its head for --head:\n{head}",
        head.seq
    ))
}
