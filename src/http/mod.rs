//! The HTTP server: its routes, and what every response gets.

mod activity;
mod client_address;
mod connection;
mod console;
mod cors;
mod edge;
mod endpoint;
mod metrics;
mod negotiation;
mod operation;
mod options;
mod parameters;
pub mod playground;
pub mod server;
mod socket;
mod static_file;
mod tls;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use axum::{Json, Router, middleware};
use tokio::sync::Semaphore;

use self::metrics::Metrics;
pub use self::options::Options;
use crate::graphql::Api;
use crate::service::context::App;
use crate::service::operator::upkeep;

const PROBE_TIMEOUT: Duration = Duration::from_secs(3);

/// What the handlers share.
pub struct Site {
    app: Arc<App>,
    api: Api,
    options: Options,
    metrics: Metrics,
    /// One for each request that may run at once.
    slots: Arc<Semaphore>,
    sockets: socket::Places,
}

impl Site {
    pub fn new(app: Arc<App>, options: Options) -> crate::Result<Arc<Self>> {
        let api = Api::new(options.limits, !options.no_introspection)?;
        let slots = Arc::new(Semaphore::new(options.max_requests as usize));
        Ok(Arc::new(Self {
            app,
            api,
            sockets: socket::Places::new(&options),
            options,
            metrics: Metrics::new(),
            slots,
        }))
    }

    pub fn router(self: &Arc<Self>, data_dir: &Path) -> anyhow::Result<Router> {
        let mut router = Router::new()
            .route("/graphql", any(endpoint::handle))
            .route("/healthz", get(async || "alive\n"))
            .route("/readyz", get(ready))
            .route("/.well-known/jwks.json", get(public_keys))
            .with_state(self.clone());
        if !self.options.cors_origin.is_empty() {
            router = router.layer(cors::layer(&self.options.cors_origin));
        }
        if !self.options.no_playground {
            router = router.merge(playground::routes(data_dir, !self.options.no_console)?);
        }
        // These come after the CORS layer, so that no other origin is ever allowed to call them.
        if !self.options.no_console {
            router = router.merge(console::routes(self)?);
        }
        Ok(router.layer(middleware::from_fn_with_state(self.clone(), edge::wrap)))
    }

    /// Served on an address of its own.
    pub fn metrics_router(self: &Arc<Self>) -> Router {
        Router::new()
            .route("/metrics", get(metrics::render))
            .with_state(self.clone())
    }

    /// Waits for the mutations that are still running after their clients have gone.
    pub async fn drain(&self) {
        drop(self.slots.acquire_many(self.options.max_requests).await);
    }
}

async fn ready(State(site): State<Arc<Site>>) -> Response {
    probe(async { upkeep::check_ready(&site.app).await.map(|()| "ready\n") }).await
}

async fn public_keys(State(site): State<Arc<Site>>) -> Response {
    probe(async { site.app.public_keys().await.map(Json) }).await
}

async fn probe(answer: impl Future<Output = crate::Result<impl IntoResponse>>) -> Response {
    match tokio::time::timeout(PROBE_TIMEOUT, answer).await {
        Ok(Ok(answer)) => answer.into_response(),
        _ => (
            StatusCode::SERVICE_UNAVAILABLE,
            "the database does not answer, is read-only, or its keys do not open\n",
        )
            .into_response(),
    }
}
