//! Why a socket closes, with the code that tells a client whether to come back.

use axum::extract::ws::CloseFrame;

use crate::Error;

/// A close frame has no room for more.
const MAX_REASON_BYTES: usize = 123;

#[derive(Debug, PartialEq, Eq)]
pub struct Closing {
    pub code: u16,
    /// Never a client's own text.
    pub reason: &'static str,
}

impl Closing {
    pub const CLIENT_LEFT: Self = Self::new(1000, "the client has left");
    pub const STOPPING: Self = Self::new(1001, "the server is stopping");
    pub const SILENT: Self = Self::new(1001, "the client does not answer pings");
    pub const BROKEN_FRAME: Self = Self::new(1002, "a frame breaks the WebSocket protocol");
    pub const TOO_LARGE: Self = Self::new(1009, "a message is over the limit `max-body-bytes`");
    pub const TOO_SLOW: Self = Self::new(1013, "the client reads too slowly");
    pub const DATABASE_IS_SLOW: Self = Self::new(1013, "the database does not answer in time");
    pub const TOO_MANY: Self = Self::new(1013, "this user is at the limit `max-sockets-per-user`");
    pub const NOT_ACKNOWLEDGED: Self = Self::new(4401, "Unauthorized");
    pub const NO_AUTHORIZATION: Self =
        Self::new(4403, "send `Authorization` in `connection_init` or as a header");
    pub const SIGNED_OUT: Self = Self::new(4403, "the token or key has expired or been revoked");
    pub const WRONG_PROTOCOL: Self = Self::new(4406, "Subprotocol not acceptable");
    pub const INIT_IS_LATE: Self = Self::new(4408, "Connection initialisation timeout");
    pub const ID_IN_USE: Self = Self::new(4409, "Subscriber for this id already exists");
    pub const SECOND_INIT: Self = Self::new(4429, "Too many initialisation requests");
    pub const INTERNAL: Self = Self::new(4500, "internal error: the server's log has the cause");

    const fn new(code: u16, reason: &'static str) -> Self {
        Self { code, reason }
    }

    pub const fn bad_message(reason: &'static str) -> Self {
        Self::new(4400, reason)
    }

    /// Whether the token or key has ended, while the client itself is well.
    pub fn is_for_the_caller(&self) -> bool {
        self.code == Self::SIGNED_OUT.code
    }

    pub fn frame(&self) -> CloseFrame {
        let end = self.reason.floor_char_boundary(MAX_REASON_BYTES);
        CloseFrame {
            code: self.code,
            reason: self.reason[..end].into(),
        }
    }
}

/// For a failure to tell who the caller is.
impl From<Error> for Closing {
    fn from(error: Error) -> Self {
        match error {
            Error::Unauthenticated(reason) => Self::new(4403, reason),
            Error::Unavailable(reason) => Self::new(1013, reason),
            other => {
                tracing::error!("{other}");
                Self::INTERNAL
            }
        }
    }
}
