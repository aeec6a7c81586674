//! What the operator decides about storage and sessions.

use std::time::Duration;

use super::{DatabaseLocation, KeySource};
use crate::domain::Clock;

#[derive(Clone)]
pub struct Settings {
    pub database: DatabaseLocation,
    pub max_connections: usize,
    /// How long a statement on PostgreSQL may go unanswered. A server has one, since others wait for it.
    pub statement_limit: Option<Duration>,
    pub master_key: KeySource,
    pub lifetimes: Lifetimes,
    pub clock: Clock,
}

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
