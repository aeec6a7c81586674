//! What the provider publishes: its endpoints and its keys. They are fetched when needed, and kept for a while.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use tokio::sync::Mutex;
use url::Url;

use super::client::Client;
use super::keys::KeySet;
use super::settings::is_loopback;
use super::{ProviderSettings, unusable};
use crate::domain::{Clock, Timestamp};
use crate::{Error, Result};

/// A key that the provider has withdrawn is trusted for this long at most.
const FRESH_FOR: Duration = Duration::from_mins(10);
/// Tokens under unknown keys cause one fetch in this time, however many there are.
const REFETCH_INTERVAL: Duration = Duration::from_secs(10);
/// After a failure, those who wait get the same answer, and do not each try in turn.
const FAILURE_STANDS_FOR: Duration = Duration::from_secs(2);

#[derive(Deserialize)]
struct Document {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    jwks_uri: String,
    userinfo_endpoint: Option<String>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

pub struct Endpoints {
    /// As the provider spells it. Tokens must match it exactly.
    pub issuer: String,
    pub authorization_endpoint: Url,
    pub token_endpoint: Url,
    pub userinfo_endpoint: Option<Url>,
    pub client_authentications: Vec<String>,
}

pub struct Published {
    pub endpoints: Endpoints,
    pub keys: KeySet,
}

pub struct Discovery {
    clock: Clock,
    memory: Mutex<Memory>,
}

/// Each with the instant at which it was learnt.
#[derive(Default)]
struct Memory {
    published: Option<(Arc<Published>, Timestamp)>,
    failure: Option<(Error, Timestamp)>,
    refetched_at: Option<Timestamp>,
}

impl Discovery {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            memory: Mutex::default(),
        }
    }

    pub async fn current(&self, client: &Client, settings: &ProviderSettings) -> Result<Arc<Published>> {
        let mut memory = self.memory.lock().await;
        if let Some((published, fetched_at)) = &memory.published
            && self.clock.now() < *fetched_at + FRESH_FOR
        {
            return Ok(published.clone());
        }
        self.fetch_into(&mut memory, client, settings).await
    }

    /// For a token that none of the known keys has signed.
    pub async fn again(&self, client: &Client, settings: &ProviderSettings) -> Result<Arc<Published>> {
        let mut memory = self.memory.lock().await;
        let now = self.clock.now();
        if let Some((published, _)) = &memory.published
            && memory.refetched_at.is_some_and(|at| now < at + REFETCH_INTERVAL)
        {
            return Ok(published.clone());
        }
        memory.refetched_at = Some(now);
        self.fetch_into(&mut memory, client, settings).await
    }

    async fn fetch_into(
        &self,
        memory: &mut Memory,
        client: &Client,
        settings: &ProviderSettings,
    ) -> Result<Arc<Published>> {
        if let Some((error, failed_at)) = &memory.failure
            && self.clock.now() < *failed_at + FAILURE_STANDS_FOR
        {
            return Err(error.clone());
        }
        let outcome = fetch(client, &settings.issuer).await.map(Arc::new);
        match &outcome {
            Ok(published) => memory.published = Some((published.clone(), self.clock.now())),
            Err(error) => memory.failure = Some((error.clone(), self.clock.now())),
        }
        outcome
    }
}

async fn fetch(client: &Client, issuer: &Url) -> Result<Published> {
    let wanted = issuer.as_str().trim_end_matches('/');
    let address =
        Url::parse(&format!("{wanted}/.well-known/openid-configuration")).map_err(Error::internal)?;
    let document: Document = client.get("discovery document", &address).await?.json()?;
    check_issuer(&document.issuer, wanted)?;

    let endpoint = |text: &str| parse_endpoint(text, issuer);
    let endpoints = Endpoints {
        authorization_endpoint: endpoint(&document.authorization_endpoint)?,
        token_endpoint: endpoint(&document.token_endpoint)?,
        userinfo_endpoint: document.userinfo_endpoint.as_deref().map(endpoint).transpose()?,
        client_authentications: document.token_endpoint_auth_methods_supported.unwrap_or_default(),
        issuer: document.issuer,
    };
    let keys = client
        .get("key set", &endpoint(&document.jwks_uri)?)
        .await?
        .json()?;
    Ok(Published { endpoints, keys })
}

/// The setting may differ from the provider's spelling by a slash at its end.
fn check_issuer(published: &str, wanted: &str) -> Result<()> {
    if published.contains("{tenantid}") {
        return Err(unusable(
            "--oidc-issuer stands for any Entra ID tenant: give your own, \
             as https://login.microsoftonline.com/TENANT-ID/v2.0",
        ));
    }
    let Ok(published) = Url::parse(published) else {
        return Err(unusable(
            "its discovery document has an issuer that is no address",
        ));
    };
    if published.as_str().trim_end_matches('/') != wanted {
        return Err(unusable(format_args!(
            "it calls itself {:.200}, which is not what --oidc-issuer says",
            published.as_str()
        )));
    }
    Ok(())
}

/// Only a provider on this machine may name an address without TLS, and only one on this machine.
fn parse_endpoint(text: &str, issuer: &Url) -> Result<Url> {
    let is_local = |url: &Url| url.scheme() == "http" && is_loopback(url) && is_loopback(issuer);
    match Url::parse(text) {
        Ok(url) if url.scheme() == "https" || is_local(&url) => Ok(url),
        _ => Err(unusable(
            "its discovery document names an endpoint that is not HTTPS",
        )),
    }
}
