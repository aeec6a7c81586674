//! Creating, editing and reverting credentials.

use super::{
    Credential, CredentialChanges, FieldValue, NewRows, Owner, Revision, Version, check_all, require_live,
};
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Secret, check_version};
use crate::permission::action::{
    CreateCredential, DeleteConfiguration, FetchFields, RevertCredential, UpdateCredential, UpdateFields,
};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::service::vault::credential_type::{self, CredentialType};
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
    let mut tx = call.begin_in_group().await?;
    // One statement, since the whole group waits for each round trip.
    let found = store::company::find_with_type(&mut tx, permit.reach(), new.company, new.kind).await?;
    let (company, kind) = found.ok_or(Error::NotFound("company"))?;
    let kind = CredentialType::verify(&tx.ring, kind.ok_or(Error::NotFound("credential type"))?)?;
    let owner = Owner {
        id: company.id,
        name: company.name.clone(),
    };
    let mut first = Revision::blank(&tx.author(), &owner, kind.id)?;
    set_details(&mut tx, permit, &mut first, new.details).await?;
    first.fill_first(&kind, new.fields)?;
    let summary = first.summary();
    let mut rows = NewRows::default();
    let credential = rows.push(&tx.ring, first, None)?.clone();
    let event = call
        .event(permit)
        .credential(&credential)
        .in_company(&company)
        .detail(summary);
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
    let mut tx = call.begin_in_group().await?;
    let credential = require_live(&mut tx, permit, id).await?;
    let mut revision = Revision::after(&tx.author(), credential.clone())?;
    check_version("credential", credential.version, expected_version)?;
    set_details(&mut tx, permit, &mut revision, changes).await?;
    finish(tx, permit, credential, revision).await
}

/// The details and the fields become one version.
pub async fn update_fields(
    call: &Call,
    permit: Permit<'_, UpdateFields>,
    id: CredentialId,
    details: CredentialChanges,
    mut fields: Vec<FieldValue>,
    expected_version: Option<i32>,
) -> Result<Credential> {
    let mut tx = call.begin_in_group().await?;
    let credential = require_live(&mut tx, permit, id).await?;
    let mut revision = Revision::after(&tx.author(), credential.clone())?;
    check_version("credential", credential.version, expected_version)?;
    let kind = credential_type::require(&mut tx, credential.type_id).await?;
    pass_over_resent_values(call, &credential, &kind, &mut fields)?;
    set_details(&mut tx, permit, &mut revision, details).await?;
    revision.set_fields(&kind, fields)?;
    finish(tx, permit, credential, revision).await
}

/// A form may send back the value that a retired field has, which is no new one.
/// For a caller who may not read it, that would be a way to test guesses.
fn pass_over_resent_values(
    call: &Call,
    credential: &Credential,
    kind: &CredentialType,
    fields: &mut Vec<FieldValue>,
) -> Result<()> {
    let access = &call.caller()?.access;
    let Ok(permit) = access.permit_in::<FetchFields>(credential.company_id) else {
        return Ok(());
    };
    let stored = credential.plain_values(permit, None)?;
    fields.retain(|FieldValue { key, value }| {
        let is_retired = kind.field(key).is_some_and(|field| field.retired);
        let held = stored.get(key).and_then(Option::as_deref);
        let is_resent = held.is_some() && held == value.as_ref().map(Secret::expose);
        !(is_retired && is_resent)
    });
    Ok(())
}

/// Makes a new version that equals an earlier one. The caller sees no secret, so none counts as theirs.
pub async fn revert(
    call: &Call,
    permit: Permit<'_, RevertCredential>,
    id: CredentialId,
    version: i32,
) -> Result<Credential> {
    let mut tx = call.begin_in_group().await?;
    let version = i64::from(version);
    let credential = require_live(&mut tx, permit, id).await?;
    let mut revision = Revision::after(&tx.author(), credential.clone())?;
    let past = store::version::find(&mut tx, &credential, version).await?;
    let past = Version::check(&tx.ring, past.ok_or(Error::NotFound("version"))?);
    let kind = credential_type::require(&mut tx, credential.type_id).await?;
    let sealed =
        store::secure_value::load(&mut tx, permit.reach(), &[&credential], version..=version).await?;
    let values = credential.values(Some(&past))?;
    let device_name = name_of_device(&mut tx, permit, credential.company_id, past.configuration_id).await?;
    let details = CredentialChanges {
        name: Some(Some(past.name.clone())),
        description: Some(past.description.clone()),
        folder: Some(past.folder.clone()),
        // The device may have been removed or moved since.
        configuration_id: Some(past.configuration_id.filter(|_| device_name.is_some())),
        expires_at: Some(past.expires_at),
        // The restriction in force stays.
        restriction: None,
    };
    revision.set_details(details, device_name.as_deref())?;
    for field in &kind.definitions {
        let sealed = sealed.iter().find(|sealed| sealed.field_key == field.key);
        let value = match (values.get(&field.key), sealed) {
            // A field that has since become required keeps what it has.
            (None, _) if field.needs_value() => continue,
            (None, _) => None,
            (Some(Some(plain)), _) if !field.secure => Some(Secret::from(plain.as_str())),
            // The value of that version is still the current one.
            (Some(None), Some(sealed)) if field.secure && sealed.until_version.is_none() => continue,
            (Some(None), Some(sealed)) if field.secure => {
                let cleared = revision.credential.cleared().field(field)?;
                Some(cleared.open(&tx.ring, sealed)?)
            }
            _ => return Err(credential.tampered()),
        };
        revision.set_value(field, value.as_ref(), None)?;
    }
    finish(tx, permit, credential, revision).await
}

/// Gives each credential of a configuration that is about to go a version without it.
pub(in crate::service) async fn detach(
    tx: &mut Tx<'_>,
    permit: Permit<'_, DeleteConfiguration>,
    id: ConfigurationId,
) -> Result<()> {
    let rows = store::credential::of_configuration(tx, permit.reach(), id).await?;
    for credential in check_all(&tx.ring, rows) {
        let mut revision = Revision::after(&tx.author(), credential)?;
        revision.drop_device()?;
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
    let summary = revision.summary();
    let credential = revision.save(&mut tx).await?.unwrap_or(earlier);
    let event = tx.call.event(permit).credential(&credential).detail(summary);
    tx.commit(event).await?;
    Ok(credential)
}

/// Another company's configuration gets the same answer as one that does not exist.
async fn set_details<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    revision: &mut Revision,
    changes: CredentialChanges,
) -> Result<()> {
    let device = changes.configuration_id.flatten();
    let device_name = name_of_device(tx, permit, revision.credential.company_id, device).await?;
    if device.is_some() && device_name.is_none() {
        return Err(Error::bad_input(
            "configurationId",
            "is not a configuration of the credential's company",
        ));
    }
    revision.set_details(changes, device_name.as_deref())
}

/// `None` unless `id` is a configuration of `company`.
async fn name_of_device<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    company: CompanyId,
    id: Option<ConfigurationId>,
) -> Result<Option<String>> {
    let Some(id) = id else { return Ok(None) };
    let found = store::configuration::find(tx, permit.reach(), id).await?;
    Ok(found
        .filter(|found| found.company_id == company)
        .map(|found| found.name))
}

impl Event {
    pub(super) fn credential(self, credential: &Credential) -> Self {
        let event = self.company(credential.company_id).target(credential.id);
        Self {
            target_version: Some(credential.version),
            ..event.named("Credential", &credential.name)
        }
    }
}
