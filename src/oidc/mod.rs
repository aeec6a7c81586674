//! The client's side of OpenID Connect: the authorization code flow, with PKCE, state and nonce. No database.
//!
//! # One sign-in
//!
//! 1. [`Provider::begin`] makes an [`Attempt`] of three random values, and the address of the provider's page.
//!    The browser keeps the attempt, sealed, and goes there.
//! 2. The provider sends the browser back with a code. [`Provider::code_in`] takes it only together with the
//!    attempt's own state, so nobody can slip their code into another browser.
//! 3. [`Provider::identify`] trades the code for an ID token, checks that, and says which [`Person`] it is.

mod attempt;
mod client;
mod discovery;
mod exchange;
mod id_token;
mod keys;
mod person;
mod return_address;
mod settings;

use std::fmt::Display;
use std::sync::Arc;

pub use self::attempt::Attempt;
use self::client::Client;
use self::discovery::{Discovery, Published};
use self::id_token::IdToken;
pub use self::person::Person;
pub use self::settings::{ClientAuthentication, ProviderSettings, parse_issuer, parse_public_url};
use crate::domain::{Clock, Secret, text};
use crate::{Error, Result};

pub struct Provider {
    pub settings: ProviderSettings,
    client: Client,
    discovery: Discovery,
    clock: Clock,
}

impl Provider {
    /// Calls nobody, so that a server starts while its provider is down.
    pub fn new(settings: ProviderSettings, clock: Clock) -> Self {
        Self {
            settings,
            client: Client::default(),
            discovery: Discovery::new(clock.clone()),
            clock,
        }
    }

    /// Returns the attempt, and where to send the browser.
    pub async fn begin(&self, redirect_uri: &str) -> Result<(Attempt, String)> {
        let redirect_uri = return_address::check(redirect_uri, &self.settings.return_addresses)?;
        let published = self.published().await?;
        let attempt = Attempt::new(redirect_uri)?;
        let url = attempt.authorization_url(&self.settings, &published.endpoints);
        Ok((attempt, url))
    }

    /// `callback_url` is where the provider sent the browser.
    pub async fn code_in(&self, attempt: &Attempt, callback_url: &str) -> Result<Secret> {
        let published = self.published().await?;
        attempt.code_in(callback_url, &published.endpoints.issuer)
    }

    pub async fn identify(&self, attempt: &Attempt, code: &Secret) -> Result<Person> {
        let published = self.published().await?;
        let endpoints = &published.endpoints;
        let tokens = exchange::redeem(&self.client, &self.settings, endpoints, attempt, code).await?;
        let token = IdToken::parse(tokens.id_token.expose())?;
        let signed = match token.verify(&published.keys) {
            Some(signed) => signed,
            // The provider may have a new key.
            None => {
                let again = self.discovery.again(&self.client, &self.settings).await?;
                let signed = token.verify(&again.keys);
                signed.ok_or_else(|| refused("the ID token is not signed by any of the provider's keys"))?
            }
        };
        let now = self.clock.now();
        let mut claims = signed.check(&endpoints.issuer, &self.settings.client_id, &attempt.nonce, now)?;

        let groups_claim = &self.settings.groups_claim;
        if let Some(access_token) = &tokens.access_token
            && let Some(userinfo) = &endpoints.userinfo_endpoint
            && !claims.says_enough(groups_claim)
        {
            match exchange::userinfo(&self.client, userinfo, access_token).await {
                Ok(more) => claims.merge(more)?,
                // Only the email is missing, and a person can do without one.
                Err(_) if claims.names_groups(groups_claim) => {}
                // Going on would take all their roles away, for a fault that is not theirs.
                Err(error) => return Err(error),
            }
        }
        claims.into_person(&endpoints.issuer, groups_claim)
    }

    async fn published(&self) -> Result<Arc<Published>> {
        self.discovery.current(&self.client, &self.settings).await
    }
}

/// The sign-in is not genuine, or the provider said no.
fn refused(cause: impl Display) -> Error {
    Error::SignOnRefused(cause.to_string())
}

/// The provider is down, or is not set up as we need it. The operator must hear of that too.
fn unusable(cause: impl Display) -> Error {
    tracing::warn!("single sign-on does not work: {cause}");
    Error::ProviderUnusable(cause.to_string())
}

/// A code such as `access_denied`. Any other text could be anyone's, so it is not repeated.
fn quotable(given: &str) -> &str {
    if text::is_identifier(given) {
        given
    } else {
        "something unknown"
    }
}
