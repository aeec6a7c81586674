//! `ttscm admin reset`.

use super::{Storage, print};
use crate::service::context::Call;
use crate::service::operator::setup;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create or repair an administrator, and print their new password
    ///
    /// An existing user is enabled and given all companies. Their second factor, single sign-on, sessions and API keys
    /// are removed. Where passwords are off, this one works for 24 hours.
    Reset {
        /// The user's email
        #[arg(long)]
        email: String,
    },
}

pub async fn run(Command::Reset { email }: Command, storage: &Storage) -> anyhow::Result<()> {
    let password = setup::reset_administrator(&Call::operator(storage.open().await?), &email).await?;
    print(format_args!(
        "Sign in with this password, which is shown only once:\n\n  {}  {}",
        email.trim(),
        password.expose()
    ))
}
