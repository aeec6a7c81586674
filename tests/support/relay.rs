//! A relay on loopback in front of the tests' PostgreSQL, whose connections can be made to stall.

use std::sync::{Arc, Mutex};

use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;

pub struct Relay {
    /// The database's URL, through the relay.
    pub url: String,
    /// Stalls the connections that have been made since the last stall.
    stall: Arc<Mutex<CancellationToken>>,
}

impl Relay {
    pub async fn to(database_url: &str) -> Self {
        let mut url = url::Url::parse(database_url).unwrap();
        let server = format!("{}:{}", url.host_str().unwrap(), url.port().unwrap_or(5432));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let stall = Arc::<Mutex<CancellationToken>>::default();
        let current = stall.clone();
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(carry(client, server.clone(), current.lock().unwrap().clone()));
            }
        });
        Self {
            url: url.into(),
            stall,
        }
    }

    /// The connections that are open now stay open, and carry nothing more. New ones work.
    pub fn stall_open_connections(&self) {
        std::mem::take(&mut *self.stall.lock().unwrap()).cancel();
    }
}

async fn carry(mut client: TcpStream, server: String, stall: CancellationToken) {
    let mut server = TcpStream::connect(server).await.unwrap();
    let carrying = tokio::io::copy_bidirectional(&mut client, &mut server);
    if stall.run_until_cancelled(carrying).await.is_none() {
        std::future::pending::<()>().await;
    }
}
