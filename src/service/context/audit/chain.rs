//! Each event's MAC covers the one before it, so none can be changed, removed or inserted unseen.

use std::fmt;
use std::str::FromStr;

use data_encoding::HEXLOWER_PERMISSIVE;

use super::Event;
use crate::crypto::{KeyRing, Mac, Purpose};

/// The end of the chain. An empty chain ends at 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub seq: i64,
    pub mac: Vec<u8>,
}

impl fmt::Display for Head {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}:{}",
            self.seq,
            HEXLOWER_PERMISSIVE.encode(&self.mac)
        )
    }
}

impl FromStr for Head {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "a head is a number, a colon and 64 hex digits, as `audit verify` prints it";
        let (seq, mac) = text.trim().split_once(':').ok_or(FORM)?;
        let seq = seq.parse().map_err(|_| FORM)?;
        let mac = HEXLOWER_PERMISSIVE.decode(mac.as_bytes()).map_err(|_| FORM)?;
        if seq <= 0 || mac.len() != 32 {
            return Err(FORM);
        }
        Ok(Self { seq, mac })
    }
}

impl Head {
    pub fn at(event: &Event) -> Self {
        Self {
            seq: event.seq,
            mac: event.mac.clone(),
        }
    }

    /// Numbers and signs `events` to follow this head, and returns the new one.
    pub fn extend(mut self, ring: &KeyRing, events: &mut [Event]) -> Self {
        for event in events {
            event.seq = self.seq.saturating_add(1);
            event.mac = self.link(ring, event).finish();
            self = Self::at(event);
        }
        self
    }

    /// The MAC of `event` as the successor of this head.
    pub fn link(&self, ring: &KeyRing, event: &Event) -> Mac {
        let mac = ring
            .mac(Purpose::AuditEvent)
            .bytes(&self.mac)
            .number(event.seq)
            .instant(event.at)
            .bytes(&event.action)
            .number(event.allowed.into())
            .optional(event.actor_id)
            .optional(event.actor_name.as_ref())
            .optional(event.api_key_id)
            .optional(event.company_id)
            .optional(event.target_id.as_ref())
            .optional(event.target_version.map(i64::to_be_bytes))
            .optional(event.ip_address.as_ref())
            .optional(event.detail.as_ref())
            .number(event.occurrences);
        // The first release's events have no names, and their MACs end here.
        let names = [&event.target_type, &event.target_name, &event.company_name];
        if names.iter().all(|name| name.is_none()) {
            return mac;
        }
        names.iter().fold(mac, |mac, name| mac.optional(name.as_ref()))
    }
}
