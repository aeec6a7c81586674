//! `ttscm serve`.

use std::sync::Arc;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use super::progress::Progress;
use super::sign_in::SignInArguments;
use super::storage::secret_variable;
use super::{Storage, print};
use crate::domain::{parse_duration, text};
use crate::http::server::Server;
use crate::http::{self, Site};
use crate::service::context::{App, Call, KeySource, Lifetimes, Settings};
use crate::service::operator::setup::{FirstAdministrator, random_password};
use crate::service::operator::upgrade::Upgrade;
use crate::service::operator::{demo, start, upkeep};

const FLUSH_INTERVAL: Duration = Duration::from_secs(10);
const FLUSHES_PER_SWEEP: u32 = 60;
/// Longer than a writer waits for a lock.
const LEAST_STATEMENT_LIMIT: Duration = Duration::from_secs(70);

#[derive(clap::Args)]
pub struct Arguments {
    /// The address and port to serve on
    #[arg(
        long,
        env = "TTSCM_LISTEN",
        value_name = "ADDRESS",
        default_value = "127.0.0.1:8080"
    )]
    listen: String,
    /// Serve Prometheus metrics at /metrics on this address
    #[arg(long, env = "TTSCM_METRICS_LISTEN", value_name = "ADDRESS")]
    metrics_listen: Option<String>,
    /// Fill an empty database with sample companies, credentials and users. Any other is left alone
    #[arg(long, env = "TTSCM_DEMO", value_parser = BoolishValueParser::new())]
    demo: bool,
    /// The first administrator, whose password is TTSCM_ADMIN_PASSWORD or else random. First start only
    #[arg(
        long,
        env = "TTSCM_ADMIN_EMAIL",
        value_name = "EMAIL",
        default_value = "admin@example.com"
    )]
    admin_email: String,
    /// How long an access token lasts [default: 15m]
    #[arg(long, env = "TTSCM_ACCESS_TOKEN_LIFETIME", value_name = "TIME", value_parser = parse_duration)]
    access_token_lifetime: Option<Duration>,
    /// How long a session lasts without a request [default: 8h]
    #[arg(long, env = "TTSCM_SESSION_IDLE_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    session_idle_timeout: Option<Duration>,
    /// How long a session lasts at most [default: 7d]
    #[arg(long, env = "TTSCM_SESSION_LIFETIME", value_name = "TIME", value_parser = parse_duration)]
    session_lifetime: Option<Duration>,
    /// How long a session from single sign-on lasts at most [default: 12h]
    #[arg(long, env = "TTSCM_OIDC_SESSION_LIFETIME", value_name = "TIME", value_parser = parse_duration)]
    oidc_session_lifetime: Option<Duration>,
    #[command(flatten)]
    sign_in: SignInArguments,
    #[command(flatten)]
    http: http::Options,
}

impl Arguments {
    fn lifetimes(&self) -> Lifetimes {
        let default = Lifetimes::default();
        Lifetimes {
            access_token: self.access_token_lifetime.unwrap_or(default.access_token),
            session_idle: self.session_idle_timeout.unwrap_or(default.session_idle),
            session: self.session_lifetime.unwrap_or(default.session),
            provider_session: self.oidc_session_lifetime.unwrap_or(default.provider_session),
        }
    }
}

pub async fn run(mut arguments: Arguments, storage: &Storage) -> anyhow::Result<()> {
    arguments.http.public_origin = arguments.sign_in.public_origin();
    let mut settings = storage.settings()?;
    let options = &arguments.http;
    settings.lifetimes = arguments.lifetimes();
    settings.sign_in = arguments.sign_in.rules(&options.cors_origin)?;
    settings.statement_limit = Some(options.request_timeout.max(LEAST_STATEMENT_LIMIT));
    // The ports come first, so that a start which fails on them has set nothing up.
    let server = Server::bind(&arguments.listen, options)
        .await?
        .with_tls(options)?;
    let metrics_server = match &arguments.metrics_listen {
        Some(address) => Some(Server::bind(address, options).await?),
        None => None,
    };
    storage.create_data_dir(&settings)?;
    let (app, sample_request) = open(&arguments, settings).await?;
    let site = Site::new(app.clone(), options.clone())?;
    let router = site.router(&storage.data_dir)?;
    let stop = stop_on_signal()?;

    let has_tls = options.tls_cert.is_some() || !options.trusted_proxy.is_empty();
    if !has_tls && !server.address()?.ip().is_loopback() {
        tracing::warn!(
            "listening beyond loopback without TLS, so secrets cross the network in the clear: \
             set --tls-cert and --tls-key, or --trusted-proxy behind a proxy that has TLS"
        );
    }
    let url = server.url()?;
    if !options.no_console {
        print(format_args!("The console is at {url}/console/"))?;
    }
    if options.no_playground {
        print(format_args!("Serving {url}/graphql"))?;
    } else {
        print(format_args!("Serving {url}/graphql and the playground at {url}/"))?;
    }
    if let Some(metrics_server) = metrics_server {
        print(format_args!("Metrics at {}/metrics", metrics_server.url()?))?;
        tokio::spawn(metrics_server.run(site.metrics_router(), stop.clone().cancelled_owned()));
    }
    if let Some(sample) = sample_request {
        print(sample.replace("{url}", &url))?;
    }
    tokio::spawn(keep_house(app.clone()));

    let serving = async {
        server.run(router, stop.cancelled()).await;
        site.drain().await;
        app.flush_counted_events(true).await
    };
    let out_of_patience = async {
        stop.cancelled().await;
        tokio::time::sleep(options.request_timeout + FLUSH_INTERVAL).await;
    };
    tokio::select! {
        outcome = serving => Ok(outcome?),
        () = out_of_patience => anyhow::bail!("some requests did not end in time, and were cut off"),
    }
}

