//! Prometheus metrics. Every label comes from a fixed set, never from a request.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::Site;

const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Answer {
    route: &'static str,
    status: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Failure {
    code: String,
}

pub struct Metrics {
    requests: Family<Answer, Counter>,
    duration: Histogram,
    errors: Family<Failure, Counter>,
}

impl Metrics {
    pub fn new() -> Self {
        let duration = Histogram::new(exponential_buckets(0.000_25, 2.0, 18));
        Self {
            requests: Family::default(),
            duration,
            errors: Family::default(),
        }
    }

    pub fn count_request(&self, route: &'static str, status: u16, elapsed: Duration) {
        self.requests.get_or_create(&Answer { route, status }).inc();
        self.duration.observe(elapsed.as_secs_f64());
    }

    pub fn count_errors(&self, errors: &[async_graphql::ServerError]) {
        for error in errors {
            let code = error
                .extensions
                .as_ref()
                .and_then(|extensions| extensions.get("code"));
            if let Some(async_graphql::Value::String(code)) = code {
                self.errors.get_or_create(&Failure { code: code.clone() }).inc();
            }
        }
    }
}

pub async fn render(State(site): State<Arc<Site>>) -> Response {
    let mut registry = Registry::with_prefix("ttscm");
    let metrics = &site.metrics;
    let running = i64::from(site.options.max_requests) - site.slots.available_permits() as i64;
    registry.register("http_requests", "Requests answered", metrics.requests.clone());
    registry.register(
        "http_request_duration_seconds",
        "Time to answer a request",
        metrics.duration.clone(),
    );
    registry.register(
        "graphql_errors",
        "Errors in GraphQL responses",
        metrics.errors.clone(),
    );
    registry.register(
        "graphql_requests_running",
        "GraphQL requests under way",
        ConstGauge::new(running),
    );
    registry.register(
        "sockets_open",
        "WebSockets that are open",
        ConstGauge::new(site.sockets.open() as i64),
    );
    registry.register(
        "sql_statements",
        "Statements sent to the database",
        ConstCounter::new(site.app.statements()),
    );
    let mut text = String::new();
    if prometheus_client::encoding::text::encode(&mut text, &registry).is_err() {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    }
    ([(header::CONTENT_TYPE, MEDIA_TYPE)], text).into_response()
}
