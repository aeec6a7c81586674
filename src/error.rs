//! The one error type, with the stable codes that clients see.

use std::borrow::Cow;
use std::fmt::Display;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Every message is one line, and holds neither database text nor a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("this account has a second factor: sign in again with `code`")]
    MfaRequired,
    #[error("a second factor is required here: set one up with `beginMfa` and `confirmMfa` first")]
    MfaEnrolmentRequired,
    #[error("single sign-on was refused: {0}")]
    SignOnRefused(String),
    #[error("the sign-on provider cannot be used: {0}")]
    ProviderUnusable(String),
    #[error("missing permission: {}", .0.join(", "))]
    MissingPermission(Vec<Cow<'static, str>>),
    #[error("{0}")]
    Forbidden(String),
    #[error("no such {0}")]
    NotFound(&'static str),
    #[error("{field}: {problem}")]
    BadInput { field: String, problem: String },
    #[error("{0}")]
    Conflict(String),
    #[error("{field}: {problem}")]
    Duplicate {
        field: &'static str,
        problem: &'static str,
    },
    /// A write ran into one of another transaction: the same key, a missing parent or a deadlock.
    #[error("{0}")]
    Collision(&'static str),
    #[error("too many failed attempts: try again in {retry_after} seconds")]
    RateLimited { retry_after: i64 },
    #[error("{0}")]
    Unavailable(&'static str),
    #[error("{0} fails its integrity check: it was changed outside ttscm, so tell the operator")]
    Tampered(String),
    /// The text is the cause, for the log and the operator. Clients never see it.
    #[error("{0}")]
    Internal(String),
    #[error("{0}")]
    ParseFailed(String),
    #[error("{0}")]
    ValidationFailed(String),
    #[error("{what} is over the limit of {max} (`{limit}`)")]
    LimitExceeded {
        what: &'static str,
        limit: &'static str,
        max: u64,
    },
}

impl Error {
    pub fn bad_input(field: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::BadInput {
            field: field.into(),
            problem: problem.into(),
        }
    }

    pub fn conflict(message: impl Into<String>) -> Self {
        Self::Conflict(message.into())
    }

    pub fn internal(cause: impl Display) -> Self {
        Self::Internal(cause.to_string())
    }

    /// Logs as it builds the error, so that no tampering goes unrecorded.
    pub fn tampered(what: impl Display) -> Self {
        log_tampering(&what);
        Self::Tampered(what.to_string())
    }

    /// `extensions.code` and `extensions.status`.
    pub fn code(&self) -> (&'static str, u16) {
        match self {
            Self::Unauthenticated(_) | Self::SignOnRefused(_) => ("UNAUTHENTICATED", 401),
            Self::MfaRequired => ("MFA_REQUIRED", 401),
            Self::MfaEnrolmentRequired => ("MFA_ENROLMENT_REQUIRED", 403),
            Self::MissingPermission(_) | Self::Forbidden(_) => ("FORBIDDEN", 403),
            Self::NotFound(_) => ("NOT_FOUND", 404),
            Self::BadInput { .. } => ("BAD_USER_INPUT", 400),
            Self::Conflict(_) | Self::Duplicate { .. } | Self::Collision(_) => ("CONFLICT", 409),
            Self::RateLimited { .. } => ("RATE_LIMITED", 429),
            Self::Unavailable(_) | Self::ProviderUnusable(_) => ("UNAVAILABLE", 503),
            Self::Tampered(_) | Self::Internal(_) => ("INTERNAL", 500),
            Self::ParseFailed(_) => ("GRAPHQL_PARSE_FAILED", 400),
            Self::ValidationFailed(_) => ("GRAPHQL_VALIDATION_FAILED", 400),
            Self::LimitExceeded { .. } => ("LIMIT_EXCEEDED", 400),
        }
    }
}

/// For a row that fails its check and is then passed over, where there is no error to return.
pub fn log_tampering(what: impl Display) {
    tracing::error!("{what} fails its integrity check");
}
