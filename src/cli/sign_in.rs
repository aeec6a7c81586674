//! The settings of `ttscm serve` that say how people sign in.

use anyhow::{Context, ensure};
use axum::http::HeaderValue;
use clap::builder::{BoolishValueParser, NonEmptyStringValueParser};
use url::Url;

use super::storage::secret_variable;
use crate::oidc::{ClientAuthentication, ProviderSettings, parse_issuer, parse_public_url};
use crate::service::context::SignInRules;

const SECRET_VARIABLE: &str = "TTSCM_OIDC_CLIENT_SECRET";

#[derive(clap::Args)]
#[command(next_help_heading = "Signing in")]
pub struct SignInArguments {
    /// The address at which people reach this server, such as https://vault.example.com
    #[arg(long, env = "TTSCM_PUBLIC_URL", value_name = "URL", value_parser = parse_public_url)]
    public_url: Option<Url>,
    /// The OpenID provider, for single sign-on. The client's secret is TTSCM_OIDC_CLIENT_SECRET
    #[arg(long, env = "TTSCM_OIDC_ISSUER", value_name = "URL", value_parser = parse_issuer, requires = "oidc_client_id")]
    oidc_issuer: Option<Url>,
    /// The id that the provider gave this server
    #[arg(long, env = "TTSCM_OIDC_CLIENT_ID", value_name = "ID", value_parser = NonEmptyStringValueParser::new(), requires = "oidc_issuer")]
    oidc_client_id: Option<String>,
    /// How to send the client's secret [default: as the provider asks]
    #[arg(long, env = "TTSCM_OIDC_CLIENT_AUTH", value_name = "WAY")]
    oidc_client_auth: Option<ClientAuthentication>,
    /// What to ask the provider for, joined by spaces
    #[arg(long, env = "TTSCM_OIDC_SCOPES", value_name = "SCOPES", default_value = "openid email profile", value_parser = parse_scopes)]
    oidc_scopes: String,
    /// The claim that lists someone's groups
    #[arg(long, env = "TTSCM_OIDC_GROUPS_CLAIM", value_name = "CLAIM", default_value = "groups", value_parser = NonEmptyStringValueParser::new())]
    oidc_groups_claim: String,
    /// The provider's name on the button [default: its host]
    #[arg(long, env = "TTSCM_OIDC_NAME", value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    oidc_name: Option<String>,
    /// Let a first single sign-on join the user who has its email, if the provider has verified that
    #[arg(long, env = "TTSCM_OIDC_LINK_BY_EMAIL", value_parser = BoolishValueParser::new())]
    oidc_link_by_email: bool,
    /// Refuse every password but a fresh one from `ttscm admin reset`
    #[arg(long, env = "TTSCM_NO_PASSWORD_SIGN_IN", value_parser = BoolishValueParser::new())]
    pub no_password_sign_in: bool,
    /// Make whoever signs in with a password set up a second factor before anything else
    #[arg(long, env = "TTSCM_REQUIRE_MFA", value_parser = BoolishValueParser::new())]
    require_mfa: bool,
}

impl SignInArguments {
    pub fn public_origin(&self) -> Option<String> {
        self.public_url
            .as_ref()
            .map(|url| url.origin().ascii_serialization())
    }

    pub fn rules(&self, cors_origins: &[HeaderValue]) -> anyhow::Result<SignInRules> {
        let provider = self.provider(cors_origins)?;
        ensure!(
            provider.is_some() || !self.no_password_sign_in,
            "--no-password-sign-in needs --oidc-issuer, or nobody could sign in"
        );
        Ok(SignInRules {
            provider,
            refuses_passwords: self.no_password_sign_in,
            requires_second_factor: self.require_mfa,
        })
    }

    fn provider(&self, cors_origins: &[HeaderValue]) -> anyhow::Result<Option<ProviderSettings>> {
        let (Some(issuer), Some(client_id)) = (&self.oidc_issuer, &self.oidc_client_id) else {
            return Ok(None);
        };
        let client_secret = secret_variable(SECRET_VARIABLE)?;
        ensure!(
            client_secret
                .as_ref()
                .is_none_or(|secret| !secret.expose().is_empty()),
            "{SECRET_VARIABLE} is empty: set it, or leave it out for a public client"
        );
        let public_url = self.public_url.clone();
        let public_url = public_url
            .context("--oidc-issuer needs --public-url, to which the provider sends people back")?;
        let mut return_addresses = vec![public_url];
        for origin in cors_origins {
            return_addresses.push(Url::parse(origin.to_str()?)?);
        }
        let host = issuer.host_str().unwrap_or_default();
        Ok(Some(ProviderSettings {
            name: self.oidc_name.clone().unwrap_or_else(|| host.to_owned()),
            issuer: issuer.clone(),
            client_id: client_id.clone(),
            client_secret,
            client_authentication: self.oidc_client_auth,
            scopes: self.oidc_scopes.clone(),
            groups_claim: self.oidc_groups_claim.clone(),
            links_by_email: self.oidc_link_by_email,
            return_addresses,
        }))
    }
}

fn parse_scopes(text: &str) -> Result<String, &'static str> {
    let scopes: Vec<&str> = text.split_whitespace().collect();
    if !scopes.contains(&"openid") {
        return Err("join the scopes by spaces, with `openid` among them");
    }
    Ok(scopes.join(" "))
}
