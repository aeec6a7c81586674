//! Seals what is stored of a plain field when it becomes secure.

use super::Credential;
use super::revision::{plain_values, seal};
use crate::domain::search::Section;
use crate::domain::{CredentialTypeId, Secret};
use crate::service::context::Tx;
use crate::service::store;
use crate::service::store::secure_value::SealedValue;
use crate::{Error, Result};

/// Covers every credential of the type, past versions and the trash included.
pub(in crate::service) async fn seal_stored_values(
    tx: &mut Tx<'_>,
    kind: CredentialTypeId,
    key: &str,
) -> Result<()> {
    let mut after = None;
    loop {
        let credentials = store::unscoped::credentials_with_key(tx, kind, key, after).await?;
        let Some(last) = credentials.last() else {
            break;
        };
        after = Some(last.id);
        for credential in credentials {
            seal_history(tx, credential, key).await?;
        }
    }
    if after.is_some() {
        store::credential_search::forget_removed_text(tx).await?;
    }
    Ok(())
}

async fn seal_history(tx: &mut Tx<'_>, mut credential: Credential, key: &str) -> Result<()> {
    credential.verify(&tx.ring)?;
    let mut rows: Vec<SealedValue> = Vec::new();
    let mut previous: Option<Secret> = None;
    for mut version in store::version::all(tx, std::slice::from_ref(&credential)).await? {
        let mut values = credential.values(Some(&version))?;
        let value = values.get_mut(key).and_then(Option::take).map(Secret::from);
        if value != previous {
            if let Some(open) = rows.last_mut().filter(|row| row.until_version.is_none()) {
                open.until_version = Some(version.version);
            }
            if let Some(value) = &value {
                let sealed = seal(
                    &tx.ring,
                    &credential,
                    key,
                    value,
                    version.version,
                    version.actor_id,
                )?;
                rows.push(sealed);
            }
        }
        version.field_values = serde_json::to_string(&values).map_err(Error::internal)?;
        store::version::update_values(tx, &version).await?;
        if version.version == credential.version {
            credential.field_values = version.field_values;
            credential.set_search_text(Section::Fields, plain_values(&values));
        }
        previous = value;
    }
    store::credential::update(tx, &credential).await?;
    tx.insert_all(&rows).await
}
