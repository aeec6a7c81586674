//! Editing and removing a credential type, which must take care of the values that are stored under it.

use super::credential;
use super::credential_type::{self, CredentialType, TypeChanges};
use crate::domain::{CredentialTypeId, Edit, FieldDefinition};
use crate::permission::Permit;
use crate::permission::action::{DeleteType, UpdateType};
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::{Error, Result};

/// The fields of the built-in Login type, on which import relies.
const LOGIN_KEYS: [&str; 6] = ["username", "password", "url", "totp", "notes", "extra"];

pub async fn update(
    call: &Call,
    permit: Permit<'_, UpdateType>,
    id: CredentialTypeId,
    changes: TypeChanges,
) -> Result<CredentialType> {
    let mut tx = call.begin().await?;
    let mut kind = credential_type::require(&mut tx, id).await?;
    let earlier = kind.definitions.clone();
    let edit = kind.apply(&tx.author(), changes)?;
    kind.check_name(&mut tx).await?;
    for old in &earlier {
        carry_over(&mut tx, &kind, old).await?;
    }
    store::credential_type::update(&mut tx, &kind).await?;
    tx.commit(call.event(permit).target(id).detail(edit)).await?;
    Ok(kind)
}

/// Makes sure that the values stored under `old` are neither lost nor exposed by the changed type.
async fn carry_over(tx: &mut Tx<'_>, kind: &CredentialType, old: &FieldDefinition) -> Result<()> {
    let key = &old.key;
    let Some(new) = kind.field(key) else {
        return check_unused(tx, kind, key).await;
    };
    if old.secure && !new.secure {
        return Err(Error::conflict(format!(
            "the secure field `{key}` cannot become plain: add a new field instead"
        )));
    }
    let is_retyped = new.value_type != old.value_type;
    if is_retyped && (is_built_in(kind, key) || !old.value_type.widens_to(new.value_type)) {
        return check_unused(tx, kind, key).await;
    }
    if new.secure && !old.secure {
        credential::seal_stored_values(tx, kind.id, new).await?;
    }
    Ok(())
}

pub fn is_built_in(kind: &CredentialType, key: &str) -> bool {
    kind.is_login && LOGIN_KEYS.contains(&key)
}

/// Only a field that nothing relies on may be dropped, or get a type that its values might not fit.
async fn check_unused(tx: &mut Tx<'_>, kind: &CredentialType, key: &str) -> Result<()> {
    if is_built_in(kind, key) {
        return Err(Error::conflict(format!(
            "`{key}` is built into Login, so it cannot be dropped or retyped"
        )));
    }
    let holders = store::unscoped::credentials_with_key(tx, kind.id, key, None).await?;
    if !holders.is_empty() {
        return Err(Error::conflict(format!(
            "`{key}` has stored values, if only in past versions or the trash, so it cannot be dropped or retyped: retire it instead"
        )));
    }
    Ok(())
}

pub async fn delete(call: &Call, permit: Permit<'_, DeleteType>, id: CredentialTypeId) -> Result<()> {
    let mut tx = call.begin().await?;
    // A type that fails its check can still be removed.
    let row = credential_type::require_row(&mut tx, id).await?;
    if row.is_login {
        return Err(Error::conflict("the built-in Login type cannot be deleted"));
    }
    if store::unscoped::is_type_in_use(&mut tx, id).await? {
        return Err(Error::conflict(
            "credentials of this type exist, if only in the trash: purge them first",
        ));
    }
    if let Ok(kind) = CredentialType::verify(&tx.ring, row.clone()) {
        let access = &call.caller()?.access;
        credential_type::check_restrictions(access, &kind.definitions, &[], &mut Edit::default())?;
    }
    store::credential_type::delete(&mut tx, id).await?;
    let event = call.event(permit).target(id).named("CredentialType", &row.name);
    tx.commit(event).await
}
