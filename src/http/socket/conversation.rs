//! One socket, from its first message to its close.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::ws::{Message, WebSocket};
use futures_util::StreamExt;
use futures_util::stream::SplitStream;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_tungstenite::tungstenite;
use tokio_tungstenite::tungstenite::error::ProtocolError;
use tokio_util::sync::CancellationToken;

use super::closing::Closing;
use super::message::{self, Incoming};
use super::operations::Operations;
use super::signed_in::SignedIn;
use super::writer::Writer;
use crate::domain::UserId;
use crate::http::Site;
use crate::http::operation::Client;
use crate::service::live::Feed;

const MAX_INIT_WAIT: Duration = Duration::from_secs(10);
/// Under the minute after which nginx drops a quiet connection.
const MAX_PING_INTERVAL: Duration = Duration::from_secs(25);
const MAX_UNANSWERED_PINGS: u32 = 2;
const CLOSE_PATIENCE: Duration = Duration::from_secs(1);

/// The ways of a conversation end only by closing it.
type Ended = Result<Infallible, Closing>;

pub async fn hold(site: Arc<Site>, socket: WebSocket, client: Client, stopping: CancellationToken) {
    let has_protocol = socket.protocol().is_some();
    let (sink, stream) = socket.split();
    let patience = site.options.client_timeout;
    let ping_interval = patience.min(MAX_PING_INTERVAL);
    let mut conversation = Conversation {
        site,
        stream,
        writer: Arc::new(Writer::new(sink, patience)),
        stopping,
        ping_interval,
        next_ping: Instant::now() + ping_interval,
        unanswered_pings: 0,
    };
    let Err(closing) = if has_protocol {
        conversation.run(client).await
    } else {
        Err(Closing::WRONG_PROTOCOL)
    };
    tracing::info!(code = closing.code, reason = closing.reason, "closed a socket");
    drop(timeout(CLOSE_PATIENCE, conversation.close(&closing)).await);
}

struct Conversation {
    site: Arc<Site>,
    stream: SplitStream<WebSocket>,
    writer: Arc<Writer>,
    stopping: CancellationToken,
    ping_interval: Duration,
    next_ping: Instant,
    unanswered_pings: u32,
}

impl Conversation {
    async fn run(&mut self, mut client: Client) -> Ended {
        let site = self.site.clone();
        let stopping = self.stopping.clone();
        let admission = stopping.run_until_cancelled(Box::pin(self.admit(&mut client)));
        let (user, feed) = admission.await.ok_or(Closing::STOPPING)??;
        let _place = site.sockets.take_for(user).ok_or(Closing::TOO_MANY)?;
        // The watch checks the caller once more after this, so no revocation falls between the two.
        let access = feed.watch_access();
        self.writer.send(Message::text(message::ACKNOWLEDGEMENT)).await?;

        let writer = self.writer.clone();
        let socket = Arc::new(SignedIn {
            site: site.clone(),
            client,
            writer,
        });
        let mut operations = Operations::new(socket.clone());
        let Err(closing) = tokio::select! {
            ended = self.serve(&mut operations) => ended,
            ended = socket.watch_caller(access) => ended,
            () = stopping.cancelled() => Err(Closing::STOPPING),
        };
        // A client sends again what was not answered, and a mutation would then run twice.
        if closing == Closing::STOPPING || closing.is_for_the_caller() {
            operations.wind_down().await;
        }
        Err(closing)
    }

    async fn admit(&mut self, client: &mut Client) -> Result<(UserId, Arc<Feed>), Closing> {
        let site = self.site.clone();
        let init_wait = site.options.client_timeout.min(MAX_INIT_WAIT);
        let init = timeout(init_wait, self.wait_for_init(client)).await;
        init.map_err(|_| Closing::INIT_IS_LATE)??;

        let presented = client.presented().ok_or(Closing::NO_AUTHORIZATION)?;
        let signing_in = async {
            let call = client.anonymous_call(&site).authenticate(presented).await?;
            let user = call.signed_in_user().ok_or(Closing::NO_AUTHORIZATION)?;
            Ok((user, Feed::join(&site.app).await?))
        };
        let outcome = timeout(site.options.request_timeout, signing_in).await;
        outcome.map_err(|_| Closing::DATABASE_IS_SLOW)?
    }

