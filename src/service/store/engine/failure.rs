//! Turns a database's errors into ours. Its own words go to the log, never to a client.

use std::fmt::Display;

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use crate::Error;

pub const BUSY: Error = Error::Unavailable("the database is busy: try again shortly");
const DISK_FULL: Error = Error::Unavailable("the database's disk is full or failing, so nothing was written");

pub fn unreachable(cause: impl Display) -> Error {
    tracing::warn!("the database cannot be reached: {cause}");
    Error::Unavailable("the database cannot be reached: try again shortly")
}

pub fn convert(error: DieselError) -> Error {
    let DieselError::DatabaseError(kind, details) = &error else {
        return Error::internal(error);
    };
    let state = details
        .sqlstate()
        .map(|state| state.to_string())
        .unwrap_or_default();
    let message = details.message();
    match kind {
        DatabaseErrorKind::UniqueViolation => Error::conflict("such a record exists already"),
        _ if state == "53100" || message == "database or disk is full" || message == "disk I/O error" => {
            tracing::error!("the database cannot write: {message}");
            DISK_FULL
        }
        _ if state == "55P03" || message == "database is locked" => BUSY,
        DatabaseErrorKind::UnableToSendCommand
        | DatabaseErrorKind::ClosedConnection
        | DatabaseErrorKind::ReadOnlyTransaction => unreachable(message),
        // Out of resources, shutting down, or an I/O error.
        _ if ["53", "57", "58"].iter().any(|class| state.starts_with(class)) => unreachable(message),
        _ => Error::internal(format_args!("the database said: {message}")),
    }
}
