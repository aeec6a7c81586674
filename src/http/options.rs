//! The settings of the HTTP server.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use axum::http::HeaderValue;
use clap::builder::{ArgPredicate, BoolishValueParser};
use clap::value_parser;
use ipnet::IpNet;

use super::cors::parse_origin;
use crate::domain::parse_duration;
use crate::graphql::Limits;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "HTTP")]
pub struct Options {
    /// An origin whose pages may call the API, such as https://app.example.com. Repeat it, or join with commas
    #[arg(long, env = "TTSCM_CORS_ORIGINS", value_name = "ORIGIN", value_delimiter = ',', value_parser = parse_origin)]
    pub cors_origin: Vec<HeaderValue>,
    /// An address or network whose X-Forwarded-For is believed. Repeat it, or join with commas
    #[arg(long, env = "TTSCM_TRUSTED_PROXIES", value_name = "NETWORK", value_delimiter = ',', value_parser = parse_network)]
    pub trusted_proxy: Vec<IpNet>,
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, env = "TTSCM_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The PEM private key of --tls-cert
    #[arg(long, env = "TTSCM_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// Serve no console at /console/
    #[arg(long, env = "TTSCM_NO_CONSOLE", value_parser = BoolishValueParser::new())]
    pub no_console: bool,
    /// Serve no playground at /
    #[arg(long, env = "TTSCM_NO_PLAYGROUND", value_parser = BoolishValueParser::new())]
    pub no_playground: bool,
    /// Refuse __schema and __type
    #[arg(long, env = "TTSCM_NO_INTROSPECTION", value_parser = BoolishValueParser::new())]
    pub no_introspection: bool,
    /// The largest request body, or message on a WebSocket
    #[arg(long, env = "TTSCM_MAX_BODY_BYTES", default_value_t = 2 << 20, value_parser = value_parser!(u32).range(1..))]
    pub max_body_bytes: u32,
    /// How many requests may run at once. More are answered with 503
    #[arg(long, env = "TTSCM_MAX_REQUESTS", default_value_t = 512, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub max_requests: u32,
    /// How many connections may be open. More take the place of a long idle one, or wait. Half may be WebSockets
    #[arg(long, env = "TTSCM_MAX_CONNECTIONS", default_value_t = 2048, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub max_connections: u32,
    /// How many WebSockets one user and their API keys may have open on one instance
    #[arg(long, env = "TTSCM_MAX_SOCKETS_PER_USER", default_value_t = 32, value_parser = value_parser!(u32).range(1..))]
    pub max_sockets_per_user: u32,
    /// How many subscriptions and other operations may run at once on one WebSocket
    #[arg(long, env = "TTSCM_MAX_SOCKET_OPERATIONS", default_value_t = 32, value_parser = value_parser!(u32).range(1..))]
    pub max_socket_operations: u32,
    /// How long a request may run
    #[arg(long, env = "TTSCM_REQUEST_TIMEOUT", default_value = "30s", value_parser = parse_duration)]
    pub request_timeout: Duration,
    /// How long a connection may stay idle between requests. Left out, it follows a --client-timeout that is given
    // The default outlasts the 10 minutes for which load balancers keep a connection at most. This field must
    // stand before `client_timeout`, or clap takes that one's default for a given value.
    #[arg(long, env = "TTSCM_IDLE_TIMEOUT", default_value = "620s", value_parser = parse_duration)]
    #[arg(default_value_if("client_timeout", ArgPredicate::IsPresent, None))]
    pub idle_timeout: Option<Duration>,
    /// How long a client may take to send its headers or its body, or to accept the answer
    #[arg(long, env = "TTSCM_CLIENT_TIMEOUT", default_value = "30s", value_parser = parse_duration)]
    pub client_timeout: Duration,
    /// The origin of --public-url.
    #[arg(skip)]
    pub public_origin: Option<String>,
    #[command(flatten)]
    pub limits: Limits,
}

fn parse_network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    if let Ok(address) = text.parse::<IpAddr>() {
        return Ok(address.into());
    }
    text.parse()
        .map_err(|_| "give an address or a network, such as 10.0.0.0/8")
}
