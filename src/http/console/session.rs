//! The two routes that take the console's cookie. One renews a session, and the other ends it.
//!
//! The console signs in through the API like any client. It then hands the refresh token to `renew`,
//! which spends it and puts the next one in the cookie, where no script can read it.

use std::sync::Arc;

use axum::Json;
use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::SET_COOKIE;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use tokio::time::timeout;
use tracing::Instrument;

use super::cookie;
use crate::domain::Secret;
use crate::graphql::server_error;
use crate::http::edge::RequestId;
use crate::http::negotiation::has_json_body;
use crate::http::{Site, client_address, operation};
use crate::service::access::identity::session;
use crate::service::context::Call;
use crate::{Error, Result};

const MAX_BODY_BYTES: usize = 1024;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Renewal {
    /// Given once, after signing in. From then on the cookie has it.
    refresh_token: Option<Secret>,
}

pub async fn renew(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let work = renew_session(site.clone(), parts.clone(), body);
    answer(&site, &parts, work).await
}

pub async fn end(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (parts, _) = request.into_parts();
    let work = end_session(site.clone(), parts.clone());
    answer(&site, &parts, work).await
}

async fn renew_session(site: Arc<Site>, parts: Parts, body: Body) -> Result<Response> {
    let given = read_renewal(&site, body).await?.refresh_token;
    let Some(refresh_token) = given.or_else(|| cookie::read(&parts.headers)) else {
        // A first visit is no failure, so it is neither an error nor an audit event.
        return Ok(StatusCode::NO_CONTENT.into_response());
    };
    let tokens = session::refresh(&call_of(&site, &parts), &refresh_token).await?;
    let cookie = cookie::holding(&tokens.refresh_token, &parts.headers)?;
    let body = Json(json!({ "accessToken": tokens.access_token.expose() }));
    Ok(([(SET_COOKIE, cookie)], body).into_response())
}

async fn end_session(site: Arc<Site>, parts: Parts) -> Result<Response> {
    if let Some(refresh_token) = cookie::read(&parts.headers) {
        session::end(&call_of(&site, &parts), &refresh_token).await?;
    }
    let removal = cookie::removal(&parts.headers)?;
    Ok((StatusCode::NO_CONTENT, [(SET_COOKIE, removal)]).into_response())
}

fn call_of(site: &Site, parts: &Parts) -> Call {
    let address = client_address::of(parts, &site.options.trusted_proxy);
    Call::anonymous(site.app.clone(), address)
}

async fn read_renewal(site: &Site, body: Body) -> Result<Renewal> {
    let malformed = || Error::bad_input("body", "must be a JSON object, with `refreshToken` or empty");
    let reading = timeout(site.options.client_timeout, to_bytes(body, MAX_BODY_BYTES));
    let Ok(Ok(bytes)) = reading.await else {
        return Err(malformed());
    };
    serde_json::from_slice(&bytes).map_err(|_| malformed())
}

async fn answer(
    site: &Site,
    parts: &Parts,
    work: impl Future<Output = Result<Response>> + Send + 'static,
) -> Response {
    let error = match run_if_allowed(site, parts, work).await {
        Ok(response) => return response,
        Err(error) => error,
    };
    let RequestId(id) = parts.extensions.get().cloned().unwrap_or_default();
    let (_, status) = error.code();
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let body = Json(json!({ "errors": [server_error(&error, &id, None)] }));
    let mut response = (status, body).into_response();
    // A dead cookie would otherwise be refused, and audited, at every visit.
    if status == StatusCode::UNAUTHORIZED {
        let removal = cookie::removal(&parts.headers).map(|value| (SET_COOKIE, value));
        response.headers_mut().extend(removal);
    }
    response
}

/// Like a mutation, the work counts against `--max-requests`, and runs to its end if the client hangs up.
async fn run_if_allowed(
    site: &Site,
    parts: &Parts,
    work: impl Future<Output = Result<Response>> + Send + 'static,
) -> Result<Response> {
    // Another origin's page cannot send JSON without asking first, and these routes never agree.
    if !cookie::is_from_own_origin(&parts.headers) || !has_json_body(&parts.headers) {
        let problem = "only the console's own page may do this. A proxy without HTTPS must pass `Host` on";
        return Err(Error::Forbidden(problem.to_owned()));
    }
    let slot = operation::take_slot(site)?;
    let holding_the_slot = async move {
        let outcome = work.await;
        drop(slot);
        outcome
    };
    let task = tokio::spawn(holding_the_slot.in_current_span());
    let finished = timeout(site.options.request_timeout, task).await;
    finished.map_err(|_| operation::BUSY)?.map_err(Error::internal)?
}
