//! An event keeps the names that its target and company had, so that it can be read after they have gone.

use std::collections::{BTreeSet, HashMap};

use super::Event;
use crate::Result;
use crate::service::store::Conn;
use crate::service::store::unscoped::{Named, names_of};

impl Event {
    /// Names its target, whose type in the API is `type_name`. Whoever deletes a record must, since
    /// nothing is left to look up. For others it saves the lookup.
    pub(in crate::service) fn named(self, type_name: &str, name: &str) -> Self {
        Self {
            target_type: Some(type_name.to_owned()),
            target_name: Some(name.to_owned()),
            ..self
        }
    }

    fn unnamed_target(&self) -> Option<String> {
        self.target_id.clone().filter(|_| self.target_name.is_none())
    }

    fn unnamed_company(&self) -> Option<String> {
        self.company_id
            .filter(|_| self.company_name.is_none())
            .map(String::from)
    }
}

pub fn are_missing(events: &[Event]) -> bool {
    let lacks_one = |event: &Event| event.unnamed_target().is_some() || event.unnamed_company().is_some();
    events.iter().any(lacks_one)
}

/// Looks up all that are missing, in one statement. An id that nothing has stays without a name.
pub async fn fill_in(conn: &mut Conn, events: &mut [Event]) -> Result<()> {
    let mut ids: BTreeSet<String> = events.iter().filter_map(Event::unnamed_target).collect();
    let only_companies = ids.is_empty();
    ids.extend(events.iter().filter_map(Event::unnamed_company));
    if ids.is_empty() {
        return Ok(());
    }
    let found = names_of(conn, &Vec::from_iter(ids), only_companies).await?;
    let by_id: HashMap<&str, &Named> = found.iter().map(|named| (named.id.as_str(), named)).collect();
    let find = |id: Option<String>| by_id.get(id?.as_str()).copied();
    for event in events {
        if let Some(target) = find(event.unnamed_target()) {
            event.target_type = Some(target.type_name.clone());
            event.target_name = Some(target.name.clone());
        }
        if let Some(company) = find(event.unnamed_company()) {
            event.company_name = Some(company.name.clone());
        }
    }
    Ok(())
}
