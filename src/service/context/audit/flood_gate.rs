//! Keeps strangers from flooding the log: the first failure of a kind from a network is recorded at
//! once, and all that follow become one counted event for each window.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::Event;
use crate::domain::Timestamp;

const WINDOW: Duration = Duration::from_mins(5);
/// Beyond this many, further networks are counted together.
const MAX_WINDOWS: usize = 500;

struct Window {
    ends_at: Timestamp,
    counted: Option<Event>,
}

#[derive(Default)]
pub struct FloodGate(Mutex<HashMap<(String, Option<IpAddr>), Window>>);

impl FloodGate {
    /// Whether to record `event` now. If not, it has been counted.
    pub fn admits(&self, event: &Event, address: Option<IpAddr>) -> bool {
        let mut windows = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut key = (event.action.clone(), address.map(network_of));
        if windows.len() >= MAX_WINDOWS && !windows.contains_key(&key) {
            key.1 = None;
        }
        let Some(window) = windows.get_mut(&key) else {
            windows.insert(
                key,
                Window {
                    ends_at: event.at + WINDOW,
                    counted: None,
                },
            );
            return true;
        };
        let counted = window.counted.get_or_insert_with(|| Event {
            occurrences: 0,
            ..event.clone()
        });
        counted.occurrences += event.occurrences;
        // A counted event names only what all of its repeats share.
        if counted.target_id != event.target_id {
            counted.target_id = None;
        }
        if key.1.is_none() {
            counted.ip_address = None;
        }
        false
    }

    /// The counted events of the windows that have ended. A flood that goes on stays in its window.
    pub fn drain(&self, now: Timestamp, all: bool) -> Vec<Event> {
        let mut events = Vec::new();
        let mut windows = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        windows.retain(|_, window| {
            if window.ends_at > now && !all {
                return true;
            }
            window.ends_at = now + WINDOW;
            let Some(counted) = window.counted.take() else {
                return false;
            };
            events.push(Event { at: now, ..counted });
            true
        });
        events
    }
}

/// One customer of an IPv6 network has at least a /64, so that is what counts as one address.
pub fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}
