//! A client of `graphql-transport-ws`, and a port for it in front of a test app.

use std::net::SocketAddr;

use futures_util::{SinkExt, StreamExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{WebSocketStream, client_async};
use ttscm::http::server::Server;

use super::operator::PATIENCE;
use super::{Client, TestApp, Value, http_options, json};

const PROTOCOL: (&str, &str) = ("sec-websocket-protocol", "graphql-transport-ws");

/// Where sockets can be opened.
#[derive(Clone, Copy)]
pub struct Listener(pub SocketAddr);

impl TestApp {
    /// Serves this app on loopback until the test ends. Takes the HTTP flags of `ttscm serve`.
    pub async fn listen(&self, flags: &[&str]) -> Listener {
        let server = Server::bind("127.0.0.1:0", &http_options(flags)).await.unwrap();
        let address = server.address().unwrap();
        let router = self.database.router(&self.app, flags);
        tokio::spawn(server.run(router, std::future::pending()));
        Listener(address)
    }
}

impl Listener {
    /// The error is the status of a refused handshake.
    pub async fn handshake(self, headers: &[(&'static str, &str)]) -> Result<Socket, u16> {
        let mut request = format!("ws://{}/graphql", self.0).into_client_request().unwrap();
        for (name, value) in headers {
            request.headers_mut().append(*name, value.parse().unwrap());
        }
        match client_async(request, TcpStream::connect(self.0).await.unwrap()).await {
            Ok((stream, _)) => Ok(Socket(stream)),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    pub async fn connect_with(self, header: (&'static str, &str)) -> Result<Socket, u16> {
        self.handshake(&[PROTOCOL, header]).await
    }

    /// Nothing has been said on it yet.
    pub async fn connect(self) -> Socket {
        self.handshake(&[PROTOCOL]).await.unwrap()
    }

    /// The answer is not read yet.
    pub async fn init(self, parameters: Value) -> Socket {
        let mut socket = self.connect().await;
        socket
            .send(json!({ "type": "connection_init", "payload": parameters }))
            .await;
        socket
    }

    pub async fn socket(self, caller: &Client) -> Socket {
        let mut socket = self.init(json!({ "Authorization": caller.authorization })).await;
        assert_eq!(socket.receive().await, json!({ "type": "connection_ack" }));
        socket
    }

    /// A socket on which `query` is open. It must have nothing to send at once.
    pub async fn following(self, caller: &Client, query: &str) -> Socket {
        let mut socket = self.socket(caller).await;
        socket.subscribe("1", query).await;
        socket.expect_nothing_more().await;
        socket
    }
}

pub struct Socket(pub WebSocketStream<TcpStream>);

impl Socket {
    pub async fn send(&mut self, message: Value) {
        self.0.send(Message::text(message.to_string())).await.unwrap();
    }

    pub async fn subscribe(&mut self, id: &str, query: &str) {
        self.send(json!({ "type": "subscribe", "id": id, "payload": { "query": query } }))
            .await;
    }

    /// The error is the code that it closed with, or 1006 if there was none.
    pub async fn try_receive(&mut self) -> Result<Value, u16> {
        loop {
            match timeout(PATIENCE, self.0.next()).await.expect("no message came") {
                Some(Ok(Message::Text(text))) => return Ok(serde_json::from_str(&text).unwrap()),
                Some(Ok(Message::Close(Some(frame)))) => return Err(frame.code.into()),
                Some(Ok(_)) => {}
                _ => return Err(1006),
            }
        }
    }

    pub async fn receive(&mut self) -> Value {
        self.try_receive().await.unwrap()
    }

    /// No message may come before the close.
    pub async fn close_code(&mut self) -> u16 {
        self.try_receive().await.unwrap_err()
    }

    /// The value of the only root field, in a result without errors.
    pub async fn event(&mut self) -> Value {
        let message = self.receive().await;
        assert!(
            message["type"] == "next" && message["payload"].get("errors").is_none(),
            "{message}"
        );
        message["payload"]["data"]
            .as_object()
            .unwrap()
            .values()
            .next()
            .unwrap()
            .clone()
    }

    /// The `extensions` of the error that ends an operation.
    pub async fn error(&mut self) -> Value {
        let message = self.receive().await;
        assert_eq!(message["type"], "error", "{message}");
        message["payload"][0]["extensions"].clone()
    }

    /// Also shows that the server has dealt with all that was sent before.
    pub async fn expect_nothing_more(&mut self) {
        self.send(json!({ "type": "ping" })).await;
        assert_eq!(self.receive().await, json!({ "type": "pong" }));
    }

    /// The whole result of a query or mutation.
    pub async fn result_of(&mut self, query: &str) -> Value {
        self.subscribe("once", query).await;
        let next = self.receive().await;
        assert_eq!(next["type"], "next", "{next}");
        assert_eq!(self.receive().await, json!({ "type": "complete", "id": "once" }));
        next["payload"].clone()
    }
}
