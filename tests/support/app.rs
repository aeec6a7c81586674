//! The real router on a real database, in this process, with a clock that tests can move.

use std::sync::Arc;

use axum::Router;
use clap::Parser;
use ttscm::domain::Clock;
use ttscm::http::{Options, Site};
use ttscm::service::context::{App, DatabaseLocation, KeySource, Lifetimes, Settings, SignInRules};
use ttscm::service::operator::setup::FirstAdministrator;
use ttscm::service::operator::start;
use ttscm::service::operator::upgrade::Upgrade;

use super::{Client, Database, log};

pub const ADMIN_EMAIL: &str = "admin@example.com";
/// Every test user's.
pub const PASSWORD: &str = "correct horse battery";

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: Options,
}

/// Takes the HTTP flags of `ttscm serve`.
pub fn http_options(flags: &[&str]) -> Options {
    Flags::parse_from(["ttscm"].iter().chain(flags)).options
}

pub struct TestApp {
    pub app: Arc<App>,
    pub router: Router,
    pub clock: Clock,
    pub admin: Client,
    pub database: Arc<Database>,
    rules: SignInRules,
}

impl Database {
    /// For an app in this process.
    pub fn settings(&self, clock: &Clock) -> Settings {
        log::capture();
        std::fs::create_dir_all(self.data_dir()).unwrap();
        Settings {
            database: DatabaseLocation::parse(&self.url()).unwrap(),
            max_connections: 4,
            statement_limit: Some(std::time::Duration::from_secs(70)),
            master_key: KeySource::File(self.key_file()),
            lifetimes: Lifetimes::default(),
            sign_in: SignInRules::default(),
            clock: clock.clone(),
        }
    }

    /// Takes the HTTP flags of `ttscm serve`.
    pub fn router(&self, app: &Arc<App>, flags: &[&str]) -> Router {
        Site::new(app.clone(), http_options(flags))
            .unwrap()
            .router(&self.data_dir())
            .unwrap()
    }
}

impl TestApp {
    pub async fn start() -> Self {
        Self::with_flags(&[]).await
    }

    /// Takes the HTTP flags of `ttscm serve`.
    pub async fn with_flags(flags: &[&str]) -> Self {
        Self::on(Arc::new(Database::new().await), flags, Clock::default()).await
    }

    /// A second instance on the same database, which is also what a restart gives.
    pub async fn another_instance(&self) -> Self {
        Self::open(self.database.clone(), &[], self.clock.clone(), self.rules.clone()).await
    }

    pub async fn with_rules(rules: SignInRules) -> Self {
        Self::open(Arc::new(Database::new().await), &[], Clock::default(), rules).await
    }

    /// A stranger at a second instance, under whose rules the administrator might not get in.
    pub async fn restarted_with(&self, rules: SignInRules) -> Client {
        let settings = Settings {
            sign_in: rules,
            ..self.database.settings(&self.clock)
        };
        let app = start::open(settings, &Upgrade::new(&|_, _| {})).await.unwrap();
        Client::of_router(self.database.router(&app, &[]))
    }

    pub async fn on(database: Arc<Database>, flags: &[&str], clock: Clock) -> Self {
        Self::open(database, flags, clock, SignInRules::default()).await
    }

    async fn open(database: Arc<Database>, flags: &[&str], clock: Clock, rules: SignInRules) -> Self {
        let settings = Settings {
            sign_in: rules.clone(),
            ..database.settings(&clock)
        };
        let administrator = FirstAdministrator {
            email: ADMIN_EMAIL.to_owned(),
            password: PASSWORD.into(),
        };
        let (app, _) = start::open_or_set_up(settings, &Upgrade::new(&|_, _| {}), &administrator)
            .await
            .unwrap();
        let router = database.router(&app, flags);
        let admin = Client::of_router(router.clone())
            .sign_in(ADMIN_EMAIL, PASSWORD)
            .await;
        Self {
            app,
            router,
            clock,
            admin,
            database,
            rules,
        }
    }

    pub fn anonymous(&self) -> Client {
        Client::of_router(self.router.clone())
    }
}
