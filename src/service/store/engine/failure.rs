//! Turns a database's errors into ours. Its own words go to the log, never to a client.

use std::fmt::Display;

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use crate::Error;

pub const BUSY: Error = Error::Unavailable("the database is busy: try again shortly");
pub const STALLED: Error = Error::Unavailable("the database does not answer: try again shortly");
pub const CANCELLED: Error =
    Error::Unavailable("the database cancelled a statement, as its `statement_timeout` does: try again");
const DISK_FULL: Error = Error::Unavailable("the database's disk is full or failing, so nothing was written");
const READ_ONLY: Error = Error::Unavailable("the database is read-only, so nothing was written");
const UNTRANSLATABLE: &str = "the text has a character that the database's encoding lacks: \
    the operator must move the data to a UTF8 database, with `ttscm backup` and `ttscm restore`";

// PostgreSQL's error codes.
const UNTRANSLATABLE_CHARACTER: &str = "22P05";
const DEADLOCK_DETECTED: &str = "40P01";
const NO_DISK_SPACE: &str = "53100";
const LOCK_NOT_AVAILABLE: &str = "55P03";
const QUERY_CANCELED: &str = "57014";
/// Out of resources, shutting down, or an I/O error.
const SERVER_TROUBLE: [&str; 3] = ["53", "57", "58"];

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
    // Only its message tells SQLite's errors apart.
    let message = details.message();
    match (kind, state.as_str(), message) {
        (DatabaseErrorKind::UniqueViolation, ..) => Error::Collision("such a record exists already"),
        (DatabaseErrorKind::ForeignKeyViolation, ..) | (_, DEADLOCK_DETECTED, _) => {
            Error::Collision("another change to the same records got in the way: try again")
        }
        (_, NO_DISK_SPACE, _) | (.., "database or disk is full" | "disk I/O error") => {
            tracing::error!("the database cannot write: {message}");
            DISK_FULL
        }
        (DatabaseErrorKind::ReadOnlyTransaction, ..) | (.., "attempt to write a readonly database") => {
            tracing::error!("the database cannot write: it is read-only");
            READ_ONLY
        }
        (_, LOCK_NOT_AVAILABLE, _) | (.., "database is locked") => BUSY,
        (_, QUERY_CANCELED, _) => {
            tracing::warn!("the database has cancelled a statement: {message}");
            CANCELLED
        }
        (_, UNTRANSLATABLE_CHARACTER, _) => Error::conflict(UNTRANSLATABLE),
        (DatabaseErrorKind::UnableToSendCommand | DatabaseErrorKind::ClosedConnection, ..) => {
            unreachable(message)
        }
        _ if SERVER_TROUBLE.iter().any(|class| state.starts_with(class)) => unreachable(message),
        _ => Error::internal(format_args!("the database said: {message}")),
    }
}
