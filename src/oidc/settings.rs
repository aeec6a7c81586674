//! What the operator decides about the provider.

use url::{Host, Url};

use crate::domain::Secret;

/// How the client's secret goes to the token endpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ClientAuthentication {
    Basic,
    Post,
}

#[derive(Clone)]
pub struct ProviderSettings {
    /// For the button.
    pub name: String,
    pub issuer: Url,
    pub client_id: String,
    /// A public client has none, and relies on PKCE alone.
    pub client_secret: Option<Secret>,
    /// `None` follows what the provider publishes.
    pub client_authentication: Option<ClientAuthentication>,
    /// Joined by spaces.
    pub scopes: String,
    pub groups_claim: String,
    /// Whether an email that the provider has verified may stand for the user here who has it.
    pub links_by_email: bool,
    /// A browser may be sent back only to an address under one of these.
    pub return_addresses: Vec<Url>,
}

pub fn parse_issuer(text: &str) -> Result<Url, &'static str> {
    let url = parse_public_url(text)?;
    if url.scheme() != "https" && !is_loopback(&url) {
        return Err("the provider must be HTTPS, except on loopback");
    }
    if url.path().contains("/.well-known/") {
        return Err("give the issuer, which is this address without /.well-known/openid-configuration");
    }
    Ok(url)
}

pub fn parse_public_url(text: &str) -> Result<Url, &'static str> {
    const ADVICE: &str = "give an address such as https://host.example.com/path, with no user, query or `#`";
    let url = Url::parse(text.trim()).map_err(|_| ADVICE)?;
    let has_more = has_user(&url) || url.query().is_some() || url.fragment().is_some();
    if has_more || !matches!(url.scheme(), "http" | "https") {
        return Err(ADVICE);
    }
    Ok(url)
}

pub(super) fn has_user(url: &Url) -> bool {
    !url.username().is_empty() || url.password().is_some()
}

pub(super) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}
