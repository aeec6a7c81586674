//! The command line: a file for each command.

mod admin;
mod audit;
mod backup;
mod export;
mod import;
mod interrupt;
mod keys;
mod logging;
mod playground;
mod progress;
mod restore;
mod serve;
mod storage;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use self::storage::Storage;

/// Deep queries recurse through large futures.
const STACK_BYTES: usize = 8 << 20;

/// A GraphQL server for IT providers' companies, devices and credentials. Without a command, it serves.
#[derive(Parser)]
#[command(name = "ttscm", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    storage: Storage,
    #[command(flatten)]
    logging: logging::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate, set up on the first start, and serve
    Serve(Box<serve::Arguments>),
    /// Print the GraphQL schema
    Schema,
    /// Get back in as an administrator
    #[command(subcommand)]
    Admin(admin::Command),
    /// Import credentials, companies or configurations from another product, a spreadsheet or an export
    Import(import::Arguments),
    /// Write one company's data, or everyone's, as JSON or CSV
    Export(export::Arguments),
    /// Serve the playground without a CDN
    #[command(subcommand)]
    Playground(playground::Command),
    /// Write everything to one encrypted file, while servers keep serving
    Backup(backup::Arguments),
    /// Fill an empty SQLite or PostgreSQL database from a backup
    Restore(restore::Arguments),
    /// Check the audit log
    #[command(subcommand)]
    Audit(audit::Command),
    /// Rotate the keys
    #[command(subcommand)]
    Keys(keys::Command),
}

pub fn run() -> ExitCode {
    let cli = match Cli::try_parse_from(with_default_command(std::env::args_os().collect())) {
        Ok(cli) => cli,
        Err(error)
            if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            error.exit()
        }
        Err(error) => {
            let message = error.to_string();
            let cause = message
                .split("\n\nUsage:")
                .next()
                .unwrap_or_default()
                .split("\n\nFor more")
                .next()
                .unwrap_or_default();
            return fail(cause.trim_start_matches("error: "), 2);
        }
    };
    cli.logging.start();
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build();
    let outcome = runtime
        .map_err(anyhow::Error::from)
        .and_then(|runtime| runtime.block_on(dispatch(cli.command, &cli.storage)));
    outcome.map_or_else(|error| fail(&format!("{error:#}"), 1), |()| ExitCode::SUCCESS)
}

async fn dispatch(command: Command, storage: &Storage) -> anyhow::Result<()> {
    match command {
        Command::Serve(arguments) => serve::run(*arguments, storage).await,
        Command::Schema => print(crate::graphql::sdl().trim_end()),
        Command::Admin(command) => admin::run(command, storage).await,
        Command::Import(arguments) => import::run(arguments, storage).await,
        Command::Export(arguments) => export::run(arguments, storage).await,
        Command::Playground(command) => playground::run(command, storage),
        Command::Backup(arguments) => backup::run(arguments, storage).await,
        Command::Restore(arguments) => restore::run(arguments, storage).await,
        Command::Audit(command) => audit::run(command, storage).await,
        Command::Keys(command) => keys::run(command, storage).await,
    }
}

fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let cli = Cli::command();
    let names_a_command = |argument: &OsString| {
        cli.find_subcommand(argument).is_some()
            || ["help", "-h", "--help", "-V", "--version"]
                .iter()
                .any(|word| argument == word)
    };
    let starts_with_a_word = arguments
        .get(1)
        .is_some_and(|first| !first.as_encoded_bytes().starts_with(b"-"));
    if !starts_with_a_word && !arguments.iter().skip(1).any(names_a_command) {
        arguments.insert(arguments.len().min(1), "serve".into());
    }
    arguments
}

/// Unlike `println!`, it does not panic when the reader has gone.
fn print(text: impl std::fmt::Display) -> anyhow::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Every failure is one line.
fn fail(message: &str, code: u8) -> ExitCode {
    eprintln!(
        "error: {}",
        message
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    );
    ExitCode::from(code)
}
