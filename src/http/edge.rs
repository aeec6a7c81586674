//! What happens around every request: its id, the security headers, a line in the log, and the metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;

use super::{Site, console};
use crate::domain::text;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// A route that sets one of these itself keeps its own.
const DEFAULT_HEADERS: [(HeaderName, &str); 6] = [
    (header::CACHE_CONTROL, "no-store"),
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::X_FRAME_OPTIONS, "DENY"),
    (header::REFERRER_POLICY, "no-referrer"),
    (
        HeaderName::from_static("cross-origin-opener-policy"),
        "same-origin",
    ),
];

/// The paths that logs and metrics name. Any other is a client's own text, and may hold anything.
const ROUTES: [&str; 7] = [
    "/graphql",
    "/",
    "/healthz",
    "/readyz",
    "/.well-known/jwks.json",
    console::RENEW_PATH,
    console::END_PATH,
];

#[derive(Clone, Default)]
pub struct RequestId(pub String);

pub async fn wrap(State(site): State<Arc<Site>>, mut request: Request, next: Next) -> Response {
    let started = Instant::now();
    let id = given_id(&request).unwrap_or_else(|| uuid::Uuid::now_v7().into());
    let route = route_of(&request);
    let method = request.method().clone();
    let span = tracing::error_span!("request", id);
    request.extensions_mut().insert(RequestId(id.clone()));

    let mut response = next.run(request).instrument(span.clone()).await;

    let status = response.status().as_u16();
    let elapsed = started.elapsed();
    add_headers(response.headers_mut(), id, site.options.tls_cert.is_some());
    site.metrics.count_request(route, status, elapsed);
    let is_passed_probe = status == 200 && matches!(route, "/healthz" | "/readyz");
    if !is_passed_probe {
        tracing::info!(parent: &span, %method, route, status, micros = elapsed.as_micros() as u64, "answered");
    }
    response
}

/// The id that a proxy or the client chose, if it is safe to log.
fn given_id(request: &Request) -> Option<String> {
    let id = request.headers().get(REQUEST_ID)?.to_str().ok()?;
    text::is_identifier(id).then(|| id.to_owned())
}

fn route_of(request: &Request) -> &'static str {
    let path = request.uri().path();
    ROUTES.into_iter().find(|route| *route == path).unwrap_or("other")
}

fn add_headers(headers: &mut HeaderMap, id: String, is_https: bool) {
    headers.reserve(DEFAULT_HEADERS.len() + 2);
    for (name, value) in DEFAULT_HEADERS {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    if is_https {
        let one_year = HeaderValue::from_static("max-age=31536000");
        headers.insert(header::STRICT_TRANSPORT_SECURITY, one_year);
    }
    if let Ok(id) = HeaderValue::try_from(id) {
        headers.insert(REQUEST_ID, id);
    }
}
