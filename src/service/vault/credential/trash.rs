//! The trash, and the way out of it in both directions.

use super::{Credential, require, require_live};
use crate::domain::CredentialId;
use crate::permission::action::{PurgeCredential, RestoreCredential, TrashCredential};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::{Error, Result};

pub async fn trash(call: &Call, permit: Permit<'_, TrashCredential>, id: CredentialId) -> Result<()> {
    let mut tx = call.begin().await?;
    let mut credential = require_live(&mut tx, permit, id).await?;
    credential.trashed_at = Some(tx.now);
    store::credential::update(&mut tx, &credential).await?;
    let event = call.event(permit).credential(&credential);
    tx.commit(event).await
}

pub async fn restore(
    call: &Call,
    permit: Permit<'_, RestoreCredential>,
    id: CredentialId,
) -> Result<Credential> {
    let mut tx = call.begin().await?;
    let mut credential = require_trashed(&mut tx, permit, id).await?;
    credential.trashed_at = None;
    store::credential::update(&mut tx, &credential).await?;
    let event = call.event(permit).credential(&credential);
    tx.commit(event).await?;
    Ok(credential)
}

pub async fn purge(call: &Call, permit: Permit<'_, PurgeCredential>, id: CredentialId) -> Result<()> {
    let mut tx = call.begin().await?;
    let credential = require_trashed(&mut tx, permit, id).await?;
    store::credential::delete(&mut tx, &credential).await?;
    let event = call.event(permit).credential(&credential);
    tx.commit(event).await
}

async fn require_trashed<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    id: CredentialId,
) -> Result<Credential> {
    let credential = require(tx, permit, id).await?;
    if credential.trashed_at.is_none() {
        return Err(Error::conflict(
            "the credential is not in the trash: `deleteCredential` puts it there",
        ));
    }
    Ok(credential)
}
