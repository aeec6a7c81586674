//! The GraphQL API: its schema, and the way from a request's text to its answer.

mod annotate;
mod connection;
mod failure;
mod guard;
mod input;
mod json_writer;
mod request;
mod scalar;
mod siblings;
mod subscription;
mod types;

use std::sync::Arc;

use async_graphql::parser::types::ExecutableDocument;
use async_graphql::{Response, SDLExportOptions, SchemaBuilder, ValidationMode};

pub use self::failure::server_error;
pub use self::json_writer::write_value;
use self::request::Planner;
pub use self::request::{Limits, Plan, Rejection, SentDocument};
use self::subscription::TurnByTurn;
use self::types::{Mutation, Query, Subscription};
use crate::service::context::Call;

type Schema = async_graphql::Schema<Query, Mutation, TurnByTurn<Subscription>>;

fn schema_builder() -> SchemaBuilder<Query, Mutation, TurnByTurn<Subscription>> {
    // The library's own depth limit would come before ours.
    Schema::build(Query::default(), Mutation::default(), TurnByTurn::default())
        .limit_recursive_depth(usize::MAX)
}

/// The content of `schema.graphql`.
pub fn sdl() -> String {
    let options = SDLExportOptions::new()
        .prefer_single_line_descriptions()
        .use_space_ident()
        .indent_width(2);
    annotate::complete_sdl(&schema_builder().finish().sdl_with_options(options))
}

/// What every resolver can reach.
struct Request {
    call: Call,
    id: String,
}

impl Drop for Request {
    /// Hanging up or timing out is no way to keep a refusal out of the log.
    fn drop(&mut self) {
        self.call.record_refusals();
    }
}

pub struct Api {
    planner: Planner,
    schema: Schema,
}

impl Api {
    pub fn new(limits: Limits, allows_introspection: bool) -> crate::Result<Self> {
        // A plan has been validated already.
        let schema = schema_builder().validation_mode(ValidationMode::Fast).finish();
        Ok(Self {
            planner: Planner::new(limits, allows_introspection)?,
            schema,
        })
    }

    /// Checks a request and its limits, without touching the database. `variables` is JSON.
    pub fn plan(
        &self,
        document: SentDocument<'_>,
        operation_name: Option<&str>,
        variables: Option<&str>,
    ) -> Result<Plan, Rejection> {
        self.planner.plan(document, operation_name, variables)
    }

    pub async fn execute(&self, plan: Plan, call: Call, request_id: String) -> Response {
        let (request, shared) = request_for(plan.document, call, request_id);
        let response = self.schema.execute(request).await;
        shared.call.record_refusals_and_wait().await;
        response
    }
}

fn request_for(plan: ExecutableDocument, call: Call, id: String) -> (async_graphql::Request, Arc<Request>) {
    let shared = Arc::new(Request { call, id });
    let mut request = async_graphql::Request::new("").data(shared.clone());
    request.set_parsed_query(plan);
    (request, shared)
}
