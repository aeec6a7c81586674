//! Runs one operation for one client. It is the same for a request and for a message on a socket.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use async_graphql::{Response, ServerError};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;
use tracing::Instrument;

use super::parameters::Parameters;
use super::{Site, client_address};
use crate::Error;
use crate::graphql::{Plan, Rejection};
use crate::service::access::identity::Presented;
use crate::service::context::Call;

pub const BUSY: Error = Error::Unavailable("the server is busy: try again shortly");

/// An answer without `data`.
pub struct Refusal {
    pub status: StatusCode,
    pub rejection: Rejection,
}

impl Refusal {
    pub fn new(status: StatusCode, error: Error) -> Self {
        let rejection = error.into();
        Self { status, rejection }
    }

    pub fn into_errors(self, request_id: &str) -> Vec<ServerError> {
        let mut errors = self.rejection.into_errors(request_id);
        if self.status != StatusCode::OK {
            for extensions in errors.iter_mut().filter_map(|error| error.extensions.as_mut()) {
                extensions.set("status", self.status.as_u16());
            }
        }
        errors
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let (_, status) = error.code();
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        Self::new(status, error)
    }
}

/// Who sends an operation, as far as the headers tell.
#[derive(Clone)]
pub struct Client {
    pub request_id: String,
    pub authorization: Option<HeaderValue>,
    address: Option<IpAddr>,
    user_agent: Option<HeaderValue>,
}

impl Client {
    pub fn of(site: &Site, request: &Parts, request_id: String) -> Self {
        Self {
            request_id,
            authorization: authorization_in(&request.headers),
            address: client_address::of(request, &site.options.trusted_proxy),
            user_agent: request.headers.get(header::USER_AGENT).cloned(),
        }
    }

    /// For one that lives long. A header is a view of the connection's whole read buffer, and would keep that.
    pub fn detached(self) -> Self {
        let copy = |value: HeaderValue| HeaderValue::from_bytes(value.as_bytes()).unwrap_or(MALFORMED);
        Self {
            authorization: self.authorization.map(copy),
            user_agent: self.user_agent.map(copy),
            ..self
        }
    }

    pub fn anonymous_call(&self, site: &Site) -> Call {
        Call::anonymous(site.app.clone(), self.address)
    }

    pub fn presented(&self) -> Option<Presented<'_>> {
        let header = self.authorization.as_ref()?;
        Some(Presented::parse(header.as_bytes()))
    }

    pub async fn call_for(&self, site: &Site, plan: &Plan) -> crate::Result<Call> {
        let mut call = self.anonymous_call(site);
        if plan.is_mutation()
            && let Some(user_agent) = &self.user_agent
        {
            call = call.with_user_agent(user_agent.as_bytes());
        }
        match self.presented() {
            Some(presented) if !plan.is_public => call.authenticate(presented).await,
            _ => Ok(call),
        }
    }
}

/// Stands for an `Authorization` that cannot be read.
pub const MALFORMED: HeaderValue = HeaderValue::from_static("");

fn authorization_in(headers: &HeaderMap) -> Option<HeaderValue> {
    let mut values = headers.get_all(header::AUTHORIZATION).into_iter();
    let first = values.next()?;
    let has_second = values.next().is_some();
    Some(if has_second { MALFORMED } else { first.clone() })
}

/// Counts an operation against `--max-requests`.
pub fn take_slot(site: &Site) -> crate::Result<OwnedSemaphorePermit> {
    let slot = site.slots.clone().try_acquire_owned();
    slot.map_err(|_| BUSY)
}

/// `status` is for a document that is refused.
pub fn plan(site: &Site, parameters: &Parameters<'_>, status: StatusCode) -> Result<Plan, Refusal> {
    let document = parameters.document()?;
    let plan = site
        .api
        .plan(document, parameters.operation_name(), parameters.variables());
    plan.map_err(|rejection| Refusal { status, rejection })
}

/// For a query or a mutation.
pub async fn run(
    site: &Arc<Site>,
    client: Client,
    plan: Plan,
    slot: OwnedSemaphorePermit,
) -> Result<Response, Refusal> {
    let is_mutation = plan.is_mutation();
    let running = Box::pin(execute(site.clone(), client, plan));
    if is_mutation {
        return finish_mutation(running, slot, site.options.request_timeout).await;
    }
    // A query is dropped when its time is up, and when the client hangs up.
    in_time(site, running).await?
}

pub async fn in_time<T>(site: &Site, work: impl Future<Output = T>) -> Result<T, Refusal> {
    let limit = site.options.request_timeout;
    let outcome = timeout(limit, work).await;
    outcome.map_err(|_| too_slow("the request's time in milliseconds", limit))
}

async fn execute(site: Arc<Site>, client: Client, plan: Plan) -> Result<Response, Refusal> {
    let call = client.call_for(&site, &plan).await?;
    Ok(site.api.execute(plan, call, client.request_id).await)
}

/// In a task of its own, a mutation runs to its end even if its time is up or the client hangs up.
async fn finish_mutation(
    running: impl Future<Output = Result<Response, Refusal>> + Send + 'static,
    slot: OwnedSemaphorePermit,
    limit: Duration,
) -> Result<Response, Refusal> {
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
