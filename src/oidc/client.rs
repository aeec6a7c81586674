//! Calls to the provider, bounded in time, size and number. No redirect is followed.

use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::Bytes;
use hyper::header::{ACCEPT, USER_AGENT};
use hyper::http::request::Builder;
use hyper::{Method, Request, StatusCode};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::{self, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;
use rustls::crypto::aws_lc_rs;
use rustls::{ClientConfig, RootCertStore};
use serde::de::DeserializeOwned;
use tokio::sync::{OnceCell, Semaphore};
use url::Url;

use super::unusable;
use crate::{Error, Result};

/// For one call, its wait for a turn included. A sign-in makes at most six, and usually one.
const TIME_LIMIT: Duration = Duration::from_secs(5);
const MAX_ANSWER_BYTES: usize = 1 << 20;
const MAX_AT_ONCE: usize = 16;

type Transport = legacy::Client<HttpsConnector<HttpConnector>, Full<Bytes>>;

pub struct Client {
    /// Made on its first use, since reading the system's certificates takes a while.
    transport: OnceCell<Transport>,
    turns: Semaphore,
}

pub struct Answer {
    /// What was called, as errors name it.
    endpoint: &'static str,
    pub status: StatusCode,
    pub body: Bytes,
}

impl Default for Client {
    fn default() -> Self {
        Self {
            transport: OnceCell::new(),
            turns: Semaphore::new(MAX_AT_ONCE),
        }
    }
}

pub fn request(method: Method, url: &Url) -> Builder {
    Request::builder()
        .method(method)
        .uri(url.as_str())
        .header(ACCEPT, "application/json")
        .header(USER_AGENT, concat!("ttscm/", env!("CARGO_PKG_VERSION")))
}

impl Client {
    pub async fn get(&self, endpoint: &'static str, url: &Url) -> Result<Answer> {
        self.send(endpoint, request(Method::GET, url), String::new())
            .await
    }

    pub async fn send(&self, endpoint: &'static str, request: Builder, body: String) -> Result<Answer> {
        let Ok(request) = request.body(Full::from(body)) else {
            return Err(unusable(format_args!(
                "no valid request can be made to its {endpoint}"
            )));
        };
        match tokio::time::timeout(TIME_LIMIT, self.exchange(endpoint, request)).await {
            Ok(answer) => answer,
            Err(_) => Err(unusable(format_args!(
                "its {endpoint} did not answer within {} seconds",
                TIME_LIMIT.as_secs()
            ))),
        }
    }

    async fn exchange(&self, endpoint: &'static str, request: Request<Full<Bytes>>) -> Result<Answer> {
        let _turn = self.turns.acquire().await.map_err(Error::internal)?;
        let transport = self.transport.get_or_try_init(new_transport).await?;
        let response = transport.request(request).await.map_err(|error| {
            let cause = anyhow::Error::from(error).root_cause().to_string();
            unusable(format_args!("its {endpoint} cannot be reached: {cause}"))
        })?;
        let status = response.status();
        match Limited::new(response.into_body(), MAX_ANSWER_BYTES)
            .collect()
            .await
        {
            Ok(body) => Ok(Answer {
                endpoint,
                status,
                body: body.to_bytes(),
            }),
            Err(error) if error.is::<LengthLimitError>() => {
                Err(unusable(format_args!("its {endpoint} sent more than 1 MiB")))
            }
            Err(_) => Err(unusable(format_args!("its {endpoint} broke off its answer"))),
        }
    }
}

impl Answer {
    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        let endpoint = self.endpoint;
        if self.status != StatusCode::OK {
            return Err(unusable(format_args!(
                "its {endpoint} answered with HTTP {}",
                self.status.as_u16()
            )));
        }
        // The parser's error could quote a token.
        serde_json::from_slice(&self.body).map_err(|_| {
            unusable(format_args!(
                "its {endpoint} did not send the JSON that OpenID Connect asks for"
            ))
        })
    }
}

async fn new_transport() -> Result<Transport> {
    let found = tokio::task::spawn_blocking(rustls_native_certs::load_native_certs).await;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.map_err(Error::internal)?.certs);
    let tls = ClientConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()
        .map_err(Error::internal)?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let connector = HttpsConnectorBuilder::new()
        .with_tls_config(tls)
        .https_or_http()
        .enable_http1()
        .build();
    // Sign-ins are far apart. A kept connection would often be dead, and a code cannot be sent twice.
    let mut builder = legacy::Client::builder(TokioExecutor::new());
    Ok(builder.pool_max_idle_per_host(0).build(connector))
}
