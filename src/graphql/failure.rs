//! The one place where an error becomes text for a client.

use async_graphql::{ErrorExtensionValues, Pos, ServerError};

use crate::Error;

pub fn server_error(error: &Error, request_id: &str, position: Option<Pos>) -> ServerError {
    let (code, status) = error.code();
    let mut extensions = ErrorExtensionValues::default();
    extensions.set("code", code);
    extensions.set("status", status);
    let mut message = error.to_string();
    match error {
        // The specification spells it so.
        Error::MissingPermission(nodes) => {
            extensions.set("name", "InsufficentPermission");
            extensions.set("missing", Vec::from_iter(nodes.iter().map(ToString::to_string)));
        }
        Error::BadInput { field, .. } => extensions.set("field", field.as_str()),
        Error::Duplicate { field, .. } => extensions.set("field", *field),
        Error::RateLimited { retry_after } => extensions.set("retryAfter", *retry_after),
        Error::LimitExceeded { limit, max, .. } => {
            extensions.set("limit", *limit);
            extensions.set("max", *max);
        }
        Error::Tampered(_) => extensions.set("requestId", request_id),
        Error::Internal(cause) => {
            tracing::error!("{cause}");
            extensions.set("requestId", request_id);
            message = "internal error: the server's log has the cause, under this request's id".to_owned();
        }
        _ => {}
    }
    ServerError {
        extensions: Some(extensions),
        ..ServerError::new(message, position)
    }
}
