//! A caller of the API, through the router or over a socket.

use std::net::SocketAddr;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::ConnectInfo;
use axum::http::{HeaderMap, Request};
use http_body_util::BodyExt;
use hyper_util::rt::TokioIo;
use tower::ServiceExt;

use super::{Value, json, text};

#[derive(Clone)]
enum Transport {
    /// With the address that the request seems to come from.
    Router(Router, SocketAddr),
    Socket(SocketAddr),
}

#[derive(Clone)]
pub struct Client {
    transport: Transport,
    pub authorization: Option<String>,
    pub refresh_token: String,
    /// Set for users made by [`Client::user`].
    pub id: String,
    pub email: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Bytes,
    /// `null` unless the body is JSON.
    pub body: Value,
}

impl Reply {
    /// The data of a reply without errors.
    #[track_caller]
    pub fn data(&self) -> Value {
        assert!(
            self.status == 200 && self.body.get("errors").is_none(),
            "{} {}",
            self.status,
            self.body
        );
        self.body["data"].clone()
    }

    /// The only error.
    #[track_caller]
    pub fn error(&self) -> &Value {
        assert_eq!(
            self.body["errors"].as_array().map(Vec::len),
            Some(1),
            "{}",
            self.body
        );
        &self.body["errors"][0]
    }

    #[track_caller]
    pub fn code(&self) -> &str {
        self.error()["extensions"]["code"].as_str().unwrap()
    }

    #[track_caller]
    pub fn message(&self) -> &str {
        self.error()["message"].as_str().unwrap()
    }

    /// The code of the only error, and the input that it names.
    #[track_caller]
    pub fn fault(&self) -> (&str, &str) {
        (
            self.code(),
            self.error()["extensions"]["field"].as_str().unwrap_or_default(),
        )
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

impl Client {
    fn new(transport: Transport) -> Self {
        Self {
            transport,
            authorization: None,
            refresh_token: String::new(),
            id: String::new(),
            email: String::new(),
        }
    }

    pub fn of_router(router: Router) -> Self {
        Self::new(Transport::Router(router, "127.0.0.1:1".parse().unwrap()))
    }

    pub fn of_socket(address: SocketAddr) -> Self {
        Self::new(Transport::Socket(address))
    }

    /// The same caller, as the router would see them from another address. Nothing is sent there.
    pub fn seen_from(&self, ip: &str) -> Self {
        let Transport::Router(router, _) = &self.transport else {
            panic!("only in process")
        };
        Self {
            transport: Transport::Router(router.clone(), SocketAddr::new(ip.parse().unwrap(), 1)),
            ..self.clone()
        }
    }

    /// The same caller, talking to the server that `other` talks to.
    pub fn via(&self, other: &Self) -> Self {
        Self {
            transport: other.transport.clone(),
            ..self.clone()
        }
    }

    pub fn with_authorization(&self, header: &str) -> Self {
        Self {
            authorization: Some(header.to_owned()),
            ..self.clone()
        }
    }

    /// `None` if the connection fails.
    pub async fn try_send(&self, mut request: Request<Body>) -> Option<Reply> {
        request.headers_mut().extend(
            self.authorization
                .iter()
                .map(|header| (hyper::header::AUTHORIZATION, header.parse().unwrap())),
        );
        let response = match &self.transport {
            Transport::Router(router, peer) => {
                request.extensions_mut().insert(ConnectInfo(*peer));
                router.clone().oneshot(request).await.unwrap()
            }
            Transport::Socket(address) => {
                let socket = TokioIo::new(tokio::net::TcpStream::connect(address).await.ok()?);
                let (mut sender, connection) = hyper::client::conn::http1::handshake(socket).await.ok()?;
                tokio::spawn(connection);
                sender.send_request(request).await.ok()?.map(Body::new)
            }
        };
        let (head, body) = response.into_parts();
        let bytes = body.collect().await.ok()?.to_bytes();
        Some(Reply {
            status: head.status.as_u16(),
            headers: head.headers,
            body: serde_json::from_slice(&bytes).unwrap_or_default(),
            bytes,
        })
    }

    pub async fn send(&self, request: Request<Body>) -> Reply {
        self.try_send(request).await.expect("the server answers")
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send(Request::get(path).body(Body::empty()).unwrap()).await
    }

    pub fn request(query: &str, variables: Value) -> Request<Body> {
        let body = json!({ "query": query, "variables": variables }).to_string();
        Request::post("/graphql")
            .header("content-type", "application/json")
            .body(body.into())
            .unwrap()
    }

    pub async fn call(&self, query: &str, variables: Value) -> Reply {
        self.send(Self::request(query, variables)).await
    }

    pub async fn query(&self, query: &str) -> Reply {
        self.call(query, json!({})).await
    }

    /// The data of a query that must succeed.
    pub async fn data(&self, query: &str) -> Value {
        self.query(query).await.data()
    }

    pub async fn try_sign_in(&self, email: &str, password: &str, code: Option<&str>) -> Reply {
        let query = "mutation($email: String!, $password: String!, $code: String) {
            signIn(email: $email, password: $password, code: $code) { accessToken refreshToken } }";
        self.call(
            query,
            json!({ "email": email, "password": password, "code": code }),
        )
        .await
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Self {
        let session = &self.try_sign_in(email, password, None).await.data()["signIn"];
        Self {
            email: email.to_owned(),
            ..self.with_session(session)
        }
    }

    pub fn with_session(&self, session: &Value) -> Self {
        let bearer = format!("Bearer {}", text(&session["accessToken"]));
        Self {
            refresh_token: text(&session["refreshToken"]),
            ..self.with_authorization(&bearer)
        }
    }
}
