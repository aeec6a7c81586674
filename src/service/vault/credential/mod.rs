//! Credentials: reading them here, and changing and revealing them in the modules below.

mod change;
mod conversion;
mod folder;
mod list;
mod moving;
mod new_rows;
mod records;
mod reveal;
mod revision;
mod trash;

use std::collections::HashMap;
use std::sync::Arc;

pub(in crate::service) use change::detach;
pub use change::{NewCredential, create, revert, update, update_fields};
pub(in crate::service) use conversion::seal_stored_values;
pub use folder::{Folder, list_folders, rename_folder};
pub use list::{Filter, list, list_exposed, list_of_companies, list_of_configurations};
pub use moving::move_all;
pub(super) use moving::move_with_device;
pub(in crate::service) use moving::{MOVED_IN, MOVED_OUT};
pub(in crate::service) use new_rows::NewRows;
pub(in crate::service) use records::{BATCH, Destination, Reader, load_states};
pub use reveal::{Revealed, Target, TotpCode, one_time_codes, reveal};
use revision::Revision;
pub use revision::{CredentialChanges, FieldValue};
pub(in crate::service) use revision::{Owner, check_value};
pub use trash::{purge, restore, trash};

use super::credential_type::{self, Types};
use crate::crypto::KeyRing;
use crate::domain::{CredentialId, CredentialTypeId, Page, PageRequest, StoredValues};
use crate::permission::action::{FetchCredential, FetchFields, FetchHistory, Reveal};
use crate::permission::{Access, CompanyAction, Node, Permit};
use crate::service::context::{Call, Tx};
use crate::service::store;
pub use crate::service::store::checked::{Credential, Version};
pub use crate::service::store::credential::CredentialRow;
pub use crate::service::store::version::VersionRow;
use crate::{Error, Result};

/// What a caller who lacks a credential's restriction cannot use on it.
const TAKEN_BY_A_RESTRICTION: [Node; 6] = [
    Node::CredentialSecureValuesRead,
    Node::CredentialTotpRead,
    Node::CredentialUpdate,
    Node::CredentialFieldsUpdate,
    Node::CredentialDelete,
    Node::CredentialPurge,
];

impl Credential {
    /// The catalog nodes that the caller holds for its company, less those that its restriction takes away.
    pub fn nodes_held(&self, access: &Access) -> Vec<&'static str> {
        let mut names = access.node_names(Some(self.company_id));
        if self.check_restriction(access).is_err() {
            names.retain(|name| TAKEN_BY_A_RESTRICTION.iter().all(|node| node.name() != *name));
        }
        names
    }

    /// For stored parts that contradict each other.
    fn tampered(&self) -> Error {
        Error::tampered(format_args!("credential {}", self.id))
    }

    /// As the API shows them: now, or in a past version.
    pub fn plain_values(
        &self,
        permit: Permit<'_, FetchFields>,
        version: Option<&Version>,
    ) -> Result<StoredValues> {
        if !permit.reach().contains(self.company_id) {
            return Err(Error::NotFound("credential"));
        }
        self.values(version)
    }
}

fn check_all(ring: &KeyRing, rows: Vec<CredentialRow>) -> Vec<Credential> {
    rows.into_iter().map(|row| Credential::check(ring, row)).collect()
}

/// A trashed one looks absent.
pub async fn find(
    call: &Call,
    permit: Permit<'_, FetchCredential>,
    id: CredentialId,
) -> Result<Option<Credential>> {
    let found = call
        .app
        .lookups
        .credential(call.share(), permit.reach(), id)
        .await?;
    let live = found.filter(|row| row.trashed_at.is_none());
    Ok(live.map(|row| Credential::check(&call.ring(), row)))
}

/// As [`find`], for a request that goes on to reveal it. Where the caller may do that, one statement serves both.
pub async fn find_to_reveal(
    call: &Call,
    permit: Permit<'_, FetchCredential>,
    id: CredentialId,
) -> Result<Option<Credential>> {
    let Ok(to_reveal) = call.permit::<Reveal>() else {
        return find(call, permit, id).await;
    };
    let lookups = &call.app.lookups;
    let found = lookups.credential_to_reveal(call.share(), to_reveal.reach(), id);
    let Some((row, data)) = found.await? else {
        // It may be in a company whose credentials they see, but whose secrets they do not.
        return find(call, permit, id).await;
    };
    if row.trashed_at.is_some() || !permit.reach().contains(row.company_id) {
        return Ok(None);
    }
    let mut credential = Credential::check(&call.ring(), row);
    credential.reveal_data = Some(Arc::new(data));
    Ok(Some(credential))
}

pub async fn list_versions(
    call: &Call,
    permit: Permit<'_, FetchHistory>,
    credentials: &[Credential],
    request: &PageRequest,
) -> Result<HashMap<CredentialId, Page<Version>>> {
    let pages =
        store::version::page_each(&mut call.conn().await?, permit.reach(), credentials, request).await?;
    let ring = call.ring();
    let check = |page: Page<VersionRow>| page.map(|row| Version::check(&ring, row));
    Ok(pages.into_iter().map(|(id, page)| (id, check(page))).collect())
}

/// The version of that number, of each credential that has it.
pub async fn find_versions(
    call: &Call,
    permit: Permit<'_, FetchHistory>,
    credentials: &[Credential],
    version: i32,
) -> Result<Vec<Version>> {
    let mut conn = call.conn().await?;
    let rows = store::version::find_each(&mut conn, permit.reach(), credentials, version.into()).await?;
    let ring = call.ring();
    Ok(rows.into_iter().map(|row| Version::check(&ring, row)).collect())
}

/// The types that say which fields some credentials have.
pub async fn field_layouts(
    call: &Call,
    _permit: Permit<'_, FetchFields>,
    types: Vec<CredentialTypeId>,
) -> Result<Types> {
    credential_type::load(call, types).await
}

/// Finds a trashed one too.
async fn require<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    id: CredentialId,
) -> Result<Credential> {
    let row = store::credential::find(tx, permit.reach(), id).await?;
    Ok(Credential::check(
        &tx.ring,
        row.ok_or(Error::NotFound("credential"))?,
    ))
}

async fn require_live<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    id: CredentialId,
) -> Result<Credential> {
    let credential = require(tx, permit, id).await?;
    if credential.trashed_at.is_some() {
        return Err(Error::NotFound("credential"));
    }
    Ok(credential)
}
