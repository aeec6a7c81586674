//! What all requests share.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use super::audit::{AuditLog, FloodGate};
use super::group_commit::GroupCommits;
use super::{Keys, Lifetimes, Ring, Settings, SignInRules};
use crate::Result;
use crate::crypto::password::Hasher;
use crate::domain::{Clock, Timestamp};
use crate::oidc::Provider;
use crate::service::store::{Db, Lookups};

/// The database, the keys that open it, and the time: all that a background task needs.
#[derive(Clone)]
pub(in crate::service) struct Core {
    pub db: Db,
    pub keys: Arc<Keys>,
    pub clock: Clock,
}

/// Something that a wing above keeps for as long as the app lives, such as a shared read.
/// The app holds it without knowing its type, and so need not import that wing.
pub(in crate::service) trait Part: Any + Send + Sync {
    fn start(core: &Core) -> Self;
}

pub struct App {
    pub(in crate::service) core: Core,
    pub(in crate::service) lifetimes: Lifetimes,
    pub(in crate::service) sign_in: SignInRules,
    pub(in crate::service) provider: Option<Provider>,
    pub(in crate::service) hasher: Hasher,
    pub(in crate::service) audit: AuditLog,
    pub(super) group_commits: GroupCommits,
    pub(in crate::service) lookups: Lookups,
    pub(super) flood_gate: FloodGate,
    parts: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

impl App {
    pub(in crate::service) fn assemble(db: Db, keys: Keys, settings: Settings) -> Arc<Self> {
        let core = Core {
            db,
            keys: Arc::new(keys),
            clock: settings.clock,
        };
        let audit = AuditLog::spawn(core.clone());
        let provider = settings.sign_in.provider.clone();
        Arc::new(Self {
            lifetimes: settings.lifetimes,
            sign_in: settings.sign_in,
            provider: provider.map(|settings| Provider::new(settings, core.clock.clone())),
            hasher: Hasher::default(),
            group_commits: GroupCommits::spawn(core.clone(), audit.chain().clone()),
            audit,
            lookups: Lookups::spawn(&core.db),
            flood_gate: FloodGate::default(),
            parts: Mutex::default(),
            core,
        })
    }

    /// Starts it on its first use.
    pub(in crate::service) fn part<P: Part>(&self) -> Arc<P> {
        let mut parts = self.parts.lock().unwrap_or_else(PoisonError::into_inner);
        let running = parts.iter().find(|part| part.is::<P>()).cloned();
        if let Some(Ok(part)) = running.map(Arc::downcast) {
            return part;
        }
        let part = Arc::new(P::start(&self.core));
        parts.push(part.clone());
        part
    }

    /// The keys that verify grant sets and access tokens, as a JSON Web Key Set.
    pub async fn public_keys(&self) -> Result<serde_json::Value> {
        let oldest_live_token = self.core.clock.now() - self.lifetimes.access_token;
        Ok(self.latest_ring().await?.public_keys(oldest_live_token))
    }

    pub(in crate::service) async fn latest_ring(&self) -> Result<Arc<Ring>> {
        let mut conn = self.core.db.conn().await?;
        self.core.keys.latest(&mut conn).await
    }

    pub fn now(&self) -> Timestamp {
        self.core.clock.now()
    }

    /// How many SQL statements this process has sent.
    pub fn statements(&self) -> u64 {
        self.core.db.statements()
    }

    /// Writes the counted audit events whose window has ended, or all of them before a shutdown.
    pub async fn flush_counted_events(&self, all: bool) -> Result<()> {
        let events = self.flood_gate.drain(self.core.clock.now(), all);
        self.audit.append(events).await
    }
}
