//! Seals what is stored of a plain field when it becomes secure.

use std::sync::Arc;

use super::revision::{plain_values, set_search_text};
use super::{Credential, Version, check_all};
use crate::Result;
use crate::domain::search::Section;
use crate::domain::{CredentialTypeId, FieldDefinition, Secret};
use crate::permission::Access;
use crate::service::context::Tx;
use crate::service::store;
use crate::service::store::secure_value::SealedValue;

/// Covers every credential of the type, past versions and the trash included.
pub(in crate::service) async fn seal_stored_values(
    tx: &mut Tx<'_>,
    kind: CredentialTypeId,
    field: &FieldDefinition,
) -> Result<()> {
    // A type belongs to all companies, so its editor's scope and restrictions do not stop this. It opens
    // nothing and changes no value: it only hides one that was plain.
    let access = Arc::new(Access::operator());
    let mut after = None;
    loop {
        let rows = store::unscoped::credentials_with_key(tx, kind, &field.key, after).await?;
        let Some(last) = rows.last() else {
            break;
        };
        after = Some(last.id);
        for credential in check_all(&tx.ring, rows) {
            seal_history(tx, &access, credential, field).await?;
        }
    }
    if after.is_some() {
        store::credential_search::forget_removed_text(tx).await?;
    }
    Ok(())
}

async fn seal_history(
    tx: &mut Tx<'_>,
    access: &Arc<Access>,
    credential: Credential,
    field: &FieldDefinition,
) -> Result<()> {
    let versions = store::version::all(tx, std::slice::from_ref(&credential)).await?;
    let mut credential = credential.edit(access)?;
    let cleared = credential.cleared().field(field)?;
    let mut rows: Vec<SealedValue> = Vec::new();
    let mut previous: Option<Secret> = None;
    for version in versions {
        let version = Version::check(&tx.ring, version);
        let mut values = version.values()?;
        let value = values
            .get_mut(&field.key)
            .and_then(Option::take)
            .map(Secret::from);
        if value != previous {
            if let Some(open) = rows.last_mut().filter(|row| row.until_version.is_none()) {
                open.until_version = Some(version.version);
            }
            if let Some(value) = &value {
                rows.push(cleared.seal(&tx.ring, value, version.version, version.actor_id)?);
            }
        }
        if version.version == credential.version {
            credential.set_values(&values)?;
            set_search_text(&mut credential, Section::Fields, plain_values(&values));
        }
        let version = version.with_values(&tx.ring, &values)?;
        store::version::update_values(tx, &version).await?;
        previous = value;
    }
    let credential = credential.sign(&tx.ring);
    store::credential::update(tx, &credential).await?;
    tx.insert_all(&rows).await
}
