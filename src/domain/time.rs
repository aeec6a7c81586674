//! Instants, and the clock that tests can move.

use std::fmt;
use std::ops::{Add, Sub};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use chrono::{DateTime, Datelike, SecondsFormat};
use serde::{Deserialize, Serialize};

const MICROS_PER_SECOND: i64 = 1_000_000;

/// Microseconds since 1970, in UTC.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    diesel::expression::AsExpression,
    diesel::deserialize::FromSqlRow,
)]
#[diesel(sql_type = diesel::sql_types::BigInt)]
pub struct Timestamp(pub i64);

impl Timestamp {
    pub fn from_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(MICROS_PER_SECOND))
    }

    pub fn seconds(self) -> i64 {
        self.0.div_euclid(MICROS_PER_SECOND)
    }

    /// Reads RFC 3339 with any offset.
    pub fn parse(text: &str) -> Option<Self> {
        let instant = DateTime::parse_from_rfc3339(text).ok()?.to_utc();
        // An offset can push the year out of the four digits in which it has to be written again.
        if !(0..=9999).contains(&instant.year()) {
            return None;
        }
        Some(Self(instant.timestamp_micros()))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let instant = DateTime::from_timestamp_micros(self.0).unwrap_or_default();
        formatter.write_str(&instant.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

/// Reads a setting such as `90s`, `15m` or `7d`.
pub fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let sensible = Duration::from_millis(1)..=Duration::from_hours(24 * 3650);
    match humantime::parse_duration(text) {
        Ok(duration) if sensible.contains(&duration) => Ok(duration),
        _ => Err("give a time from 1ms to 3650d with its unit, such as 30s, 15m or 7d"),
    }
}

fn micros(duration: Duration) -> i64 {
    i64::try_from(duration.as_micros()).unwrap_or(i64::MAX)
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(micros(duration)))
    }
}

impl Sub<Duration> for Timestamp {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(micros(duration)))
    }
}

/// The system's time, unless a test has moved it. Clones share their adjustments.
#[derive(Clone, Debug, Default)]
pub struct Clock(Arc<Adjustment>);

#[derive(Debug, Default)]
struct Adjustment {
    /// Microseconds to add to the system's time. On a stopped clock, it is the time itself.
    offset: AtomicI64,
    stopped: AtomicBool,
}

impl Clock {
    pub fn now(&self) -> Timestamp {
        let offset = Timestamp(self.0.offset.load(Ordering::Relaxed));
        if self.0.stopped.load(Ordering::Relaxed) {
            return offset;
        }
        let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        offset + since_1970
    }

    /// Lets a test pass time without sleeping.
    pub fn advance(&self, by: Duration) {
        self.0.offset.fetch_add(micros(by), Ordering::Relaxed);
    }

    /// Lets a test choose the time.
    pub fn stop_at(&self, instant: Timestamp) {
        self.0.stopped.store(true, Ordering::Relaxed);
        self.0.offset.store(instant.0, Ordering::Relaxed);
    }
}
