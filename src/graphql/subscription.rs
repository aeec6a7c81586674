//! Runs a subscription's resolver once to open it, and once more for each event.
//!
//! The library would call a resolver once and let it return a stream, so its guard would judge only the caller
//! who subscribed. Here the root is an ordinary object, and each turn is a request with a call of its own.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

use async_graphql::registry::{MetaType, Registry};
use async_graphql::{Context, ObjectType, Response, ServerError, SubscriptionType, Value};
use futures_util::stream::{self, BoxStream, StreamExt};

use super::types::AuditEvent;
use super::{Api, Plan, annotate, server_error};
use crate::service::context::Call;
use crate::service::live::{Change, Follower, Item};
use crate::{Error, Result};

/// Why a subscription's resolver is run.
pub enum Turn {
    Open(Opening),
    ShowChange(Change),
    ShowEvent(Box<AuditEvent>),
}

/// Where the first turn leaves what it has begun to follow.
#[derive(Clone, Default)]
pub struct Opening(Arc<Mutex<Option<Follower>>>);

impl Opening {
    pub fn begin(&self, follower: Follower) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(follower);
    }

    fn take(&self) -> Option<Follower> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

pub fn turn<'a>(ctx: &Context<'a>) -> Result<&'a Turn> {
    let turn = ctx.data_opt::<Turn>();
    turn.ok_or_else(|| Error::internal("a subscription was run as a query"))
}

impl Api {
    /// Checks the guard and the arguments.
    pub async fn open(
        &self,
        plan: &Plan,
        call: Call,
        request_id: &str,
    ) -> Result<Follower, Vec<ServerError>> {
        let opening = Opening::default();
        let turn = Turn::Open(opening.clone());
        let response = self.take_turn(plan, call, request_id, turn).await;
        if !response.errors.is_empty() {
            return Err(response.errors);
        }
        let nothing = || Error::internal("a subscription follows nothing");
        opening
            .take()
            .ok_or_else(|| vec![server_error(&nothing(), request_id, None)])
    }

    /// The selected fields of `item`, behind the subscription's guard.
    pub async fn show(&self, plan: &Plan, call: Call, request_id: &str, item: Item) -> Response {
        let turn = match item {
            Item::Change(change) => Turn::ShowChange(change),
            Item::Event(event) => Turn::ShowEvent(Box::new(AuditEvent(*event))),
        };
        self.take_turn(plan, call, request_id, turn).await
    }

    async fn take_turn(&self, plan: &Plan, call: Call, request_id: &str, turn: Turn) -> Response {
        let (request, shared) = super::request_for(plan.document.clone(), call, request_id.to_owned());
        let response = self.schema.execute_stream(request.data(turn)).next().await;
        shared.call.record_refusals_and_wait().await;
        response.unwrap_or_default()
    }
}

/// Makes an object the subscription root. The library registers it last, which is the moment to complete the schema.
#[derive(Default)]
pub struct TurnByTurn<Root>(Root);

impl<Root: ObjectType> SubscriptionType for TurnByTurn<Root> {
    fn type_name() -> Cow<'static, str> {
        Root::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        let name = Root::create_type_info(registry);
        if let Some(MetaType::Object { is_subscription, .. }) = registry.types.get_mut(&*Root::type_name()) {
            *is_subscription = true;
        }
        annotate::complete(registry);
        name
    }

    fn create_field_stream<'a>(&'a self, ctx: &'a Context<'_>) -> Option<BoxStream<'a, Response>> {
        Some(stream::once(resolve_once(&self.0, ctx)).boxed())
    }
}

async fn resolve_once(root: &impl ObjectType, ctx: &Context<'_>) -> Response {
    let value = root.resolve_field(ctx).await.unwrap_or_else(|error| {
        ctx.add_error(error);
        None
    });
    let key = ctx.item.node.response_key().node.clone();
    let mut response = Response::new(Value::Object([(key, value.unwrap_or_default())].into()));
    let mut errors = ctx
        .query_env
        .errors
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    response.errors = std::mem::take(&mut errors);
    response
}
