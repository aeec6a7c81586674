//! The optional texts that describe a configuration.
//!
//! Editing, searching, import and export all loop over [`Detail::ALL`], so none of them names a single one.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{Error, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::text;

macro_rules! details {
    ($($detail:ident $name:literal $check:path;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Detail { $($detail),* }

        impl Detail {
            pub const ALL: &[Self] = &[$(Self::$detail),*];
            const NAMES: &[&str] = &[$($name),*];

            /// The rule for its values.
            pub fn check(self) -> text::Check {
                match self { $(Self::$detail => $check),* }
            }
        }
    };
}

// The names are those of the API and of the export format, so they never change.
details! {
    Notes "notes" text::prose;
    Kind "kind" text::line;
    Hostname "hostname" text::line;
    IpAddress "ipAddress" text::line;
    MacAddress "macAddress" text::line;
    Manufacturer "manufacturer" text::line;
    Model "model" text::line;
    SerialNumber "serialNumber" text::line;
    OperatingSystem "operatingSystem" text::line;
}

impl Detail {
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// The details that one configuration has. In JSON, each is a key, with `null` where it is not set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Details(BTreeMap<Detail, String>);

impl Details {
    pub fn from_fn(value_of: impl Fn(Detail) -> Option<String>) -> Self {
        let mut details = Self::default();
        for detail in Detail::ALL {
            details.set(*detail, value_of(*detail));
        }
        details
    }

    pub fn get(&self, detail: Detail) -> Option<&str> {
        self.0.get(&detail).map(String::as_str)
    }

    pub fn set(&mut self, detail: Detail, value: Option<String>) {
        match value {
            Some(value) => self.0.insert(detail, value),
            None => self.0.remove(&detail),
        };
    }
}

impl Serialize for Details {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(Detail::ALL.len()))?;
        for detail in Detail::ALL {
            map.serialize_entry(detail.name(), &self.get(*detail))?;
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Details {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(DetailsVisitor)
    }
}

/// Refuses an unknown or repeated key, so that a file loses nothing in silence.
struct DetailsVisitor;

impl<'de> Visitor<'de> for DetailsVisitor {
    type Value = Details;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a configuration")
    }

    fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<Details, Map::Error> {
        let mut details = Details::default();
        let mut seen: Vec<Detail> = Vec::new();
        while let Some(name) = map.next_key::<String>()? {
            let Some(&detail) = Detail::ALL.iter().find(|detail| detail.name() == name) else {
                return Err(Error::unknown_field(&name, Detail::NAMES));
            };
            if seen.contains(&detail) {
                return Err(Error::duplicate_field(detail.name()));
            }
            seen.push(detail);
            details.set(detail, map.next_value()?);
        }
        Ok(details)
    }
}
