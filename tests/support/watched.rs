//! A real server whose metrics say how many requests are under way.

use super::{Client, Database, Server, eventually};

pub struct Watched {
    pub server: Server,
    pub admin: Client,
    metrics: Client,
}

impl Watched {
    pub async fn start(database: &Database, flags: &[&str]) -> Self {
        let mut server = database
            .serve(&[flags, &["--metrics-listen", "127.0.0.1:0"]].concat())
            .await;
        Self {
            admin: server.admin().await,
            metrics: server.metrics(),
            server,
        }
    }

    pub async fn until_running(&self, count: usize) {
        let line = format!("ttscm_graphql_requests_running {count}\n");
        let is_so =
            async || String::from_utf8_lossy(&self.metrics.get("/metrics").await.bytes).contains(&line);
        eventually(&line, is_so).await;
    }
}
