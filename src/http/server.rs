//! Accepting connections, up to a limit, and a graceful end.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use tokio::net::TcpListener;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::activity::Timeouts;
use super::connection::{Connection, Lease};
use super::{Options, tls};

const RETRY_INTERVAL: Duration = Duration::from_millis(100);

pub struct Server {
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    timeouts: Timeouts,
    /// One for each connection that may be open.
    places: Arc<Semaphore>,
    room_wanted: Arc<Notify>,
}

impl Server {
    pub async fn bind(address: &str, options: &Options) -> anyhow::Result<Self> {
        let listener = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        let timeouts = Timeouts {
            client: options.client_timeout,
            idle: options.idle_timeout.unwrap_or(options.client_timeout),
        };
        Ok(Self {
            listener,
            tls: None,
            timeouts,
            places: Arc::new(Semaphore::new(options.max_connections as usize)),
            room_wanted: Arc::default(),
        })
    }

    /// Serves HTTPS if the options name a certificate.
    pub fn with_tls(mut self, options: &Options) -> anyhow::Result<Self> {
        if let (Some(chain), Some(key)) = (&options.tls_cert, &options.tls_key) {
            self.tls = Some(tls::acceptor(chain, key)?);
        }
        Ok(self)
    }

    pub fn address(&self) -> anyhow::Result<SocketAddr> {
        Ok(self.listener.local_addr()?)
    }

    pub fn url(&self) -> anyhow::Result<String> {
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        Ok(format!("{scheme}://{}", self.address()?))
    }

    /// After `stop`, takes no new connection, and returns when the requests under way are answered
    /// and the sockets are closed.
    pub async fn run(self, router: Router, stop: impl Future<Output = ()>) {
        let connections = TaskTracker::new();
        let stopping = CancellationToken::new();
        tokio::select! {
            () = self.accept(router, &connections, &stopping) => {}
            () = stop => {}
        }
        drop(self.listener);
        stopping.cancel();
        connections.close();
        connections.wait().await;
    }

    async fn accept(&self, router: Router, connections: &TaskTracker, stopping: &CancellationToken) {
        loop {
            let (socket, peer) = match self.listener.accept().await {
                Ok(accepted) => accepted,
                Err(error) => {
                    tracing::warn!("cannot accept a connection: {error}");
                    // The usual cause is the limit on open files, which idle connections count against.
                    self.room_wanted.notify_one();
                    sleep(RETRY_INTERVAL).await;
                    continue;
                }
            };
            let place = self.wait_for_place().await;
            let connection = Connection {
                peer,
                router: router.clone(),
                timeouts: self.timeouts,
                room_wanted: self.room_wanted.clone(),
                // A token of its own, so that connections do not share a lock.
                lease: Lease::new(place, connections.token(), stopping.child_token()),
            };
            tokio::spawn(connection.serve(socket, self.tls.clone()));
        }
    }

    /// While all places are taken, connections that have long been idle are asked to give theirs up.
    async fn wait_for_place(&self) -> OwnedSemaphorePermit {
        loop {
            if self.places.available_permits() == 0 {
                self.room_wanted.notify_one();
            }
            if let Ok(Ok(place)) = timeout(RETRY_INTERVAL, self.places.clone().acquire_owned()).await {
                return place;
            }
        }
    }
}
