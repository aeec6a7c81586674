//! `/graphql`, by the GraphQL over HTTP specification. The library's own handler has no body limit,
//! takes multipart bodies and runs mutations over GET.

use std::sync::Arc;
use std::time::Duration;

use async_graphql_axum::GraphQLResponse;
use axum::Json;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequestParts, Request, State, WebSocketUpgrade};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tokio::time::timeout;

use super::edge::RequestId;
use super::negotiation::{MediaType, has_json_body};
use super::operation::{self, Client, Refusal};
use super::parameters::Parameters;
use super::{Site, socket};
use crate::Error;
use crate::graphql::write_value;

/// HEAD is answered as GET is, and the router then drops the body.
fn reads_only(method: &Method) -> bool {
    method == Method::GET || method == Method::HEAD
}

pub async fn handle(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let RequestId(id) = parts.extensions.remove().unwrap_or_default();
    if parts.headers.contains_key(header::UPGRADE)
        && let Ok(upgrade) = WebSocketUpgrade::from_request_parts(&mut parts, &()).await
    {
        let accepted = socket::accept(&site, upgrade, &parts, id.clone());
        return accepted.unwrap_or_else(|error| refusal_response(&site, error.into(), &parts.method, &id));
    }
    let media_type = MediaType::accepted(&parts.headers);
    let method = parts.method.clone();
    let mut response = match answer(&site, parts, body, media_type, &id).await {
        Ok(answer) => answer_response(&site, answer),
        Err(refusal) => refusal_response(&site, refusal, &method, &id),
    };
    let content_type = media_type.unwrap_or_default().header();
    response.headers_mut().insert(header::CONTENT_TYPE, content_type);
    response
}

fn answer_response(site: &Site, answer: async_graphql::Response) -> Response {
    if !answer.errors.is_empty() {
        site.metrics.count_errors(&answer.errors);
        return GraphQLResponse::from(answer).into_response();
    }
    // The library's serializer would parse again every part that is JSON already.
    let mut json = b"{\"data\":".to_vec();
    if write_value(&answer.data, &mut json).is_err() {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    }
    json.push(b'}');
    Response::new(json.into())
}

fn refusal_response(site: &Site, refusal: Refusal, method: &Method, id: &str) -> Response {
    let status = refusal.status;
    let errors = refusal.into_errors(id);
    site.metrics.count_errors(&errors);

    let body = Json(serde_json::json!({ "errors": errors }));
    let mut response = (status, body).into_response();
    let (name, advice) = match status {
        // These methods are refused only for a mutation.
        StatusCode::METHOD_NOT_ALLOWED if reads_only(method) => (header::ALLOW, "POST"),
        StatusCode::METHOD_NOT_ALLOWED => (header::ALLOW, "GET, HEAD, POST"),
        StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer error=\"invalid_token\""),
        StatusCode::SERVICE_UNAVAILABLE => (header::RETRY_AFTER, "1"),
        _ => return response,
    };
    response
        .headers_mut()
        .insert(name, HeaderValue::from_static(advice));
    response
}

async fn answer(
    site: &Arc<Site>,
    parts: Parts,
    body: Body,
    media_type: Option<MediaType>,
    id: &str,
) -> Result<async_graphql::Response, Refusal> {
    let Some(media_type) = media_type else {
        let problem = "must allow application/json or application/graphql-response+json";
        let error = Error::bad_input("Accept", problem);
        return Err(Refusal::new(StatusCode::NOT_ACCEPTABLE, error));
    };
    let body = if reads_only(&parts.method) {
        None
    } else {
        check_json_post(&parts)?;
        Some(read_body(site, body).await?)
    };
    let slot = operation::take_slot(site)?;
    let parameters = match &body {
        Some(body) => Parameters::from_body(body)?,
        None => Parameters::from_url(parts.uri.query().unwrap_or_default())?,
    };
    let plan = operation::plan(site, &parameters, media_type.rejection_status())?;
    if plan.is_mutation() && reads_only(&parts.method) {
        let error = Error::bad_input("method", "a mutation must be sent with POST");
        return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, error));
    }
    if plan.is_subscription() {
        let problem =
            "a subscription needs a WebSocket to this address, with the protocol graphql-transport-ws";
        let error = Error::ValidationFailed(problem.to_owned());
        return Err(Refusal::new(media_type.rejection_status(), error));
    }
    operation::run(site, Client::of(site, &parts, id.to_owned()), plan, slot).await
}

fn check_json_post(parts: &Parts) -> Result<(), Refusal> {
    if parts.method != Method::POST {
        let error = Error::bad_input("method", "must be GET, HEAD or POST");
        return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, error));
    }
    if !has_json_body(&parts.headers) {
        let error = Error::bad_input("Content-Type", "must be application/json");
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, error));
    }
    Ok(())
}

async fn read_body(site: &Site, body: Body) -> Result<Bytes, Refusal> {
    let max_bytes = site.options.max_body_bytes;
    if body.size_hint().lower() > max_bytes.into() {
        return Err(body_too_large(max_bytes.into()));
    }
    let patience = site.options.client_timeout;
    let reading = Limited::new(body, max_bytes as usize).collect();
    match timeout(patience, reading).await {
        Ok(Ok(collected)) => Ok(collected.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(body_too_large(max_bytes.into())),
        Ok(Err(_)) => Err(Error::bad_input("body", "ended early").into()),
        Err(_) => Err(body_too_slow(patience)),
    }
}

fn body_too_large(max: u64) -> Refusal {
    let error = Error::LimitExceeded {
        what: "the body's size in bytes",
        limit: "max-body-bytes",
        max,
    };
    Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, error)
}

fn body_too_slow(patience: Duration) -> Refusal {
    let error = Error::LimitExceeded {
        what: "the time to send the body, in milliseconds,",
        limit: "client-timeout",
        max: patience.as_millis() as u64,
    };
    Refusal::new(StatusCode::REQUEST_TIMEOUT, error)
}
