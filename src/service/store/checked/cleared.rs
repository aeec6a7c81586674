//! Proof that a caller holds the restrictions on a credential and on one of its fields.

use super::Credential;
use crate::crypto::{Binding, KeyRing, Purpose};
use crate::domain::{CompanyId, CredentialId, FieldDefinition, Secret, UserId};
use crate::permission::Access;
use crate::service::store::credential::CredentialRow;
use crate::service::store::secure_value::SealedValue;
use crate::{Error, Result};

/// A credential that has passed its check, and whose restriction `access` holds.
#[derive(Clone, Copy)]
pub struct Cleared<'a> {
    pub(super) row: &'a CredentialRow,
    pub(super) access: &'a Access,
}

/// The only thing that opens or seals a credential's value.
pub struct ClearedField<'a> {
    company: CompanyId,
    credential: CredentialId,
    key: &'a str,
}

/// A credential that may be removed for good, with all that it has held.
pub struct Removable(pub(in crate::service::store) CredentialId);

impl Credential {
    pub(in crate::service) fn clear<'a>(&'a self, access: &'a Access) -> Result<Cleared<'a>> {
        self.require_intact()?;
        self.check_restriction(access)?;
        Ok(Cleared {
            row: &self.row,
            access,
        })
    }

    /// `held` are all its values, past ones too. `fields` is `None` if its type fails its check.
    pub(in crate::service) fn clear_for_removal(
        &self,
        access: &Access,
        held: &[SealedValue],
        fields: Option<&[FieldDefinition]>,
    ) -> Result<Removable> {
        self.check_restriction(access)?;
        let Some(fields) = fields else {
            access.require_every_restriction(self.company_id)?;
            return Ok(Removable(self.id));
        };
        for field in fields {
            if held.iter().any(|value| value.field_key == field.key) {
                access.require_restriction(field.restriction.as_deref(), self.company_id)?;
            }
        }
        Ok(Removable(self.id))
    }
}

impl Cleared<'_> {
    pub fn field<'f>(self, field: &'f FieldDefinition) -> Result<ClearedField<'f>> {
        let company = self.row.company_id;
        self.access
            .require_restriction(field.restriction.as_deref(), company)?;
        Ok(ClearedField {
            company,
            credential: self.row.id,
            key: &field.key,
        })
    }
}

impl ClearedField<'_> {
    fn binding_in(&self, company: CompanyId) -> Binding<'_> {
        Binding::SecureValue {
            company,
            credential: self.credential,
            field: self.key,
        }
    }

    pub fn open(&self, ring: &KeyRing, value: &SealedValue) -> Result<Secret> {
        self.try_open(ring, value)
            .ok_or_else(|| Error::tampered(value.describe()))
    }

    /// Logs nothing, for a reader who holds no lock and so may have been overtaken by a move.
    pub fn try_open(&self, ring: &KeyRing, value: &SealedValue) -> Option<Secret> {
        ring.open(self.binding_in(self.company), &value.sealed)
    }

    pub fn seal(
        &self,
        ring: &KeyRing,
        value: &Secret,
        since_version: i64,
        written_by: Option<UserId>,
    ) -> Result<SealedValue> {
        let fingerprint = ring
            .mac(Purpose::Fingerprint)
            .bytes(self.credential)
            .bytes(value.expose());
        Ok(SealedValue {
            credential_id: self.credential,
            field_key: self.key.to_owned(),
            since_version,
            until_version: None,
            sealed: ring.seal(self.binding_in(self.company), value)?,
            fingerprint: fingerprint.finish(),
            written_by,
        })
    }

    /// For a move. Its fingerprint and its writer stay, and so the leaver's report does.
    pub fn seal_for(
        &self,
        ring: &KeyRing,
        company: CompanyId,
        mut value: SealedValue,
    ) -> Result<SealedValue> {
        let secret = self.open(ring, &value)?;
        value.sealed = ring.seal(self.binding_in(company), &secret)?;
        Ok(value)
    }
}

impl SealedValue {
    /// For a rotation. It needs no clearance, since the value stays where it is and nobody sees it.
    /// `None` if it does not open there.
    pub fn under_current_key(mut self, ring: &KeyRing, company: CompanyId) -> Result<Option<Self>> {
        let binding = Binding::SecureValue {
            company,
            credential: self.credential_id,
            field: &self.field_key,
        };
        let Some(secret) = ring.open(binding, &self.sealed) else {
            return Ok(None);
        };
        self.sealed = ring.seal(binding, &secret)?;
        Ok(Some(self))
    }

    /// Whether it was sealed with a key that was made after `ring` was read.
    pub fn is_newer_than(&self, ring: &KeyRing) -> bool {
        ring.is_older_than(&self.sealed)
    }

    pub fn describe(&self) -> String {
        format!(
            "the value `{}` of credential {}",
            self.field_key, self.credential_id
        )
    }
}
