//! Which database to use.

use std::path::PathBuf;

use super::postgres;

#[derive(Clone)]
pub enum DatabaseLocation {
    Sqlite(PathBuf),
    Postgres(Box<postgres::Server>),
}

impl DatabaseLocation {
    /// The error never quotes the URL, which may hold a password.
    pub fn parse(url: &str) -> anyhow::Result<Self> {
        match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => {
                let server = postgres::Server::parse(url)?;
                Ok(Self::Postgres(Box::new(server)))
            }
            Some(("sqlite", path)) => {
                let path = path.strip_prefix("//").unwrap_or(path);
                anyhow::ensure!(
                    !path.is_empty() && path != ":memory:" && !path.contains('?'),
                    "a sqlite: URL must name a file and nothing else, as in sqlite:///var/lib/ttscm/ttscm.db"
                );
                Ok(Self::Sqlite(path.into()))
            }
            _ => anyhow::bail!("unknown scheme: the URL must start with postgres:// or sqlite://"),
        }
    }
}
