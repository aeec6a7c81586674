//! Creating, editing and reverting credentials.

use super::reveal::open;
use super::{Credential, CredentialChanges, FieldValue, NewRows, Revision, require_live};
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Secret};
use crate::permission::action::{
    CreateCredential, DeleteConfiguration, RevertCredential, UpdateCredential, UpdateFields,
};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::service::vault::{company, credential_type};
use crate::{Error, Result};

pub struct NewCredential {
    pub company: CompanyId,
    pub kind: CredentialTypeId,
    pub details: CredentialChanges,
    pub fields: Vec<FieldValue>,
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateCredential>,
    new: NewCredential,
) -> Result<Credential> {
    let mut tx = call.begin().await?;
    company::require(&mut tx, permit, new.company).await?;
    let kind = credential_type::require(&mut tx, new.kind).await?;
    check_configuration(&mut tx, permit, new.company, &new.details).await?;
    let first = Revision::first(&tx.author(), new.company, &kind, new.details, new.fields)?;
    let event = call
        .event(permit)
        .credential(&first.credential)
        .detail(first.changed_keys());
    let mut rows = NewRows::default();
    let credential = rows.push(first)?.clone();
    rows.insert(&mut tx).await?;
    tx.commit(event).await?;
    Ok(credential)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, UpdateCredential>,
    id: CredentialId,
    changes: CredentialChanges,
    expected_version: Option<i32>,
) -> Result<Credential> {
    let mut tx = call.begin().await?;
    let credential = require_live(&mut tx, permit, id).await?;
    check_version(&credential, expected_version)?;
    check_configuration(&mut tx, permit, credential.company_id, &changes).await?;
    let mut revision = Revision::after(&tx.author(), credential.clone())?;
    revision.set_details(changes)?;
    finish(tx, permit, credential, revision).await
}

pub async fn update_fields(
    call: &Call,
    permit: Permit<'_, UpdateFields>,
    id: CredentialId,
    fields: Vec<FieldValue>,
    expected_version: Option<i32>,
) -> Result<Credential> {
    let mut tx = call.begin().await?;
    let credential = require_live(&mut tx, permit, id).await?;
    check_version(&credential, expected_version)?;
    let kind = credential_type::require(&mut tx, credential.type_id).await?;
    let mut revision = Revision::after(&tx.author(), credential.clone())?;
    revision.set_fields(&tx.ring, &kind, fields)?;
    finish(tx, permit, credential, revision).await
}

/// Makes a new version that equals an earlier one. The caller sees no secret, so none counts as theirs.
pub async fn revert(
    call: &Call,
    permit: Permit<'_, RevertCredential>,
    id: CredentialId,
    version: i32,
) -> Result<Credential> {
    let mut tx = call.begin().await?;
    let version = i64::from(version);
    let credential = require_live(&mut tx, permit, id).await?;
    let past = store::version::find(&mut tx, &credential, version)
        .await?
        .ok_or(Error::NotFound("version"))?;
    let kind = credential_type::require(&mut tx, credential.type_id).await?;
    let sealed =
        store::secure_value::load(&mut tx, permit.reach(), &[&credential], version..=version).await?;
    let values = credential.values(Some(&past))?;
    let mut revision = Revision::after(&tx.author(), credential.clone())?;
    let device_remains =
        is_configuration_of(&mut tx, permit, credential.company_id, past.configuration_id).await?;
    revision.set_details(CredentialChanges {
        name: Some(Some(past.name)),
        description: Some(past.description),
        folder: Some(past.folder),
        configuration_id: Some(past.configuration_id.filter(|_| device_remains)),
        expires_at: Some(past.expires_at),
    })?;
    for field in &kind.definitions {
        let sealed = sealed.iter().find(|sealed| sealed.field_key == field.key);
        let value = match (values.get(&field.key), sealed) {
            // A field that has since become required keeps what it has.
            (None, _) if field.required => continue,
            (None, _) => None,
            (Some(Some(plain)), _) if !field.secure => Some(Secret::from(plain.as_str())),
            // The value of that version is still the current one.
            (Some(None), Some(sealed)) if field.secure && sealed.until_version.is_none() => continue,
            (Some(None), Some(sealed)) if field.secure => Some(open(&tx.ring, &credential, sealed)?),
            _ => return Err(credential.tampered()),
        };
        revision.set_value(&tx.ring, field, value.as_ref(), None)?;
    }
    finish(tx, permit, credential, revision).await
}

/// Gives each credential of a configuration that is about to go a version without it.
pub(in crate::service) async fn detach(
    tx: &mut Tx<'_>,
    permit: Permit<'_, DeleteConfiguration>,
    id: ConfigurationId,
) -> Result<()> {
    for credential in store::credential::of_configuration(tx, permit.reach(), id).await? {
        let mut revision = Revision::after(&tx.author(), credential)?;
        revision.set_details(CredentialChanges {
            configuration_id: Some(None),
            ..CredentialChanges::default()
        })?;
        revision.save(tx).await?;
    }
    Ok(())
}

async fn finish<A: CompanyAction>(
    mut tx: Tx<'_>,
    permit: Permit<'_, A>,
    earlier: Credential,
    revision: Revision,
) -> Result<Credential> {
    let changed_keys = revision.changed_keys();
    let credential = revision.save(&mut tx).await?.unwrap_or(earlier);
    let event = tx.call.event(permit).credential(&credential).detail(changed_keys);
    tx.commit(event).await?;
    Ok(credential)
}

fn check_version(credential: &Credential, expected: Option<i32>) -> Result<()> {
    if let Some(expected) = expected
        && i64::from(expected) != credential.version
    {
        return Err(Error::conflict(format!(
            "the credential is at version {}, not {expected}: read it again, then repeat the change",
            credential.version
        )));
    }
    Ok(())
}

/// Another company's configuration gets the same answer as one that does not exist.
async fn check_configuration<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    company: CompanyId,
    changes: &CredentialChanges,
) -> Result<()> {
    if !is_configuration_of(tx, permit, company, changes.configuration_id.flatten()).await? {
        return Err(Error::bad_input(
            "configurationId",
            "is not a configuration of the credential's company",
        ));
    }
    Ok(())
}

async fn is_configuration_of<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    company: CompanyId,
    id: Option<ConfigurationId>,
) -> Result<bool> {
    let Some(id) = id else { return Ok(true) };
    let found = store::configuration::find(tx, permit.reach(), id).await?;
    Ok(found.is_some_and(|found| found.company_id == company))
}

impl Event {
    pub(super) fn credential(self, credential: &Credential) -> Self {
        Self {
            target_version: Some(credential.version),
            ..self.company(credential.company_id).target(credential.id)
        }
    }
}
