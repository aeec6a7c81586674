//! Which other sites' pages may call the API from a browser.

use std::time::Duration;

use axum::http::{HeaderName, HeaderValue, Method, header};
use tower_http::cors::CorsLayer;
use url::Url;

use super::edge::REQUEST_ID;

const REQUEST_HEADERS: [HeaderName; 11] = [
    // A browser asks about `Accept` only when it is long or has quotes, as Apollo Client's can.
    header::ACCEPT,
    header::AUTHORIZATION,
    header::CONTENT_TYPE,
    REQUEST_ID,
    // Apollo's clients and their usual links send these. The server ignores them.
    HeaderName::from_static("apollographql-client-name"),
    HeaderName::from_static("apollographql-client-version"),
    HeaderName::from_static("apollographql-library-name"),
    HeaderName::from_static("apollographql-library-version"),
    HeaderName::from_static("apollo-require-preflight"),
    HeaderName::from_static("x-apollo-operation-name"),
    HeaderName::from_static("x-apollo-operation-id"),
];

pub fn layer(origins: &[HeaderValue]) -> CorsLayer {
    CorsLayer::new()
        .allow_origin(origins.to_vec())
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(REQUEST_HEADERS)
        .expose_headers([REQUEST_ID, header::RETRY_AFTER])
        .max_age(Duration::from_mins(10))
}

/// Gives the spelling that browsers send. Apps and extensions have schemes of their own.
pub fn parse_origin(text: &str) -> Result<HeaderValue, &'static str> {
    const ADVICE: &str = "an origin is a scheme, a host and perhaps a port, such as https://app.example.com or tauri://localhost";
    let url = Url::parse(text.trim()).map_err(|_| ADVICE)?;
    let host = url.host_str().ok_or(ADVICE)?;
    let has_more = !matches!(url.path(), "" | "/") || url.query().is_some();
    // A page from a file sends the origin `null`, as any sandboxed page can.
    if has_more || host.contains('*') || url.scheme() == "file" {
        return Err(ADVICE);
    }
    let mut origin = format!("{}://{}", url.scheme(), host.to_ascii_lowercase());
    if let Some(port) = url.port() {
        origin.push_str(&format!(":{port}"));
    }
    origin.parse().map_err(|_| ADVICE)
}
