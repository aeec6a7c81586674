//! What the operator decides about storage, sessions and signing in.

use std::time::Duration;

use super::{DatabaseLocation, KeySource};
use crate::domain::Clock;
use crate::oidc::ProviderSettings;

#[derive(Clone)]
pub struct Settings {
    pub database: DatabaseLocation,
    pub max_connections: usize,
    /// How long a statement on PostgreSQL may go unanswered. A server has one, since others wait for it.
    pub statement_limit: Option<Duration>,
    pub master_key: KeySource,
    pub lifetimes: Lifetimes,
    pub sign_in: SignInRules,
    pub clock: Clock,
}

#[derive(Clone, Default)]
pub struct SignInRules {
    pub provider: Option<ProviderSettings>,
    /// Only the password from `ttscm admin reset` then works, for a while.
    pub refuses_passwords: bool,
    /// Whoever signs in with a password alone can then only set a second factor up.
    pub requires_second_factor: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Lifetimes {
    pub access_token: Duration,
    pub session_idle: Duration,
    pub session: Duration,
    /// For a session from single sign-on, if it is shorter. Only a new sign-in asks the provider again.
    pub provider_session: Duration,
}

impl Default for Lifetimes {
    fn default() -> Self {
        Self {
            access_token: Duration::from_mins(15),
            session_idle: Duration::from_hours(8),
            session: Duration::from_hours(7 * 24),
            provider_session: Duration::from_hours(12),
        }
    }
}
