//! One client's connection, from the TLS handshake to its end. If it fails, that concerns nobody else.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::header::UPGRADE;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::{Notify, OwnedSemaphorePermit};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::io::InspectReader;
use tokio_util::sync::CancellationToken;
use tokio_util::task::task_tracker::TaskTrackerToken;
use tower::Service;

use super::activity::{Activity, Timeouts};

/// The request line and headers, and so also a query sent with GET.
const MAX_HEAD_BYTES: usize = 128 << 10;

pub struct Connection {
    pub peer: SocketAddr,
    pub router: Router,
    pub timeouts: Timeouts,
    /// Asks one connection that has long been idle to close.
    pub room_wanted: Arc<Notify>,
    pub lease: Lease,
}

/// A connection's hold on the server. A WebSocket takes a copy with it, since it outlives the HTTP part.
#[derive(Clone)]
pub struct Lease {
    pub stopping: CancellationToken,
    /// Its place under `--max-connections`, and what makes a shutdown wait for it.
    _held: Arc<(OwnedSemaphorePermit, TaskTrackerToken)>,
}

impl Lease {
    pub fn new(place: OwnedSemaphorePermit, tracked: TaskTrackerToken, stopping: CancellationToken) -> Self {
        let _held = Arc::new((place, tracked));
        Self { stopping, _held }
    }
}

impl Connection {
    pub async fn serve(self, socket: TcpStream, tls: Option<TlsAcceptor>) {
        drop(socket.set_nodelay(true));
        // Ends a connection whose client never reads its answer.
        #[cfg(target_os = "linux")]
        drop(socket2::SockRef::from(&socket).set_tcp_user_timeout(Some(self.timeouts.client)));
        let Some(tls) = tls else {
            return self.speak_http(socket).await;
        };
        // A handshake has no request under way, so a shutdown does not wait for it.
        let handshake = timeout(self.timeouts.client, tls.accept(socket));
        if let Some(Ok(Ok(stream))) = self.lease.stopping.run_until_cancelled(handshake).await {
            Box::pin(self.speak_http(stream)).await;
        }
    }

    async fn speak_http(self, stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) {
        let activity = &Arc::new(Activity::new(self.timeouts));
        let of_stream = activity.clone();
        let stream = InspectReader::new(stream, move |_| of_stream.note_bytes());
        let service = service_fn(|mut request: hyper::Request<Incoming>| {
            activity.note_request();
            request.extensions_mut().insert(ConnectInfo(self.peer));
            if request.headers().contains_key(UPGRADE) {
                request.extensions_mut().insert(self.lease.clone());
            }
            let answering = self.router.clone().call(request);
            async move {
                let answer = answering.await;
                activity.note_answer();
                answer
            }
        });
        let http = http1::Builder::new()
            .header_read_timeout(None)
            .max_buf_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), service)
            .with_upgrades();
        let mut http = pin!(http);

        let serving = async {
            tokio::select! {
                biased;
                _ = &mut http => return,
                () = activity.next_request_is_late(&self.room_wanted) => {}
                () = self.lease.stopping.cancelled() => {}
            }
            // An answer that is under way is still sent whole.
            http.as_mut().graceful_shutdown();
            drop(http.await);
        };
        // A graceful shutdown would wait for ever for a first request that has begun.
        tokio::select! {
            biased;
            () = serving => {}
            () = activity.first_request_is_late() => {}
        }
    }
}
