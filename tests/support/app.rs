//! The real router on a real database, in this process, with a clock that tests can move.

use std::sync::Arc;

use axum::Router;
use clap::Parser;
use ttscm::domain::Clock;
use ttscm::http::{Options, Site};
use ttscm::service::context::{App, DatabaseLocation, KeySource, Lifetimes, Settings};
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

pub struct TestApp {
    pub app: Arc<App>,
    pub router: Router,
    pub clock: Clock,
    pub admin: Client,
    pub database: Arc<Database>,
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
        Self::on(self.database.clone(), &[], self.clock.clone()).await
    }

    pub async fn on(database: Arc<Database>, flags: &[&str], clock: Clock) -> Self {
        log::capture();
        std::fs::create_dir_all(database.data_dir()).unwrap();
        let settings = Settings {
            database: DatabaseLocation::parse(&database.url()).unwrap(),
            max_connections: 4,
            statement_limit: Some(std::time::Duration::from_secs(70)),
            master_key: KeySource::File(database.data_dir().join("master.key")),
            lifetimes: Lifetimes::default(),
            clock: clock.clone(),
        };
        let administrator = FirstAdministrator {
            email: ADMIN_EMAIL.to_owned(),
            password: PASSWORD.into(),
        };
        let (app, _) = start::open_or_set_up(settings, &Upgrade::new(&|_, _| {}), &administrator)
            .await
            .unwrap();
        let options = Flags::parse_from(["ttscm"].iter().chain(flags)).options;
        let router = Site::new(app.clone(), options)
            .unwrap()
            .router(&database.data_dir())
            .unwrap();
        let admin = Client::of_router(router.clone())
            .sign_in(ADMIN_EMAIL, PASSWORD)
            .await;
        Self {
            app,
            router,
            clock,
            admin,
            database,
        }
    }

    pub fn anonymous(&self) -> Client {
        Client::of_router(self.router.clone())
    }
}
