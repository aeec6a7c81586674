//! A credential on its way to a new MAC.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::credential::mac_of;
use super::{Cleared, Credential};
use crate::crypto::KeyRing;
use crate::domain::{CompanyId, CredentialId, CredentialTypeId, StoredValues, Timestamp};
use crate::permission::Access;
use crate::service::store::credential::CredentialRow;
use crate::{Error, Result};

/// Where a credential that never expires stands in the order by expiry.
pub const NEVER: Timestamp = Timestamp(i64::MAX);

/// A credential that has passed its check, and whose restriction its editor holds.
pub struct Editable {
    row: CredentialRow,
    access: Arc<Access>,
}

impl Credential {
    pub(in crate::service) fn edit(self, access: &Arc<Access>) -> Result<Editable> {
        self.clear(access)?;
        Ok(Editable {
            row: self.row,
            access: access.clone(),
        })
    }
}

impl Editable {
    /// A new credential before its first version, with nothing set.
    pub fn blank(access: &Arc<Access>, company: CompanyId, kind: CredentialTypeId, now: Timestamp) -> Self {
        let row = CredentialRow {
            id: CredentialId::generate(),
            company_id: company,
            type_id: kind,
            configuration_id: None,
            name: String::new(),
            description: None,
            folder: None,
            version: 0,
            field_values: "{}".to_owned(),
            expires_at: None,
            trashed_at: None,
            created_at: now,
            updated_at: now,
            mac: Vec::new(),
            sort_name: String::new(),
            search_text: String::new(),
            sort_expiry: NEVER,
            restriction: None,
        };
        Self {
            row,
            access: access.clone(),
        }
    }

    pub fn cleared(&self) -> Cleared<'_> {
        Cleared {
            row: &self.row,
            access: &self.access,
        }
    }

    /// The editor holds the old one already, and must hold the new one too.
    pub fn restrict(&mut self, word: Option<String>) -> Result<()> {
        self.access
            .require_restriction(word.as_deref(), self.row.company_id)?;
        self.row.restriction = word;
        Ok(())
    }

    pub fn values(&self) -> Result<StoredValues> {
        self.row.parse_values()
    }

    pub fn set_values(&mut self, values: &StoredValues) -> Result<()> {
        self.row.field_values = serde_json::to_string(values).map_err(Error::internal)?;
        Ok(())
    }

    pub fn sign(mut self, ring: &KeyRing) -> Credential {
        self.row.mac = mac_of(ring, &self.row).finish();
        Credential {
            row: self.row,
            is_intact: true,
            reveal_data: None,
        }
    }
}

impl Deref for Editable {
    type Target = CredentialRow;

    fn deref(&self) -> &CredentialRow {
        &self.row
    }
}

impl DerefMut for Editable {
    fn deref_mut(&mut self) -> &mut CredentialRow {
        &mut self.row
    }
}
