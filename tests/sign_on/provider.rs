//! An OpenID provider that is strict about its clients, and that a test can make misbehave.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use aws_lc_rs::digest::{SHA256, digest};
use axum::extract::State as Shared;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use data_encoding::BASE64;
use tokio_util::sync::{CancellationToken, DropGuard};
use ttscm::domain::Clock;
use ttscm::http::server::Server;
use url::{Url, form_urlencoded};

use super::signer::{Signer, encode};
use super::{REDIRECT_URI, Trip, with};
use crate::support::*;

pub const CLIENT_ID: &str = "ttscm client";
/// It needs encoding wherever it goes.
pub const CLIENT_SECRET: &str = "s3cr:t+&=/ü";
const ENCODED_CREDENTIALS: &str = "ttscm+client:s3cr%3At%2B%26%3D%2F%C3%BC";

type Fields = HashMap<String, String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Authentication {
    Basic,
    Post,
    Public,
}

#[derive(Clone, Copy)]
pub enum Fault {
    Fails,
    Hangs,
    Floods,
    Redirects,
}

pub struct State {
    pub clock: Clock,
    pub document: Value,
    pub keys: Vec<Value>,
    pub signer: Signer,
    /// Makes the ID token, from the signer and the claims.
    pub issue: fn(&Signer, &Value) -> String,
    pub authentication: Authentication,
    pub checks_pkce: bool,
    /// What userinfo says. Without it, only the subject.
    pub userinfo: Option<String>,
    /// By path.
    pub faults: HashMap<&'static str, Fault>,
    /// The path of each request so far.
    pub requests: Vec<String>,
    /// For each unused code: the request that it answers, and the person's claims.
    codes: HashMap<String, (Fields, Value)>,
}

pub struct Provider {
    pub address: String,
    state: Arc<Mutex<State>>,
    _running: DropGuard,
}

