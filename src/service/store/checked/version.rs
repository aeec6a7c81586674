//! A version whose MAC has been checked. It has no restriction of its own: the one in force now governs it.

use std::ops::Deref;

use super::{DAMAGED_NAME, Editable};
use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{StoredValues, UserId};
use crate::error::log_tampering;
use crate::service::store::version::VersionRow;
use crate::{Error, Result};

#[derive(Clone)]
pub struct Version {
    pub(in crate::service::store) row: VersionRow,
    is_intact: bool,
}

/// Who made a version, and what they changed.
pub struct Change<'a> {
    pub actor: Option<UserId>,
    pub actor_name: Option<String>,
    pub keys: &'a [String],
}

/// Covers every column. A change needs a migration that signs all rows anew.
fn mac_of(ring: &KeyRing, row: &VersionRow) -> Mac {
    ring.mac(Purpose::CredentialVersion)
        .bytes(row.credential_id)
        .number(row.version)
        .instant(row.at)
        .optional(row.actor_id)
        .optional(row.actor_name.as_ref())
        .bytes(&row.changed_keys)
        .bytes(&row.name)
        .optional(row.description.as_ref())
        .optional(row.folder.as_ref())
        .optional(row.configuration_id)
        .instant(row.expires_at)
        .bytes(&row.field_values)
}

fn describe(row: &VersionRow) -> String {
    format!("version {} of credential {}", row.version, row.credential_id)
}

impl Version {
    /// As for a credential, a row that fails keeps its place and loses what it says.
    pub(in crate::service) fn check(ring: &KeyRing, mut row: VersionRow) -> Self {
        let is_intact = mac_of(ring, &row).matches(&row.mac);
        if !is_intact {
            log_tampering(describe(&row));
            DAMAGED_NAME.clone_into(&mut row.name);
            row.actor_id = None;
            row.actor_name = None;
            row.changed_keys.clear();
            row.description = None;
            row.folder = None;
            row.configuration_id = None;
            row.expires_at = None;
            row.field_values.clear();
        }
        Self { row, is_intact }
    }

    /// A credential as it stands.
    pub(in crate::service) fn of(ring: &KeyRing, credential: &Editable, change: Change<'_>) -> Self {
        let row = VersionRow {
            credential_id: credential.id,
            version: credential.version,
            at: credential.updated_at,
            actor_id: change.actor,
            actor_name: change.actor_name,
            changed_keys: change.keys.join(","),
            name: credential.name.clone(),
            description: credential.description.clone(),
            folder: credential.folder.clone(),
            configuration_id: credential.configuration_id,
            expires_at: credential.expires_at,
            field_values: credential.field_values.clone(),
            mac: Vec::new(),
        };
        Self::signed(ring, row)
    }

    /// For when a plain field becomes secure, and its value leaves the row.
    pub(in crate::service) fn with_values(mut self, ring: &KeyRing, values: &StoredValues) -> Result<Self> {
        self.require_intact()?;
        self.row.field_values = serde_json::to_string(values).map_err(Error::internal)?;
        Ok(Self::signed(ring, self.row))
    }

    fn signed(ring: &KeyRing, mut row: VersionRow) -> Self {
        row.mac = mac_of(ring, &row).finish();
        Self { row, is_intact: true }
    }

    pub fn is_intact(&self) -> bool {
        self.is_intact
    }

    pub fn changed_keys(&self) -> impl Iterator<Item = &str> {
        self.row.changed_keys.split_terminator(',')
    }

    pub(in crate::service) fn values(&self) -> Result<StoredValues> {
        self.require_intact()?;
        serde_json::from_str(&self.row.field_values).map_err(|_| Error::tampered(describe(&self.row)))
    }

    fn require_intact(&self) -> Result<()> {
        if !self.is_intact {
            return Err(Error::Tampered(describe(&self.row)));
        }
        Ok(())
    }
}

impl Deref for Version {
    type Target = VersionRow;

    fn deref(&self) -> &VersionRow {
        &self.row
    }
}
