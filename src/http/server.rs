//! Accepting connections: TLS, limits on slow and idle clients, and a graceful end.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use axum::extract::ConnectInfo;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tower::Service;

use super::Options;

/// The request line and headers, and so also a query sent with GET.
const MAX_HEAD_BYTES: usize = 128 << 10;
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

pub struct Server {
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    client_timeout: Duration,
    max_connections: usize,
}

impl Server {
    pub async fn bind(address: &str, options: &Options) -> anyhow::Result<Self> {
        let listener = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        Ok(Self {
            listener,
            tls: None,
            client_timeout: options.client_timeout,
            max_connections: options.max_connections as usize,
        })
    }

    /// Serves HTTPS if the options name a certificate.
    pub fn with_tls(self, options: &Options) -> anyhow::Result<Self> {
        let Some((chain, key)) = options.tls_cert.as_ref().zip(options.tls_key.as_ref()) else {
            return Ok(self);
        };
        let certificates =
            CertificateDer::pem_file_iter(chain).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let certificates =
            certificates.with_context(|| format!("cannot read --tls-cert {}", chain.display()))?;
        // The library's error could quote a line of the key.
        let key = PrivateKeyDer::from_pem_file(key)
            .ok()
            .with_context(|| format!("cannot read a PEM key from --tls-key {}", key.display()))?;
        let config =
            ServerConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()))
                .with_safe_default_protocol_versions()?
                .with_no_client_auth()
                .with_single_cert(certificates, key)
                .context("--tls-cert and --tls-key are not a certificate and its key")?;
        Ok(Self {
            tls: Some(Arc::new(config).into()),
            ..self
        })
    }

    pub fn address(&self) -> anyhow::Result<SocketAddr> {
        Ok(self.listener.local_addr()?)
    }

    pub fn url(&self) -> anyhow::Result<String> {
        Ok(format!(
            "{}://{}",
            if self.tls.is_some() { "https" } else { "http" },
            self.address()?
        ))
    }

    /// After `stop`, takes no new connection, and returns when the requests under way are answered.
    pub async fn run(self, router: Router, stop: impl Future<Output = ()>) {
        let graceful = GracefulShutdown::new();
        let room = Arc::new(Semaphore::new(self.max_connections));
        let stopping = CancellationToken::new();
        let accepting = async {
            while let Ok(place) = room.clone().acquire_owned().await {
                match self.listener.accept().await {
                    Ok((socket, peer)) => {
                        let client = Client {
                            peer,
                            router: router.clone(),
                            timeout: self.client_timeout,
                            watcher: graceful.watcher(),
                            stopping: stopping.clone(),
                        };
                        let serving = client.serve(socket, self.tls.clone());
                        tokio::spawn(async move { (serving.await, drop(place)) });
                    }
                    Err(error) => {
                        tracing::warn!("cannot accept a connection: {error}");
                        tokio::time::sleep(ACCEPT_RETRY).await;
                    }
                }
            }
        };
        tokio::select! {
            () = accepting => {}
            () = stop => {}
        }
        drop(self.listener);
        stopping.cancel();
        graceful.shutdown().await;
    }
}

struct Client {
    peer: SocketAddr,
    router: Router,
    timeout: Duration,
    watcher: Watcher,
    stopping: CancellationToken,
}

impl Client {
    /// A connection that fails concerns nobody but its client.
    async fn serve(self, socket: TcpStream, tls: Option<TlsAcceptor>) {
        drop(socket.set_nodelay(true));
        // Ends a connection whose client never reads its answer.
        #[cfg(target_os = "linux")]
        drop(socket2::SockRef::from(&socket).set_tcp_user_timeout(Some(self.timeout)));
        let Some(tls) = tls else {
            return self.speak_http(socket).await;
        };
        // A handshake has no request under way, so a shutdown does not wait for it.
        let handshake = self
            .stopping
            .run_until_cancelled(tokio::time::timeout(self.timeout, tls.accept(socket)));
        if let Some(Ok(Ok(stream))) = handshake.await {
            Box::pin(self.speak_http(stream)).await;
        }
    }

    async fn speak_http(self, stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) {
        let service = hyper::service::service_fn(move |mut request: hyper::Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(self.peer));
            self.router.clone().call(request)
        });
        // The timer for the headers also runs while a connection is idle.
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(self.timeout)
            .max_buf_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), service);
        drop(self.watcher.watch(connection).await);
    }
}
