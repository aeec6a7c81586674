//! The command line: a file for each command.

mod admin;
mod audit;
mod backup;
mod completions;
mod export;
mod file_password;
mod import;
mod interrupt;
mod keys;
mod logging;
mod playground;
mod progress;
mod restore;
mod serve;
mod sign_in;
mod storage;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use self::storage::Storage;

/// Deep queries recurse through large futures.
const STACK_BYTES: usize = 8 << 20;

const EXIT_FAILED: u8 = 1;
const EXIT_WRONG_USAGE: u8 = 2;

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
    /// Check or export the audit log
    #[command(subcommand)]
    Audit(audit::Command),
    /// Rotate the keys
    #[command(subcommand)]
    Keys(keys::Command),
    /// Print a script that lets a shell complete commands and flags
    Completions(completions::Arguments),
}

pub fn run() -> ExitCode {
    let arguments = with_default_command(std::env::args_os().collect());
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) if is_help_or_version(&error) => error.exit(),
        Err(error) => return fail(&cause_of(&error), EXIT_WRONG_USAGE),
    };
    cli.logging.start();
    match run_command(cli.command, &cli.storage) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => fail(&format!("{error:#}"), EXIT_FAILED),
    }
}

/// Clap reports these as errors, and they are printed in full.
fn is_help_or_version(error: &clap::Error) -> bool {
    !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
}

/// Clap's message, less its heading and the general help below it.
fn cause_of(error: &clap::Error) -> String {
    let mut message = error.to_string();
    for start_of_help in ["\n\nUsage:", "\n\nFor more"] {
        if let Some(offset) = message.find(start_of_help) {
            message.truncate(offset);
        }
    }
    message.trim_start_matches("error: ").to_owned()
}

fn run_command(command: Command, storage: &Storage) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build()?;
    runtime.block_on(dispatch(command, storage))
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
        Command::Completions(arguments) => completions::run(arguments),
    }
}

/// Turns `ttscm` and `ttscm --listen …` into `ttscm serve …`.
fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let after_program = arguments.len().min(1);
    if !names_a_command(&arguments[after_program..]) {
        arguments.insert(after_program, "serve".into());
    }
    arguments
}

fn names_a_command(arguments: &[OsString]) -> bool {
    const BUILT_IN: [&str; 5] = ["help", "-h", "--help", "-V", "--version"];
    let Some(first) = arguments.first() else {
        return false;
    };
    // Any first word counts, so that clap can say that a command is misspelled.
    if !first.as_encoded_bytes().starts_with(b"-") {
        return true;
    }
    let cli = Cli::command();
    for argument in arguments {
        let is_built_in = BUILT_IN.iter().any(|word| argument == word);
        if is_built_in || cli.find_subcommand(argument).is_some() {
            return true;
        }
    }
    false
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
    let mut lines: Vec<&str> = message.lines().map(str::trim).collect();
    lines.retain(|line| !line.is_empty());
    eprintln!("error: {}", lines.join(" "));
    ExitCode::from(code)
}
