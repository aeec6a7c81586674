//! `/graphql`, by the GraphQL over HTTP specification. The library's own handler has no body limit,
//! takes multipart bodies and runs mutations over GET.

use std::sync::Arc;
use std::time::Duration;

use async_graphql_axum::GraphQLResponse;
use axum::Json;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;
use tracing::Instrument;

use super::edge::RequestId;
use super::negotiation::{MediaType, has_json_body};
use super::parameters::Parameters;
use super::{Site, client_address};
use crate::Error;
use crate::graphql::{Plan, Rejection, write_value};
use crate::service::access::identity::Presented;
use crate::service::context::Call;

/// An answer without `data`.
struct Refusal {
    status: StatusCode,
    rejection: Rejection,
}

impl Refusal {
    fn new(status: StatusCode, error: Error) -> Self {
        let rejection = error.into();
        Self { status, rejection }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let (_, status) = error.code();
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        Self::new(status, error)
    }
}

/// HEAD is answered as GET is, and the router then drops the body.
fn reads_only(method: &Method) -> bool {
    method == Method::GET || method == Method::HEAD
}

pub async fn handle(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let RequestId(id) = parts.extensions.remove().unwrap_or_default();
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
    let mut errors = refusal.rejection.into_errors(id);
    if status != StatusCode::OK {
        for error in &mut errors {
            if let Some(extensions) = &mut error.extensions {
                extensions.set("status", status.as_u16());
            }
        }
    }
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
    let Ok(slot) = site.slots.clone().try_acquire_owned() else {
        return Err(Error::Unavailable("the server is busy: try again shortly").into());
    };

    let plan = make_plan(site, &parts, body.as_deref(), media_type)?;
    let is_mutation = plan.is_mutation;
    if is_mutation && reads_only(&parts.method) {
        let error = Error::bad_input("method", "a mutation must be sent with POST");
        return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, error));
    }

    let limit = site.options.request_timeout;
    let running = Box::pin(run(site.clone(), parts, plan, id.to_owned()));
    if is_mutation {
        return finish_mutation(running, slot, limit).await;
    }
    // A query is dropped when its time is up, and when the client hangs up.
    match timeout(limit, running).await {
        Ok(outcome) => outcome,
        Err(_) => Err(too_slow("the request's time in milliseconds", limit)),
    }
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

fn make_plan(
    site: &Site,
    parts: &Parts,
    body: Option<&[u8]>,
    media_type: MediaType,
) -> Result<Plan, Refusal> {
    let parameters = match body {
        Some(body) => Parameters::from_body(body)?,
        None => Parameters::from_url(parts.uri.query().unwrap_or_default())?,
    };
    let document = parameters.document()?;
    let plan = site
        .api
        .plan(document, parameters.operation_name(), parameters.variables());
    let status = media_type.rejection_status();
    plan.map_err(|rejection| Refusal { status, rejection })
}

/// In a task of its own, a mutation runs to its end even if its time is up or the client hangs up.
async fn finish_mutation(
    running: impl Future<Output = Result<async_graphql::Response, Refusal>> + Send + 'static,
    slot: OwnedSemaphorePermit,
    limit: Duration,
) -> Result<async_graphql::Response, Refusal> {
    let holding_the_slot = async move {
        let outcome = running.await;
        drop(slot);
        outcome
    };
    let task = tokio::spawn(holding_the_slot.in_current_span());
    match timeout(limit, task).await {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(panicked)) => Err(Error::internal(panicked).into()),
        Err(_) => {
            let what = "the mutation may still take effect, but its time in milliseconds";
            Err(too_slow(what, limit))
        }
    }
}

fn too_slow(what: &'static str, limit: Duration) -> Refusal {
    let error = Error::LimitExceeded {
        what,
        limit: "request-timeout",
        max: limit.as_millis() as u64,
    };
    Refusal::new(StatusCode::GATEWAY_TIMEOUT, error)
}

async fn run(
    site: Arc<Site>,
    parts: Parts,
    plan: Plan,
    id: String,
) -> Result<async_graphql::Response, Refusal> {
    let mut call = Call::anonymous(
        site.app.clone(),
        client_address::of(&parts, &site.options.trusted_proxy),
    );
    if plan.is_mutation
        && let Some(user_agent) = parts.headers.get(header::USER_AGENT)
    {
        call = call.with_user_agent(user_agent.as_bytes());
    }
    let mut headers = parts
        .headers
        .get_all(header::AUTHORIZATION)
        .into_iter()
        .filter(|_| !plan.is_public);
    if let Some(first) = headers.next() {
        let presented = if headers.next().is_some() {
            Presented::Malformed
        } else {
            Presented::parse(first.as_bytes())
        };
        call = call.authenticate(presented).await?;
    }
    Ok(site.api.execute(plan, call, id).await)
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
