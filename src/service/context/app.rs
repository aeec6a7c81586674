//! What all requests share.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;

use super::audit::{AuditLog, FloodGate};
use super::{Call, KeySource, Keys, Ring};
use crate::Result;
use crate::crypto::password::Hasher;
use crate::domain::{Clock, CredentialTypeId};
use crate::service::access::identity::Authenticator;
use crate::service::operator::setup::{self, FirstAdministrator};
use crate::service::store::batcher::SharedRead;
use crate::service::store::{self, DatabaseLocation, Db, Lookups};
use crate::service::vault::credential_type::{self, CredentialType};

#[derive(Clone, Copy, Debug)]
pub struct Lifetimes {
    pub access_token: Duration,
    pub session_idle: Duration,
    pub session: Duration,
}

impl Default for Lifetimes {
    fn default() -> Self {
        Self {
            access_token: Duration::from_mins(15),
            session_idle: Duration::from_hours(8),
            session: Duration::from_hours(7 * 24),
        }
    }
}

#[derive(Clone)]
pub struct Settings {
    pub database: DatabaseLocation,
    pub max_connections: usize,
    pub master_key: KeySource,
    pub lifetimes: Lifetimes,
    pub clock: Clock,
}

#[derive(Debug, thiserror::Error)]
#[error("the master key is not the one for this database")]
pub struct WrongMasterKey;

/// The database, the keys that open it, and the time.
#[derive(Clone)]
pub(in crate::service) struct Core {
    pub db: Db,
    pub keys: Arc<Keys>,
    pub clock: Clock,
}

pub struct App {
    pub(in crate::service) core: Core,
    pub(in crate::service) lifetimes: Lifetimes,
    pub(in crate::service) hasher: Hasher,
    pub(in crate::service) audit: AuditLog,
    pub(in crate::service) flood_gate: FloodGate,
    pub(in crate::service) authenticator: Authenticator,
    pub(in crate::service) lookups: Lookups,
    pub(in crate::service) types: SharedRead<CredentialTypeId, Result<Arc<CredentialType>>>,
}

impl App {
    /// Migrates, and refuses a database that has never been set up.
    pub async fn open(settings: Settings) -> anyhow::Result<Arc<Self>> {
        Ok(Self::start(settings, None).await?.0)
    }

    /// Migrates, and sets an empty database up. The flag says whether it did.
    pub async fn open_or_set_up(
        settings: Settings,
        administrator: &FirstAdministrator,
    ) -> anyhow::Result<(Arc<Self>, bool)> {
        Self::start(settings, Some(administrator)).await
    }

    /// One transaction, so of several instances that start at once exactly one does the work.
    async fn start(
        settings: Settings,
        administrator: Option<&FirstAdministrator>,
    ) -> anyhow::Result<(Arc<Self>, bool)> {
        let db = Db::connect(settings.database.clone(), settings.max_connections).await?;
        let mut transaction = db.begin().await?;
        store::migrations::run(&mut transaction).await?;
        if let Some(stored) = store::key_ring::find(&mut transaction).await? {
            let master = settings.master_key.load()?;
            let secrets = master.open_ring(&stored.wrapped).ok_or(WrongMasterKey)?;
            transaction.commit().await?;
            return Ok((
                Self::assemble(db, Keys::new(master, Ring::new(&secrets)?), settings),
                false,
            ));
        }
        let administrator =
            administrator.context("the database is empty: run `ttscm serve` once, or check the settings")?;
        let keys = setup::create_keys(&mut transaction, settings.master_key.load_or_create()?).await?;
        let app = Self::assemble(db, keys, settings);
        setup::populate(&Call::operator(app.clone()), transaction, administrator).await?;
        Ok((app, true))
    }

    pub(in crate::service) fn assemble(db: Db, keys: Keys, settings: Settings) -> Arc<Self> {
        let core = Core {
            db,
            keys: Arc::new(keys),
            clock: settings.clock,
        };
        Arc::new(Self {
            lifetimes: settings.lifetimes,
            hasher: Hasher::default(),
            audit: AuditLog::spawn(core.clone()),
            flood_gate: FloodGate::default(),
            authenticator: Authenticator::spawn(&core),
            lookups: Lookups::spawn(&core.db),
            types: credential_type::spawn_reader(core.clone()),
            core,
        })
    }

    /// Whether the database answers, and this process can still open its key ring.
    pub async fn check_ready(&self) -> Result<()> {
        self.latest_ring().await?;
        Ok(())
    }

    /// The keys that verify grant sets and access tokens, as a JSON Web Key Set.
    pub async fn public_keys(&self) -> Result<serde_json::Value> {
        Ok(self
            .latest_ring()
            .await?
            .public_keys(self.core.clock.now() - self.lifetimes.access_token))
    }

    pub(in crate::service) async fn latest_ring(&self) -> Result<Arc<Ring>> {
        self.core.keys.latest(&mut self.core.db.conn().await?).await
    }

    /// How many SQL statements this process has sent.
    pub fn statements(&self) -> u64 {
        self.core.db.statements()
    }

    /// Writes the counted audit events whose window has ended, or all of them before a shutdown.
    pub async fn flush_counted_events(&self, all: bool) -> Result<()> {
        self.audit
            .append(self.flood_gate.drain(self.core.clock.now(), all))
            .await
    }

    /// Removes sessions and throttle counters that have run out.
    pub async fn sweep(&self) -> Result<()> {
        let now = self.core.clock.now();
        let mut transaction = self.core.db.begin().await?;
        store::session::delete_created_before(&mut transaction, now - self.lifetimes.session).await?;
        store::throttle::delete_expired(&mut transaction, now).await?;
        transaction.commit().await
    }
}
