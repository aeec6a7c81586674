//! The values of one version of a credential.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};

use crate::domain::Secret;

/// Sorted by key. A map would take three times the memory, and a file holds one of these for each entry.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(from = "BTreeMap<String, Secret>")]
pub struct Values(Box<[(String, Secret)]>);

impl Values {
    pub fn get(&self, key: &str) -> Option<&Secret> {
        let (_, value) = self.iter().find(|(own_key, _)| *own_key == key)?;
        Some(value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Secret)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value))
    }
}

impl From<BTreeMap<String, Secret>> for Values {
    fn from(map: BTreeMap<String, Secret>) -> Self {
        // `collect` would allocate room for more, and then move the pairs to fit the box.
        let mut pairs = Vec::with_capacity(map.len());
        pairs.extend(map);
        Self(pairs.into())
    }
}

impl FromIterator<(String, Secret)> for Values {
    fn from_iter<I: IntoIterator<Item = (String, Secret)>>(pairs: I) -> Self {
        BTreeMap::from_iter(pairs).into()
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