    /// A token or key in the parameters counts before one in the header.
    async fn wait_for_init(&mut self, client: &mut Client) -> Result<(), Closing> {
        loop {
            let frame = self.next_frame().await;
            match self.understand(frame).await? {
                Some(Incoming::Init { authorization }) => {
                    client.authorization = authorization.or(client.authorization.take());
                    return Ok(());
                }
                Some(Incoming::Subscribe { .. }) => return Err(Closing::NOT_ACKNOWLEDGED),
                _ => {}
            }
        }
    }

    async fn serve(&mut self, operations: &mut Operations) -> Ended {
        loop {
            let frame = tokio::select! {
                biased;
                closing = operations.failure() => return Err(closing),
                frame = self.next_frame() => frame,
            };
            match self.understand(frame).await? {
                Some(Incoming::Init { .. }) => return Err(Closing::SECOND_INIT),
                Some(Incoming::Subscribe { id, payload }) => {
                    Box::pin(operations.start(id, payload.get())).await?
                }
                Some(Incoming::Complete { id }) => operations.stop(&id),
                _ => {}
            }
        }
    }

    async fn next_frame(&mut self) -> Frame {
        match timeout_at(self.next_ping, self.stream.next()).await {
            Ok(Some(Ok(message))) => Frame::Whole(message),
            Ok(Some(Err(error))) => Frame::Broken(closing_for(error)),
            Ok(None) => Frame::Broken(Closing::CLIENT_LEFT),
            Err(_) => Frame::Silence,
        }
    }

    /// Deals with pings in both directions, and returns any message of the protocol.
    async fn understand(&mut self, frame: Frame) -> Result<Option<Incoming>, Closing> {
        self.next_ping = Instant::now() + self.ping_interval;
        let message = match frame {
            Frame::Whole(message) => message,
            Frame::Broken(closing) => return Err(closing),
            Frame::Silence => return self.ping().await.map(|()| None),
        };
        self.unanswered_pings = 0;
        let incoming = match message {
            Message::Text(text) => Incoming::parse(&text)?,
            Message::Binary(_) => return Err(Closing::bad_message("a message must be text")),
            Message::Close(_) => return Err(Closing::CLIENT_LEFT),
            // The library queues a pong for each, without end if the client reads none.
            Message::Ping(_) => return self.writer.flush().await.map(|()| None),
            Message::Pong(_) => return Ok(None),
        };
        if let Incoming::Ping = incoming {
            self.writer.send(Message::text(message::PONG)).await?;
        }
        Ok(Some(incoming))
    }

    /// A ping of the WebSocket itself, which browsers answer even in a tab that sleeps.
    async fn ping(&mut self) -> Result<(), Closing> {
        if self.unanswered_pings == MAX_UNANSWERED_PINGS {
            return Err(Closing::SILENT);
        }
        self.unanswered_pings += 1;
        self.writer.send(Message::Ping(Default::default())).await
    }

    async fn close(&mut self, closing: &Closing) {
        // It fails if the client has closed first.
        drop(self.writer.send(Message::Close(Some(closing.frame()))).await);
        // To hang up with bytes unread would reset the connection, and the client might never see the code.
        while let Some(Ok(_)) = self.stream.next().await {}
    }
}

enum Frame {
    Whole(Message),
    Broken(Closing),
    /// Nothing has come for as long as a ping waits.
    Silence,
}

fn closing_for(error: axum::Error) -> Closing {
    match error.into_inner().downcast_ref() {
        Some(tungstenite::Error::Capacity(_)) => Closing::TOO_LARGE,
        Some(tungstenite::Error::Utf8(_)) => Closing::bad_message("a message must be UTF-8"),
        Some(tungstenite::Error::Protocol(fault))
            if *fault != ProtocolError::ResetWithoutClosingHandshake =>
        {
            Closing::BROKEN_FRAME
        }
        _ => Closing::CLIENT_LEFT,
    }
}
