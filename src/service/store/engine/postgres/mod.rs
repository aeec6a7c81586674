//! Connecting to PostgreSQL with the URLs, variables and certificates that libpq, and so psql, takes.
//!
//! The driver knows only some of libpq's parameters and none of its variables. So they are read here, and the
//! driver is handed one address at a time. Whatever asks for protection is either honoured or refused by name.

mod certificate;
mod driver;
mod hosts;
mod parameters;
mod password_file;
mod service_file;
mod session;
mod tls;
mod url;
mod verifier;

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use diesel_async::AsyncPgConnection;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::{CancelToken, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use self::hosts::Host;
use self::parameters::Parameters;
use self::session::ServerKind;
use self::tls::Tls;

const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const NO_ANSWER: &str = "the server does not answer";

#[derive(Clone)]
pub struct Server {
    hosts: Vec<Host>,
    /// What all hosts share.
    config: Config,
    tls: Tls,
    /// All hosts are tried for the first kind, and then for the next.
    wanted: &'static [ServerKind],
    in_random_order: bool,
    /// For each address of each host.
    connect_timeout: Duration,
    /// The variables that filled in what the URL left out. A failure names them, since they are easy to overlook.
    variables: Vec<&'static str>,
}

pub struct Connected {
    pub connection: AsyncPgConnection,
    /// Ends when the server hangs up, which lets the pool notice without a ping.
    pub task: JoinHandle<()>,
    pub canceller: Canceller,
}

/// Stops the statement that one connection is running.
#[derive(Clone)]
pub struct Canceller {
    token: CancelToken,
    connector: MakeRustlsConnect,
    timeout: Duration,
}

impl Canceller {
    /// Returns when the request is sent. The server acts on it a moment later, on whichever statement runs then.
    pub async fn cancel(&self) -> anyhow::Result<()> {
        let sending = self.token.cancel_query(self.connector.clone());
        timeout(self.timeout, sending).await.context(NO_ANSWER)??;
        Ok(())
    }
}

impl Server {
    /// Reads the URL, libpq's variables and the files that they name. No error quotes the URL.
    pub fn parse(url: &str) -> anyhow::Result<Self> {
        let parameters = Parameters::gather(url)?;
        let hosts = hosts::read(&parameters)?;
        let tls = Tls::read(&parameters, &hosts)?;
        let config = driver::config(&parameters)?;
        let orders = [("disable", false), ("random", true)];
        let in_random_order = parameters.choice("load_balance_hosts", &orders)?;
        let seconds = parameters.positive_number("connect_timeout")?;
        let connect_timeout = seconds.map(|seconds| Duration::from_secs(seconds.into()));
        Ok(Self {
            hosts,
            config,
            tls,
            wanted: ServerKind::wanted(&parameters)?,
            in_random_order: in_random_order.unwrap_or(false),
            connect_timeout: connect_timeout.unwrap_or(DEFAULT_CONNECT_TIMEOUT),
            variables: parameters.variables(),
        })
    }

    /// Connects to the first host that answers in time and is of the wanted kind.
    pub async fn connect(&self) -> anyhow::Result<Connected> {
        let mut order: Vec<usize> = (0..self.hosts.len()).collect();
        self.shuffle_if_asked(&mut order);
        let mut failures = vec![String::new(); self.hosts.len()];
        for &kind in self.wanted {
            for &index in &order {
                // Boxed, because it is large, and every future that may open a connection would carry it.
                let connecting = Box::pin(self.connect_to_host(&self.hosts[index], kind));
                match connecting.await {
                    Ok(connected) => return Ok(connected),
                    Err(error) => failures[index] = format!("{error:#}"),
                }
            }
        }
        Err(self.summarise(failures))
    }

    async fn connect_to_host(&self, host: &Host, kind: ServerKind) -> anyhow::Result<Connected> {
        let lookup = timeout(self.connect_timeout, host.configs(&self.config));
        let mut configs = lookup
            .await
            .context("the lookup of the host's name takes too long")??;
        self.shuffle_if_asked(&mut configs);
        let mut failures = Vec::new();
        for mut config in configs {
            if host.is_socket() {
                config.ssl_mode(SslMode::Disable);
            } else {
                self.tls.apply_to(&mut config);
            }
            match timeout(self.connect_timeout, self.connect_to_address(config, kind)).await {
                Ok(Ok(connected)) => return Ok(connected),
                Ok(Err(error)) => failures.push(format!("{error:#}")),
                Err(_) => failures.push(NO_ANSWER.to_owned()),
            }
        }
        failures.dedup();
        bail!("{}", failures.join(", and at its next address: "))
    }

    async fn connect_to_address(&self, mut config: Config, kind: ServerKind) -> anyhow::Result<Connected> {
        let connector = &self.tls.connector;
        let mut outcome = config.connect(connector.clone()).await;
        if config.get_ssl_mode() == SslMode::Prefer && outcome.as_ref().is_err_and(is_refused_by_hba) {
            // A `hostnossl` line may admit this client without TLS. If none does, the first refusal stands.
            config.ssl_mode(SslMode::Disable);
            let plain = config.connect(connector.clone()).await;
            if !plain.as_ref().is_err_and(is_refused_by_hba) {
                outcome = plain;
            }
        }
        let (client, mut socket) = outcome.map_err(tls::explain)?;
        let canceller = Canceller {
            token: client.cancel_token(),
            connector: connector.clone(),
            timeout: self.connect_timeout,
        };
        // The socket gets its task only afterwards, so that an attempt which is given up closes it.
        let connection = tokio::select! {
            prepared = session::prepare(client, kind) => prepared?,
            ended = &mut socket => {
                ended?;
                bail!("the server closed the connection");
            }
        };
        let task = tokio::spawn(async move {
            // A statement on this connection reports the failure.
            drop(socket.await);
        });
        Ok(Connected {
            connection,
            task,
            canceller,
        })
    }

    fn shuffle_if_asked<T>(&self, items: &mut [T]) {
        if self.in_random_order {
            items.sort_by_cached_key(|_| RandomState::new().hash_one(()));
        }
    }

    /// Hosts go by number: in a mistyped URL, what stands in a host's place can be a part of the password.
    fn summarise(&self, mut failures: Vec<String>) -> anyhow::Error {
        if failures.len() > 1 {
            for (index, failure) in failures.iter_mut().enumerate() {
                *failure = format!("host {}: {failure}", index + 1);
            }
        }
        // The server's details and hints come on lines of their own.
        let summary = failures.join("; ").replace('\n', " ");
        if self.variables.is_empty() {
            return anyhow!(summary);
        }
        anyhow!(
            "{summary} (with {} from the environment)",
            self.variables.join(", ")
        )
    }
}

/// Whether `pg_hba.conf` turned the client away. A wrong password is reported by another routine of the server,
/// and so is never sent again without TLS.
fn is_refused_by_hba(error: &tokio_postgres::Error) -> bool {
    let Some(refusal) = error.as_db_error() else {
        return false;
    };
    *refusal.code() == SqlState::INVALID_AUTHORIZATION_SPECIFICATION
        && refusal.routine() == Some("ClientAuthentication")
}
