//! A credential whose MAC has been checked.

use std::ops::Deref;
use std::sync::Arc;

use super::{DAMAGED_NAME, Version};
use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{StoredValues, Timestamp};
use crate::error::log_tampering;
use crate::permission::Access;
use crate::service::store::credential::CredentialRow;
use crate::service::store::reveal_data::RevealData;
use crate::{Error, Result};

#[derive(Clone)]
pub struct Credential {
    pub(in crate::service::store) row: CredentialRow,
    pub(super) is_intact: bool,
    /// Set if it was looked up to be revealed.
    pub(in crate::service) reveal_data: Option<Arc<RevealData>>,
}

/// Covers every column but those that are computed from these. A change needs a migration that signs all rows anew.
pub(super) fn mac_of(ring: &KeyRing, row: &CredentialRow) -> Mac {
    ring.mac(Purpose::Credential)
        .bytes(row.id)
        .bytes(row.company_id)
        .bytes(row.type_id)
        .number(row.version)
        .instant(row.created_at)
        .instant(row.updated_at)
        .instant(row.trashed_at)
        .optional(row.restriction.as_ref())
        .bytes(&row.name)
        .optional(row.description.as_ref())
        .optional(row.folder.as_ref())
        .optional(row.configuration_id)
        .instant(row.expires_at)
        .bytes(&row.field_values)
}

impl Credential {
    /// A row that fails keeps its place in a list, so that it is missed by nobody. What it says is dropped.
    pub(in crate::service) fn check(ring: &KeyRing, mut row: CredentialRow) -> Self {
        let is_intact = mac_of(ring, &row).matches(&row.mac);
        if !is_intact {
            log_tampering(format_args!("credential {}", row.id));
            DAMAGED_NAME.clone_into(&mut row.name);
            row.description = None;
            row.folder = None;
            row.configuration_id = None;
            row.expires_at = None;
            row.restriction = None;
            row.field_values.clear();
        }
        Self {
            row,
            is_intact,
            reveal_data: None,
        }
    }

    pub fn is_intact(&self) -> bool {
        self.is_intact
    }

    pub(in crate::service) fn require_intact(&self) -> Result<()> {
        if !self.is_intact {
            // Its check has logged it already.
            return Err(Error::Tampered(format!("credential {}", self.id)));
        }
        Ok(())
    }

    /// The keys that are set now, or in a past version.
    pub(in crate::service) fn values(&self, version: Option<&Version>) -> Result<StoredValues> {
        self.require_intact()?;
        match version {
            Some(version) => version.values(),
            None => self.row.parse_values(),
        }
    }

    /// Refuses a caller who lacks its restriction. One that fails its check might have had any.
    pub fn check_restriction(&self, access: &Access) -> Result<()> {
        if !self.is_intact {
            return access.require_every_restriction(self.company_id);
        }
        access.require_restriction(self.restriction(), self.company_id)
    }

    /// One that fails its check can go to the trash and back too, and is not signed by that.
    pub(in crate::service) fn with_trashed_at(
        mut self,
        ring: &KeyRing,
        access: &Access,
        trashed_at: Option<Timestamp>,
    ) -> Result<Self> {
        self.check_restriction(access)?;
        self.row.trashed_at = trashed_at;
        if self.is_intact {
            self.row.mac = mac_of(ring, &self.row).finish();
        }
        Ok(self)
    }
}

impl Deref for Credential {
    type Target = CredentialRow;

    fn deref(&self) -> &CredentialRow {
        &self.row
    }
}
