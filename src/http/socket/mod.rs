//! GraphQL over a WebSocket at `/graphql`, in the protocol `graphql-transport-ws`.
//!
//! The library's own loop would run operations past the planner, judge a subscription only once, and close
//! with other codes than the protocol's. So only the WebSocket itself is taken from it.

mod closing;
mod conversation;
mod message;
mod operations;
mod places;
mod signed_in;
mod writer;

use std::sync::Arc;

use axum::extract::WebSocketUpgrade;
use axum::http::request::Parts;
use axum::http::{HeaderMap, header};
use axum::response::Response;
use tracing::{Instrument, Span};

pub use self::places::Places;
use super::Site;
use super::connection::Lease;
use super::operation::Client;
use crate::{Error, Result};

const PROTOCOL: &str = "graphql-transport-ws";
/// The library's default of 128 KiB would be most of what an idle socket costs. It grows for a larger message.
const READ_BUFFER_BYTES: usize = 2048;

/// Answers the handshake. The conversation goes on in a task of its own.
pub fn accept(site: &Arc<Site>, upgrade: WebSocketUpgrade, request: &Parts, id: String) -> Result<Response> {
    if !is_allowed_origin(site, &request.headers) {
        let problem = "pages of this origin may not open a socket: see --cors-origin and --public-url";
        return Err(Error::Forbidden(problem.to_owned()));
    }
    let Some(lease) = request.extensions.get::<Lease>().cloned() else {
        return Err(Error::internal("a socket's connection has no lease"));
    };
    let place = site.sockets.take()?;
    let client = Client::of(site, request, id).detached();
    let site = site.clone();
    let span = Span::current();
    let max_bytes = site.options.max_body_bytes as usize;
    let upgrade = upgrade
        .protocols([PROTOCOL])
        .read_buffer_size(READ_BUFFER_BYTES)
        .write_buffer_size(0)
        .max_message_size(max_bytes)
        .max_frame_size(max_bytes);
    Ok(upgrade.on_upgrade(async move |socket| {
        let conversation = conversation::hold(site, socket, client, lease.stopping.clone());
        conversation.instrument(span).await;
        drop((place, lease));
    }))
}

/// CORS does not cover WebSockets, so the server itself must refuse another site's page.
fn is_allowed_origin(site: &Site, headers: &HeaderMap) -> bool {
    // Only browsers send it.
    let Some(origin) = headers.get(header::ORIGIN) else {
        return true;
    };
    let text = origin.to_str().unwrap_or_default();
    let options = &site.options;
    let is_this_host = match (text.split_once("://"), headers.get(header::HOST)) {
        // Behind a proxy the server cannot know its own scheme.
        (Some(("http", _)), _) if options.tls_cert.is_some() => false,
        (Some((_, authority)), Some(host)) => authority.as_bytes().eq_ignore_ascii_case(host.as_bytes()),
        _ => false,
    };
    is_this_host || options.public_origin.as_deref() == Some(text) || options.cors_origin.contains(origin)
}
