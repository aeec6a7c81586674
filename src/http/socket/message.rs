//! The protocol's messages, as JSON.

use std::collections::BTreeMap;

use async_graphql::{Response, ServerError};
use axum::extract::ws::Message;
use axum::http::HeaderValue;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use super::closing::Closing;
use crate::http::operation::MALFORMED;

const MAX_ID_BYTES: usize = 256;

pub enum Incoming {
    Init { authorization: Option<HeaderValue> },
    Ping,
    Pong,
    Subscribe { id: String, payload: Box<RawValue> },
    Complete { id: String },
}

#[derive(Deserialize)]
struct Envelope {
    r#type: String,
    id: Option<String>,
    /// Not parsed yet, since the nesting of variables is checked first.
    payload: Option<Box<RawValue>>,
}

impl Incoming {
    pub fn parse(text: &str) -> Result<Self, Closing> {
        let malformed = Closing::bad_message("a message must be a JSON object with a `type`");
        if !text.trim_start().starts_with('{') {
            return Err(malformed);
        }
        let Envelope { r#type, id, payload } = serde_json::from_str(text).map_err(|_| malformed)?;
        if payload
            .as_ref()
            .is_some_and(|payload| !payload.get().starts_with('{'))
        {
            return Err(Closing::bad_message("`payload` must be an object"));
        }
        let id = id
            .filter(|id| (1..=MAX_ID_BYTES).contains(&id.len()))
            .ok_or(Closing::bad_message("`id` must be a string of 1 to 256 bytes"));
        Ok(match r#type.as_str() {
            "connection_init" => Self::Init {
                authorization: payload.and_then(|payload| authorization_in(&payload)),
            },
            "ping" => Self::Ping,
            "pong" => Self::Pong,
            "subscribe" => Self::Subscribe {
                id: id?,
                payload: payload.ok_or(Closing::bad_message("`subscribe` needs a `payload`"))?,
            },
            "complete" => Self::Complete { id: id? },
            _ => return Err(Closing::bad_message("a client cannot send this `type`")),
        })
    }
}

/// Its name may be in any letter case, as a header's.
fn authorization_in(parameters: &RawValue) -> Option<HeaderValue> {
    let parameters: BTreeMap<String, &RawValue> = serde_json::from_str(parameters.get()).ok()?;
    let mut values = parameters
        .iter()
        .filter(|(name, value)| name.eq_ignore_ascii_case("authorization") && value.get() != "null");
    let (_, first) = values.next()?;
    let text = serde_json::from_str::<String>(first.get()).ok();
    let header = text.and_then(|text| HeaderValue::try_from(text).ok());
    Some(header.filter(|_| values.next().is_none()).unwrap_or(MALFORMED))
}

pub const ACKNOWLEDGEMENT: &str = r#"{"type":"connection_ack"}"#;
pub const PONG: &str = r#"{"type":"pong"}"#;

pub fn next(id: &str, response: &Response) -> crate::Result<Message> {
    let payload = serde_json::to_string(response).map_err(crate::Error::internal)?;
    let id = json!(id);
    Ok(Message::text(format!(
        r#"{{"type":"next","id":{id},"payload":{payload}}}"#
    )))
}

/// Ends an operation. No `complete` follows it.
pub fn error(id: &str, errors: &[ServerError]) -> Message {
    Message::text(json!({ "type": "error", "id": id, "payload": errors }).to_string())
}

pub fn complete(id: &str) -> Message {
    Message::text(json!({ "type": "complete", "id": id }).to_string())
}
