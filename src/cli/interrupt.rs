//! Stopping a command on Ctrl-C or SIGTERM.

use tokio::signal::unix::{SignalKind, signal};

/// Drops `work` on a signal, so that it removes its unfinished files.
pub async fn cleanly<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        biased;
        outcome = work => return outcome,
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
    }
    anyhow::bail!("interrupted")
}
