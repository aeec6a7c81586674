//! Stopping a command on Ctrl-C or SIGTERM.

use tokio::signal::unix::{SignalKind, signal};

/// Drops `work` on a signal, so that it removes its unfinished files.
pub async fn cleanly<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    match until_signal(work).await? {
        Some(outcome) => outcome,
        None => anyhow::bail!("interrupted"),
    }
}

/// `None` if a signal came first.
pub async fn until_signal<T>(work: impl Future<Output = T>) -> anyhow::Result<Option<T>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(tokio::select! {
        biased;
        outcome = work => Some(outcome),
        _ = interrupt.recv() => None,
        _ = terminate.recv() => None,
    })
}
