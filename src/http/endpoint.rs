//! `/graphql`, by the GraphQL over HTTP specification. The library's own handler has no body limit,
//! takes multipart bodies and runs mutations over GET.

use std::sync::Arc;

use async_graphql_axum::GraphQLResponse;
use axum::Json;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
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
struct Refusal(StatusCode, Rejection);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(
            StatusCode::from_u16(error.code().1).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
            error.into(),
        )
    }
}

fn refuse(status: StatusCode, field: &str, problem: &str) -> Refusal {
    Refusal(status, Error::bad_input(field, problem).into())
}

fn over_limit(status: StatusCode, what: &'static str, limit: &'static str, max: u64) -> Refusal {
    Refusal(status, Error::LimitExceeded { what, limit, max }.into())
}

pub async fn handle(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let RequestId(id) = parts.extensions.remove().unwrap_or_default();
    let media_type = MediaType::accepted(&parts.headers);
    let is_get = parts.method == Method::GET;
    let mut response = match answer(&site, parts, body, media_type, &id).await {
        // The library's serializer would parse every inline part again.
        Ok(answer) if answer.errors.is_empty() => {
            let mut json = b"{\"data\":".to_vec();
            match write_value(&answer.data, &mut json) {
                Ok(()) => json.push(b'}'),
                Err(_) => return StatusCode::INTERNAL_SERVER_ERROR.into_response(),
            }
            Response::new(json.into())
        }
        Ok(answer) => {
            site.metrics.count_errors(&answer.errors);
            GraphQLResponse::from(answer).into_response()
        }
        Err(Refusal(status, rejection)) => {
            let mut errors = rejection.into_errors(&id);
            if status != StatusCode::OK {
                let extensions = errors.iter_mut().filter_map(|error| error.extensions.as_mut());
                extensions.for_each(|extensions| extensions.set("status", status.as_u16()));
            }
            site.metrics.count_errors(&errors);
            let advice = match status {
                StatusCode::METHOD_NOT_ALLOWED => {
                    Some((header::ALLOW, if is_get { "POST" } else { "GET, POST" }))
                }
                StatusCode::UNAUTHORIZED => {
                    Some((header::WWW_AUTHENTICATE, "Bearer error=\"invalid_token\""))
                }
                StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
                _ => None,
            };
            let mut response = (status, Json(serde_json::json!({ "errors": errors }))).into_response();
            response
                .headers_mut()
                .extend(advice.map(|(name, value)| (name, HeaderValue::from_static(value))));
            response
        }
    };
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, media_type.unwrap_or_default().header());
    response
}

async fn answer(
    site: &Arc<Site>,
    parts: Parts,
    body: Body,
    media_type: Option<MediaType>,
    id: &str,
) -> Result<async_graphql::Response, Refusal> {
    let unacceptable = || {
        refuse(
            StatusCode::NOT_ACCEPTABLE,
            "Accept",
            "must allow application/json or application/graphql-response+json",
        )
    };
    let media_type = media_type.ok_or_else(unacceptable)?;
    let body = match parts.method {
        Method::GET => None,
        Method::POST if has_json_body(&parts.headers) => Some(read_body(site, body).await?),
        Method::POST => {
            return Err(refuse(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "Content-Type",
                "must be application/json",
            ));
        }
        _ => {
            return Err(refuse(
                StatusCode::METHOD_NOT_ALLOWED,
                "method",
                "must be GET or POST",
            ));
        }
    };
    let slot = site
        .slots
        .clone()
        .try_acquire_owned()
        .map_err(|_| Error::Unavailable("the server is busy: try again shortly"))?;
    let plan = {
        let given = body.as_deref().map_or_else(
            || Parameters::from_url(parts.uri.query().unwrap_or_default()),
            Parameters::from_body,
        )?;
        let plan = site.api.plan(
            &given.query,
            given.operation_name.as_deref(),
            given.variables.as_deref(),
        );
        plan.map_err(|rejection| Refusal(media_type.rejection_status(), rejection))?
    };
    let is_mutation = plan.is_mutation;
    if is_mutation && body.is_none() {
        return Err(refuse(
            StatusCode::METHOD_NOT_ALLOWED,
            "method",
            "a mutation must be sent with POST",
        ));
    }
    let limit = site.options.request_timeout;
    let running = Box::pin(run(site.clone(), parts, plan, id.to_owned()));
    let too_slow = |what| {
        over_limit(
            StatusCode::GATEWAY_TIMEOUT,
            what,
            "request-timeout",
            limit.as_millis() as u64,
        )
    };
    if !is_mutation {
        return timeout(limit, running)
            .await
            .map_err(|_| too_slow("the request's time in milliseconds"))?;
    }
    // In a task of its own, a mutation runs to its end even if the client hangs up.
    let task = tokio::spawn(async move { (running.await, drop(slot)).0 }.in_current_span());
    let finished = timeout(limit, task).await;
    finished
        .map_err(|_| too_slow("the mutation may still take effect, but its time in milliseconds"))?
        .map_err(Error::internal)?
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
    let max = site.options.max_body_bytes;
    let patience = site.options.client_timeout;
    let too_large = || {
        over_limit(
            StatusCode::PAYLOAD_TOO_LARGE,
            "the body's size in bytes",
            "max-body-bytes",
            max.into(),
        )
    };
    if body.size_hint().lower() > max.into() {
        return Err(too_large());
    }
    match timeout(patience, Limited::new(body, max as usize).collect()).await {
        Ok(Ok(collected)) => Ok(collected.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(Error::bad_input("body", "ended early").into()),
        Err(_) => {
            let what = "the time to send the body, in milliseconds,";
            Err(over_limit(
                StatusCode::REQUEST_TIMEOUT,
                what,
                "client-timeout",
                patience.as_millis() as u64,
            ))
        }
    }
}
