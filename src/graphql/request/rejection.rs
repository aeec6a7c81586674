//! Why a request was refused before it ran.

use async_graphql::{ErrorExtensionValues, Pos, ServerError};

use crate::Error;
use crate::graphql::server_error;

#[derive(Debug)]
pub enum Rejection {
    Faults(Vec<Fault>),
    /// The request has only a hash, and the server does not know its text.
    UnknownHash,
}

#[derive(Debug)]
pub struct Fault {
    pub error: Error,
    /// Where it is in the document.
    pub locations: Vec<Pos>,
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self::at(error, &[])
    }
}

impl Rejection {
    pub(super) fn at(error: Error, locations: &[Pos]) -> Self {
        let locations = locations.to_vec();
        Self::Faults(vec![Fault { error, locations }])
    }

    /// `problem` never quotes the document, which may hold a secret.
    pub(super) fn syntax(position: Pos, problem: &str) -> Self {
        let Pos { line, column } = position;
        let message = format!("syntax error at line {line}, column {column}: {problem}");
        Self::at(Error::ParseFailed(message), &[position])
    }

    pub fn into_errors(self, request_id: &str) -> Vec<ServerError> {
        let faults = match self {
            Self::Faults(faults) => faults,
            Self::UnknownHash => return vec![unknown_hash_error()],
        };
        let mut errors = Vec::new();
        for fault in faults {
            let mut error = server_error(&fault.error, request_id, None);
            error.locations = fault.locations;
            errors.push(error);
        }
        errors
    }
}

/// Clients look for exactly this message or this code, and then send the text.
fn unknown_hash_error() -> ServerError {
    let mut extensions = ErrorExtensionValues::default();
    extensions.set("code", "PERSISTED_QUERY_NOT_FOUND");
    extensions.set("status", 400);
    let mut error = ServerError::new("PersistedQueryNotFound", None);
    error.extensions = Some(extensions);
    error
}
