//! From a request's text to a plan: within limits, valid, and in the simplest form that means the same.

mod document;
mod expansion;
mod limits;
mod plan;
mod scan;
mod values;

use async_graphql::{Pos, ServerError};

use self::document::Documents;
pub use self::limits::Limits;
pub use self::plan::Plan;
use super::server_error;
use crate::Error;

/// Why a request was refused before it ran.
#[derive(Debug)]
pub struct Rejection(Vec<(Error, Vec<Pos>)>);

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self(vec![(error, Vec::new())])
    }
}

impl Rejection {
    pub fn into_errors(self, request_id: &str) -> Vec<ServerError> {
        self.0
            .into_iter()
            .map(|(error, locations)| ServerError {
                locations,
                ..server_error(&error, request_id, None)
            })
            .collect()
    }
}

pub struct Planner {
    documents: Documents,
    limits: Limits,
    allows_introspection: bool,
}

impl Planner {
    pub fn new(limits: Limits, allows_introspection: bool) -> crate::Result<Self> {
        Ok(Self {
            documents: Documents::new()?,
            limits,
            allows_introspection,
        })
    }

    pub fn plan(
        &self,
        query: &str,
        operation_name: Option<&str>,
        variables: Option<&str>,
    ) -> Result<Plan, Rejection> {
        let document = self.documents.get(query, &self.limits)?;
        let variables = variables
            .map(|json| values::parse_variables(json, &self.limits))
            .transpose()?;
        Ok(plan::build(
            self,
            &document,
            operation_name,
            variables.unwrap_or_default(),
        )?)
    }
}
