//! Checking an ID token: first its signature, and then that it is meant for this sign-in.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use serde_json::{Map, Value};

use super::keys::{KeySet, Method};
use super::person::Claims;
use super::{quotable, refused, unusable};
use crate::Result;
use crate::domain::Timestamp;

/// How far the provider's clock may be from ours.
const LEEWAY: Duration = Duration::from_secs(60);

/// Nothing in it is trusted yet.
pub struct IdToken<'a> {
    method: &'static Method,
    key_id: Option<String>,
    /// The header and the payload, as they were signed.
    message: &'a str,
    signature: &'a str,
    payload: Map<String, Value>,
}

/// The claims of a token that the provider has signed.
pub struct Signed(Map<String, Value>);

impl<'a> IdToken<'a> {
    pub fn parse(token: &'a str) -> Result<Self> {
        let malformed = || refused("the ID token is no JWT");
        let parts: Vec<&str> = token.split('.').collect();
        if parts.len() == 5 {
            return Err(unusable(
                "it encrypts its ID tokens: switch encryption off for this client",
            ));
        }
        let [header, payload, signature] = parts[..] else {
            return Err(malformed());
        };
        let message = &token[..header.len() + 1 + payload.len()];
        let header = decode(header).ok_or_else(malformed)?;
        if header.contains_key("crit") {
            return Err(refused("the ID token needs an extension that is unknown here"));
        }
        let algorithm = header.get("alg").and_then(Value::as_str).unwrap_or_default();
        let Some(method) = Method::named(algorithm) else {
            return Err(refused(format_args!(
                "the ID token's algorithm is {}: give the provider a signing key for RS256, PS256, ES256 or EdDSA",
                quotable(algorithm)
            )));
        };
        Ok(Self {
            method,
            key_id: header.get("kid").and_then(Value::as_str).map(str::to_owned),
            message,
            signature,
            payload: decode(payload).ok_or_else(malformed)?,
        })
    }

    /// `None` unless one of `keys` has signed it.
    pub fn verify(&self, keys: &KeySet) -> Option<Signed> {
        let message = self.message.as_bytes();
        for key in keys.candidates(self.method, self.key_id.as_deref()) {
            let verdict = jsonwebtoken::crypto::verify(self.signature, message, &key, self.method.algorithm);
            if matches!(verdict, Ok(true)) {
                return Some(Signed(self.payload.clone()));
            }
        }
        None
    }
}

fn decode(part: &str) -> Option<Map<String, Value>> {
    let json = BASE64URL_NOPAD.decode(part.as_bytes()).ok()?;
    serde_json::from_slice(&json).ok()
}

impl Signed {
    /// The library's own checks pass a token without `aud`, know nothing of `azp`, and use their own clock.
    pub fn check(self, issuer: &str, client_id: &str, nonce: &str, now: Timestamp) -> Result<Claims> {
        if self.text("iss") != Some(issuer) {
            return Err(refused("the ID token has another issuer"));
        }
        if !self.is_for(client_id) {
            return Err(refused("the ID token is for another audience"));
        }
        if self.text("nonce") != Some(nonce) {
            return Err(refused("the ID token has the nonce of another sign-in"));
        }
        if self.instant("exp").is_none_or(|expiry| expiry + LEEWAY <= now) {
            return Err(refused(
                "the ID token has expired, or the provider's clock is wrong",
            ));
        }
        let start = self.instant("nbf").max(self.instant("iat"));
        if start.is_some_and(|start| now + LEEWAY < start) {
            return Err(refused(
                "the ID token is not valid yet, or the provider's clock is wrong",
            ));
        }
        Claims::new(self.0)
    }

    /// Among several audiences, `azp` says which one asked for it.
    fn is_for(&self, client_id: &str) -> bool {
        let audiences = match self.0.get("aud") {
            Some(Value::Array(several)) => several.as_slice(),
            Some(one) => std::slice::from_ref(one),
            None => &[],
        };
        let was_asked_by_us = match self.0.get("azp") {
            Some(party) => party == client_id,
            None => audiences.len() == 1,
        };
        was_asked_by_us && audiences.iter().any(|audience| audience == client_id)
    }

    fn text(&self, claim: &str) -> Option<&str> {
        self.0.get(claim)?.as_str()
    }

    fn instant(&self, claim: &str) -> Option<Timestamp> {
        let seconds = self.0.get(claim)?.as_f64()?;
        Some(Timestamp::from_seconds(seconds as i64))
    }
}
