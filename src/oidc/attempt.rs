//! One trip of one browser to the provider and back.

use aws_lc_rs::digest::{SHA256, digest};
use data_encoding::BASE64URL_NOPAD;
use serde::{Deserialize, Serialize};
use url::Url;

use super::discovery::Endpoints;
use super::return_address::has_same_origin;
use super::{ProviderSettings, quotable, refused};
use crate::crypto::{random_word, same_bytes};
use crate::domain::Secret;
use crate::{Error, Result};

const MAX_CALLBACK_BYTES: usize = 16 << 10;

#[derive(Serialize, Deserialize)]
pub struct Attempt {
    /// Comes back with the code. It is unique, and so also names the attempt.
    pub state: String,
    /// Comes back inside the ID token.
    pub(super) nonce: String,
    /// PKCE: the provider gives tokens only to whoever knows it.
    pub(super) verifier: Secret,
    pub(super) redirect_uri: String,
}

impl Attempt {
    pub(super) fn new(redirect_uri: String) -> Result<Self> {
        Ok(Self {
            state: random_word::<20>()?.expose().to_owned(),
            nonce: random_word::<20>()?.expose().to_owned(),
            verifier: random_word::<35>()?,
            redirect_uri,
        })
    }

    pub(super) fn authorization_url(&self, settings: &ProviderSettings, endpoints: &Endpoints) -> String {
        let challenge = digest(&SHA256, self.verifier.expose().as_bytes());
        let mut url = endpoints.authorization_endpoint.clone();
        url.query_pairs_mut()
            .append_pair("response_type", "code")
            .append_pair("client_id", &settings.client_id)
            .append_pair("redirect_uri", &self.redirect_uri)
            .append_pair("scope", &settings.scopes)
            .append_pair("state", &self.state)
            .append_pair("nonce", &self.nonce)
            .append_pair("code_challenge", &BASE64URL_NOPAD.encode(challenge.as_ref()))
            .append_pair("code_challenge_method", "S256");
        url.into()
    }

    pub(super) fn code_in(&self, callback_url: &str, issuer: &str) -> Result<Secret> {
        let callback = self.read_callback(callback_url)?;
        let state = parameter(&callback, "state")?.unwrap_or_default();
        if !same_bytes(state.as_bytes(), self.state.as_bytes()) {
            return Err(refused(
                "the provider's answer is not for this ticket, so it was begun elsewhere",
            ));
        }
        if parameter(&callback, "iss")?.is_some_and(|sender| sender != issuer) {
            return Err(refused("the answer comes from another issuer"));
        }
        if let Some(error) = parameter(&callback, "error")? {
            return Err(refused(format_args!(
                "the provider answered with {}",
                quotable(&error)
            )));
        }
        let code = parameter(&callback, "code")?.filter(|code| !code.is_empty());
        code.map(Secret::from)
            .ok_or_else(|| refused("the provider's answer has no code"))
    }

    fn read_callback(&self, callback_url: &str) -> Result<Url> {
        if callback_url.len() > MAX_CALLBACK_BYTES {
            return Err(Error::bad_input("callbackUrl", "is longer than 16 KiB"));
        }
        let Ok(callback) = Url::parse(callback_url) else {
            return Err(Error::bad_input(
                "callbackUrl",
                "must be a whole address, with its scheme and host",
            ));
        };
        let expected = Url::parse(&self.redirect_uri).map_err(Error::internal)?;
        if !has_same_origin(&callback, &expected) || callback.path() != expected.path() {
            return Err(refused(
                "the answer came to another address than the ticket's `redirectUri`",
            ));
        }
        Ok(callback)
    }
}

/// With two of one name, someone has added their own.
fn parameter(url: &Url, name: &str) -> Result<Option<String>> {
    let mut found = url.query_pairs().filter(|(key, _)| key == name);
    let first = found.next().map(|(_, value)| value.into_owned());
    if found.next().is_some() {
        return Err(refused(format_args!("the provider's answer has `{name}` twice")));
    }
    Ok(first)
}
