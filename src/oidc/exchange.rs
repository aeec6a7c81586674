//! The two calls of a sign-in: trading its code for tokens, and asking for more claims.

use data_encoding::BASE64;
use hyper::Method;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE};
use serde::Deserialize;
use serde_json::{Map, Value};
use url::{Url, form_urlencoded};

use super::client::{Client, request};
use super::discovery::Endpoints;
use super::{Attempt, ClientAuthentication, ProviderSettings, quotable, refused, unusable};
use crate::domain::Secret;
use crate::{Error, Result};

#[derive(Deserialize)]
pub struct Tokens {
    pub id_token: Secret,
    pub access_token: Option<Secret>,
}

#[derive(Deserialize)]
struct Refusal {
    error: String,
}

pub async fn redeem(
    client: &Client,
    settings: &ProviderSettings,
    endpoints: &Endpoints,
    attempt: &Attempt,
    code: &Secret,
) -> Result<Tokens> {
    let mut request = request(Method::POST, &endpoints.token_endpoint)
        .header(CONTENT_TYPE, "application/x-www-form-urlencoded");
    let mut form = vec![
        ("grant_type", "authorization_code"),
        ("code", code.expose()),
        ("redirect_uri", &attempt.redirect_uri),
        ("code_verifier", attempt.verifier.expose()),
    ];
    let authentication = settings
        .client_authentication
        .unwrap_or_else(|| preferred_by(endpoints));
    match (&settings.client_secret, authentication) {
        (Some(secret), ClientAuthentication::Basic) => {
            request = request.header(AUTHORIZATION, basic(&settings.client_id, secret));
        }
        (Some(secret), ClientAuthentication::Post) => {
            form.push(("client_id", &settings.client_id));
            form.push(("client_secret", secret.expose()));
        }
        (None, _) => form.push(("client_id", &settings.client_id)),
    }
    let body = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(form)
        .finish();

    let answer = client.send("token endpoint", request, body).await?;
    if answer.status.is_client_error()
        && let Ok(Refusal { error }) = serde_json::from_slice(&answer.body)
    {
        return Err(explain(&error));
    }
    answer.json()
}

/// Basic is the standard's default, so a provider that lists nothing gets that.
fn preferred_by(endpoints: &Endpoints) -> ClientAuthentication {
    let takes = |method: &str| {
        endpoints
            .client_authentications
            .iter()
            .any(|listed| listed == method)
    };
    if takes("client_secret_post") && !takes("client_secret_basic") {
        ClientAuthentication::Post
    } else {
        ClientAuthentication::Basic
    }
}

/// Unlike plain HTTP, OAuth encodes both parts before it joins them.
fn basic(client_id: &str, secret: &Secret) -> String {
    let encode = |text: &str| String::from_iter(form_urlencoded::byte_serialize(text.as_bytes()));
    let pair = format!("{}:{}", encode(client_id), encode(secret.expose()));
    format!("Basic {}", BASE64.encode(pair.as_bytes()))
}

fn explain(error: &str) -> Error {
    if matches!(error, "invalid_client" | "unauthorized_client") {
        return unusable(format_args!(
            "it answered with {error}: check the client's id and secret, and --oidc-client-auth"
        ));
    }
    refused(format_args!(
        "the provider refused the code, with {}",
        quotable(error)
    ))
}

pub async fn userinfo(client: &Client, endpoint: &Url, access_token: &Secret) -> Result<Map<String, Value>> {
    let bearer = format!("Bearer {}", access_token.expose());
    let request = request(Method::GET, endpoint).header(AUTHORIZATION, bearer);
    let answer = client.send("userinfo endpoint", request, String::new()).await?;
    // This is `{"` in base64, with which every JWT starts.
    if answer.body.starts_with(b"ey") {
        return Err(unusable(
            "it signs or encrypts its userinfo: switch that off for this client",
        ));
    }
    answer.json()
}
