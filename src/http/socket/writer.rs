//! The sending half of a socket. It has no queue: whoever sends waits for the client to read.

use std::time::Duration;

use axum::extract::ws::{Message, WebSocket};
use futures_util::SinkExt;
use futures_util::stream::SplitSink;
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::timeout;

use super::closing::Closing;

type Sink = SplitSink<WebSocket, Message>;

pub struct Writer {
    sink: Mutex<Sink>,
    patience: Duration,
}

/// The right to send next. What is judged while it is held does not wait behind other messages.
pub struct Floor<'a> {
    sink: MutexGuard<'a, Sink>,
    patience: Duration,
}

impl Writer {
    pub fn new(sink: Sink, patience: Duration) -> Self {
        let sink = Mutex::new(sink);
        Self { sink, patience }
    }

    pub async fn floor(&self) -> Floor<'_> {
        Floor {
            sink: self.sink.lock().await,
            patience: self.patience,
        }
    }

    pub async fn send(&self, message: Message) -> Result<(), Closing> {
        self.floor().await.send(message).await
    }

    /// Waits until the client has taken what the WebSocket library has queued by itself.
    pub async fn flush(&self) -> Result<(), Closing> {
        in_time(self.patience, self.sink.lock().await.flush()).await
    }
}

impl Floor<'_> {
    pub async fn send(&mut self, message: Message) -> Result<(), Closing> {
        in_time(self.patience, self.sink.send(message)).await
    }
}

async fn in_time(
    patience: Duration,
    write: impl Future<Output = Result<(), axum::Error>>,
) -> Result<(), Closing> {
    match timeout(patience, write).await {
        Ok(Ok(())) => Ok(()),
        Ok(Err(_)) => Err(Closing::CLIENT_LEFT),
        Err(_) => Err(Closing::TOO_SLOW),
    }
}
