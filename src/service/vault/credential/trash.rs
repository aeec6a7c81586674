//! The trash, and the way out of it in both directions.

use super::{Credential, require, require_live};
use crate::domain::CredentialId;
use crate::permission::action::{PurgeCredential, RestoreCredential, TrashCredential};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::service::vault::credential_type::{self, CredentialType};
use crate::{Error, Result};

pub async fn trash(call: &Call, permit: Permit<'_, TrashCredential>, id: CredentialId) -> Result<()> {
    let mut tx = call.begin_in_group().await?;
    let credential = require_live(&mut tx, permit, id).await?;
    let credential = credential.with_trashed_at(&tx.ring, &call.caller()?.access, Some(tx.now))?;
    store::credential::update_trashed_at(&mut tx, &credential).await?;
    let event = call.event(permit).credential(&credential);
    tx.commit(event).await
}

pub async fn restore(
    call: &Call,
    permit: Permit<'_, RestoreCredential>,
    id: CredentialId,
) -> Result<Credential> {
    let mut tx = call.begin_in_group().await?;
    let credential = require_trashed(&mut tx, permit, id).await?;
    let credential = credential.with_trashed_at(&tx.ring, &call.caller()?.access, None)?;
    store::credential::update_trashed_at(&mut tx, &credential).await?;
    let event = call.event(permit).credential(&credential);
    tx.commit(event).await?;
    Ok(credential)
}

pub async fn purge(call: &Call, permit: Permit<'_, PurgeCredential>, id: CredentialId) -> Result<()> {
    let mut tx = call.begin_in_group().await?;
    let credential = require_trashed(&mut tx, permit, id).await?;
    let held = store::secure_value::load(&mut tx, permit.reach(), &[&credential], 1..=i64::MAX).await?;
    let kind = credential_type::require_row(&mut tx, credential.type_id).await?;
    let kind = CredentialType::verify(&tx.ring, kind).ok();
    let fields = kind.as_ref().map(|kind| kind.definitions.as_slice());
    let removable = credential.clear_for_removal(&call.caller()?.access, &held, fields)?;
    store::credential::delete(&mut tx, removable).await?;
    let event = call.event(permit).credential(&credential);
    tx.commit(event).await
}

async fn require_trashed<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    id: CredentialId,
) -> Result<Credential> {
    let credential = require(tx, permit, id).await?;
    credential.check_restriction(&tx.call.caller()?.access)?;
    if credential.trashed_at.is_none() {
        return Err(Error::conflict(
            "the credential is not in the trash: `deleteCredential` puts it there",
        ));
    }
    Ok(credential)
}
