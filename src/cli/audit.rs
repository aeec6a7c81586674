//! `ttscm audit verify` and `ttscm audit export`.

use std::io::{ErrorKind, Write};

use anyhow::ensure;
use clap::value_parser;

use super::progress::Progress;
use super::{Storage, interrupt, print};
use crate::Error;
use crate::domain::{Clock, Timestamp, parse_duration};
use crate::service::context::Call;
use crate::service::context::audit::{Head, POLL_INTERVAL};
use crate::service::operator::audit_check;
use crate::service::operator::audit_export::{Line, Reader, Start};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check that no event was changed, removed or inserted, and print the head of the chain
    Verify {
        /// The head that an earlier run printed. Only with it can the loss of the newest events be seen
        #[arg(long)]
        head: Option<Head>,
    },
    /// Print the events as JSON lines, oldest first
    Export(Export),
}

#[derive(clap::Args)]
pub struct Export {
    /// Start at this instant, on this day in UTC, or this long ago: 2031-12-31T23:59:00Z, 2031-12-31 or 24h
    #[arg(long, value_name = "TIME", value_parser = parse_since)]
    since: Option<Timestamp>,
    /// Start after the event with this id, to go on where an earlier run ended
    #[arg(long, value_name = "ID", value_parser = value_parser!(i64).range(0..), conflicts_with = "since")]
    after: Option<i64>,
    /// Keep printing new events until it is stopped
    #[arg(long, short)]
    follow: bool,
}

fn parse_since(text: &str) -> Result<Timestamp, &'static str> {
    let instant = Timestamp::parse(text).or_else(|| Timestamp::parse(&format!("{text}T00:00:00Z")));
    let ago = parse_duration(text).ok().map(|ago| Clock::default().now() - ago);
    instant
        .or(ago)
        .ok_or("give an instant such as 2031-12-31T23:59:00Z, a day, or a time ago such as 24h")
}

pub async fn run(command: Command, storage: &Storage) -> anyhow::Result<()> {
    let call = Call::operator(storage.open().await?);
    match command {
        Command::Verify { head } => verify(&call, head).await,
        // A signal is the usual end of following, and no failure.
        Command::Export(arguments) if arguments.follow => interrupt::until_signal(export(&call, &arguments))
            .await?
            .unwrap_or(Ok(())),
        Command::Export(arguments) => export(&call, &arguments).await,
    }
}

async fn verify(call: &Call, earlier: Option<Head>) -> anyhow::Result<()> {
    let bar = Progress::new("Verifying");
    let show = |done, total| bar.show(done, total);
    let head = audit_check::verify(call, call.permit()?, earlier.as_ref(), &show).await?;
    drop(bar);
    print(format_args!(
        "The audit log is intact up to event {}. Keep its head for --head:\n{head}",
        head.seq
    ))
}

async fn export(call: &Call, arguments: &Export) -> anyhow::Result<()> {
    let start = arguments
        .after
        .map(Start::After)
        .or(arguments.since.map(Start::Since));
    let mut reader = Reader::new(call, start.unwrap_or(Start::Beginning)).await?;
    let mut is_intact = true;
    loop {
        let lines = if arguments.follow {
            wait_for_lines(&mut reader).await?
        } else {
            reader.next_lines().await?
        };
        is_intact &= lines.iter().all(|line| line.intact);
        match write(&lines).await {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            outcome => outcome?,
        }
        if lines.is_empty() {
            break;
        }
    }
    ensure!(
        is_intact,
        "the audit log was changed outside ttscm: see the lines with \"intact\":false"
    );
    Ok(())
}

/// Outlasts an outage of the database.
async fn wait_for_lines(reader: &mut Reader<'_>) -> crate::Result<Vec<Line>> {
    let mut has_warned = false;
    loop {
        match reader.next_lines().await {
            Ok(lines) if lines.is_empty() => {}
            Err(Error::Unavailable(_)) if has_warned => {}
            Err(Error::Unavailable(cause)) => {
                tracing::warn!("waiting for the database: {cause}");
                has_warned = true;
            }
            outcome => return outcome,
        }
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

async fn write(lines: &[Line]) -> std::io::Result<()> {
    let mut text = Vec::new();
    for line in lines {
        serde_json::to_writer(&mut text, line)?;
        text.push(b'\n');
    }
    // A collector that has stalled must not keep a signal from ending the command. The runtime's own
    // threads would, since it waits for them.
    let (done, outcome) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || {
        let mut output = std::io::stdout().lock();
        done.send(output.write_all(&text).and_then(|()| output.flush()))
    });
    outcome.await.map_err(std::io::Error::other)?
}