impl Provider {
    /// Takes the HTTP flags of `ttscm serve`.
    pub async fn start(flags: &[&str]) -> Self {
        let options = http_options(flags);
        let server = Server::bind("127.0.0.1:0", &options).await.unwrap();
        let server = server.with_tls(&options).unwrap();
        let address = server.url().unwrap();
        let signer = Signer::curve();
        let state = Arc::new(Mutex::new(State {
            clock: Clock::default(),
            document: json!({
                "issuer": address,
                "authorization_endpoint": format!("{address}/authorize?tenant=1"),
                "token_endpoint": format!("{address}/token"),
                "userinfo_endpoint": format!("{address}/userinfo"),
                "jwks_uri": format!("{address}/keys"),
            }),
            keys: vec![signer.json_web_key()],
            signer,
            issue: Signer::sign,
            authentication: Authentication::Basic,
            checks_pkce: true,
            userinfo: None,
            faults: HashMap::new(),
            requests: Vec::new(),
            codes: HashMap::new(),
        }));
        let stop = CancellationToken::new();
        let router = Router::new().fallback(answer).with_state(state.clone());
        tokio::spawn(server.run(router, stop.clone().cancelled_owned()));
        Self {
            address,
            state,
            _running: stop.drop_guard(),
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn use_key(&self, signer: Signer) {
        let mut state = self.state();
        state.keys = vec![signer.json_web_key()];
        state.signer = signer;
    }

    pub fn count_requests(&self, path: &str) -> usize {
        self.state().requests.iter().filter(|seen| *seen == path).count()
    }

    pub async fn trip(&self, browser: &Client, claims: Value) -> Trip {
        self.approve(&browser.begin(REDIRECT_URI, None).await, claims)
    }

    /// What its own page does once the person has signed in there.
    pub fn approve(&self, begun: &Reply, claims: Value) -> Trip {
        let start = &begun.data()["start"];
        let url = Url::parse(&text(&start["url"])).unwrap();
        let request: Fields = url.query_pairs().into_owned().collect();
        assert_eq!(url.path(), "/authorize");
        for (name, value) in [
            ("tenant", "1"),
            ("response_type", "code"),
            ("client_id", CLIENT_ID),
            ("scope", "openid email profile"),
            ("code_challenge_method", "S256"),
        ] {
            assert_eq!(request[name], value);
        }
        let code = uuid::Uuid::now_v7().to_string();
        let callback = format!(
            "{}?code={code}&state={}",
            request["redirect_uri"], request["state"]
        );
        self.state().codes.insert(code, (request, claims));
        Trip {
            ticket: text(&start["ticket"]),
            callback,
            invitation: None,
            code: None,
        }
    }
}

async fn answer(
    Shared(state): Shared<Arc<Mutex<State>>>,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> Response {
    let fault = {
        let mut state = state.lock().unwrap();
        state.requests.push(uri.path().to_owned());
        state.faults.get(uri.path()).copied()
    };
    match fault {
        Some(Fault::Fails) => return StatusCode::BAD_GATEWAY.into_response(),
        Some(Fault::Hangs) => std::future::pending().await,
        Some(Fault::Floods) => return " ".repeat(2 << 20).into_response(),
        Some(Fault::Redirects) => return (StatusCode::FOUND, [("location", "/elsewhere")]).into_response(),
        None => {}
    }
    let mut state = state.lock().unwrap();
    let authorization = headers.get("authorization").map(|value| value.to_str().unwrap());
    match uri.path() {
        "/.well-known/openid-configuration" => Json(state.document.clone()).into_response(),
        "/keys" => Json(json!({ "keys": state.keys })).into_response(),
        "/token" => {
            let form = form_urlencoded::parse(body.as_bytes()).into_owned().collect();
            match state.redeem(authorization, &form) {
                Ok(tokens) => Json(tokens).into_response(),
                Err(error) => (StatusCode::BAD_REQUEST, Json(json!({ "error": error }))).into_response(),
            }
        }
        "/userinfo" => {
            let subject = authorization.unwrap().strip_prefix("Bearer token-of-").unwrap();
            let only_the_subject = json!({ "sub": subject }).to_string();
            state.userinfo.clone().unwrap_or(only_the_subject).into_response()
        }
        _ => StatusCode::NOT_FOUND.into_response(),
    }
}

impl State {
    fn redeem(&mut self, authorization: Option<&str>, form: &Fields) -> Result<Value, &'static str> {
        let basic = format!("Basic {}", BASE64.encode(ENCODED_CREDENTIALS.as_bytes()));
        let field = |name: &str| form.get(name).map(String::as_str);
        let expected = match self.authentication {
            Authentication::Basic => (Some(basic.as_str()), None, None),
            Authentication::Post => (None, Some(CLIENT_ID), Some(CLIENT_SECRET)),
            Authentication::Public => (None, Some(CLIENT_ID), None),
        };
        if (authorization, field("client_id"), field("client_secret")) != expected {
            return Err("invalid_client");
        }
        assert_eq!(form["grant_type"], "authorization_code");
        assert!((43..=128).contains(&form["code_verifier"].len()));
        let (request, claims) = self.codes.remove(&form["code"]).ok_or("invalid_grant")?;
        let challenge = encode(digest(&SHA256, form["code_verifier"].as_bytes()));
        let fails_pkce = self.checks_pkce && challenge != request["code_challenge"];
        if fails_pkce || form["redirect_uri"] != request["redirect_uri"] {
            return Err("invalid_grant");
        }
        let now = self.clock.now().seconds();
        let usual = json!({
            "iss": self.document["issuer"], "aud": CLIENT_ID, "nonce": request["nonce"], "iat": now, "exp": now + 300,
        });
        let claims = with(usual, claims);
        Ok(json!({
            "id_token": (self.issue)(&self.signer, &claims),
            "access_token": format!("token-of-{}", claims["sub"].as_str().unwrap_or_default().escape_default()),
            "token_type": "Bearer",
        }))
    }
}