/// Prints what only the first start can tell. For a demo, also returns a first request to try.
async fn open(arguments: &Arguments, settings: Settings) -> anyhow::Result<(Arc<App>, Option<String>)> {
    let given = secret_variable("TTSCM_ADMIN_PASSWORD")?;
    if let Some(password) = &given {
        text::check_password("TTSCM_ADMIN_PASSWORD", password.expose())?;
    }
    let email = text::email("--admin-email", &arguments.admin_email)?;
    let administrator = FirstAdministrator {
        email,
        password: given.clone().map_or_else(random_password, Ok)?,
    };
    let key = match &settings.master_key {
        KeySource::File(file) => file.display().to_string(),
        KeySource::Given(_) => "in TTSCM_MASTER_KEY".to_owned(),
    };
    let bar = Progress::new("Upgrading");
    let show = |done, total| bar.show(done, total);
    let (app, is_first_start) = start::open_or_set_up(settings, &Upgrade::new(&show), &administrator).await?;
    drop(bar);
    if !is_first_start {
        if arguments.demo {
            print(
                "The database is set up already, so --demo leaves it alone. \
                 For a new password: ttscm admin reset --email EMAIL",
            )?;
        }
        return Ok((app, None));
    }
    print(format_args!(
        "The master key is {key}. Keep a copy somewhere safe, apart from your backups:\n\
         without it every secret and every backup is lost, and nobody can recover them.\n\n\
         Sign in with (passwords are shown only once):"
    ))?;
    let shown = if given.is_some() {
        "(TTSCM_ADMIN_PASSWORD)"
    } else {
        administrator.password.expose()
    };
    print(format_args!("  {:22}  {shown}  everything", administrator.email))?;
    let sign_ins = if arguments.demo {
        demo::fill(&Call::operator(app.clone())).await?
    } else {
        Vec::new()
    };
    for sign_in in &sign_ins {
        print(format_args!(
            "  {:22}  {}  {}",
            sign_in.email,
            sign_in.password.expose(),
            sign_in.summary
        ))?;
    }
    if arguments.sign_in.no_password_sign_in {
        print("\nPasswords are off. For one that works all the same: ttscm admin reset --email EMAIL")?;
    }
    print("")?;
    Ok((app, sign_ins.get(1).map(sample_request)))
}

fn sample_request(demo::SignIn { email, password, .. }: &demo::SignIn) -> String {
    let password = password.expose();
    format!(
        r#"
A first query. This user sees the names, and is refused the addresses:

TOKEN=$(curl -s {{url}}/graphql -H 'Content-Type: application/json' \
  -d '{{"query":"mutation {{ signIn(email: \"{email}\", password: \"{password}\") {{ accessToken }} }}"}}' | cut -d'"' -f8)
curl -s {{url}}/graphql -H 'Content-Type: application/json' -H "Authorization: Bearer $TOKEN" \
  -d '{{"query":"{{ companies(first: 2) {{ nodes {{ name address {{ city }} }} }} }}"}}'
"#
    )
}

fn stop_on_signal() -> anyhow::Result<CancellationToken> {
    let stop = CancellationToken::new();
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let mut signal = signal(kind)?;
        let stop = stop.clone();
        tokio::spawn(async move {
            signal.recv().await;
            tracing::info!("stopping once the requests under way are answered");
            stop.cancel();
        });
    }
    Ok(stop)
}

async fn keep_house(app: Arc<App>) {
    for round in (0..FLUSHES_PER_SWEEP).cycle() {
        tokio::time::sleep(FLUSH_INTERVAL).await;
        let swept = if round == 0 {
            upkeep::sweep(&app).await
        } else {
            Ok(())
        };
        if let Err(error) = app.flush_counted_events(false).await.and(swept) {
            tracing::warn!("housekeeping failed: {error}");
        }
    }
}
