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

pub(in crate::service) use change::detach;
pub use change::{NewCredential, create, revert, update, update_fields};
pub(in crate::service) use conversion::seal_stored_values;
pub use folder::{Folder, list_folders, rename_folder};
pub use list::{Filter, list, list_exposed, list_of_companies, list_of_configurations};
pub use moving::move_all;
pub(super) use moving::{MOVED_IN, MOVED_OUT, move_with_device};
pub(in crate::service) use new_rows::NewRows;
pub(in crate::service) use records::{BATCH, Destination, load_states};
pub use reveal::{Revealed, Target, TotpCode, one_time_codes, reveal};
use revision::Revision;
pub use revision::{CredentialChanges, FieldValue};
pub(in crate::service) use revision::{Owner, check_value};
pub use trash::{purge, restore, trash};

use super::credential_type::{self, Types};
use crate::crypto::{Binding, KeyRing, Mac, Purpose};
use crate::domain::search::{CredentialText, Section};
use crate::domain::{CredentialId, CredentialTypeId, Page, PageRequest, StoredValues};
use crate::permission::action::{FetchCredential, FetchFields, FetchHistory};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::{Call, Tx};
use crate::service::store;
pub use crate::service::store::credential::Credential;
pub use crate::service::store::version::Version;
use crate::{Error, Result};

impl Credential {
    /// Ties it to its company and its type, so that no new secret is sealed for the wrong ones.
    fn expected_mac(&self, ring: &KeyRing) -> Mac {
        ring.mac(Purpose::Credential)
            .bytes(self.id)
            .bytes(self.company_id)
            .bytes(self.type_id)
    }

    pub(in crate::service) fn verify(&self, ring: &KeyRing) -> Result<()> {
        if self.expected_mac(ring).matches(&self.mac) {
            Ok(())
        } else {
            Err(self.tampered())
        }
    }

    fn tampered(&self) -> Error {
        Error::tampered(format_args!("credential {}", self.id))
    }

    pub(in crate::service) fn binding<'a>(&self, field: &'a str) -> Binding<'a> {
        Binding::SecureValue {
            company: self.company_id,
            credential: self.id,
            field,
        }
    }

    fn set_search_text<'a>(&mut self, section: Section, parts: impl IntoIterator<Item = &'a str>) {
        let mut text = CredentialText::read(&self.search_text);
        text.set(section, parts);
        self.search_text = text.stored();
    }

    /// The keys that are set now, or in a past version.
    fn values(&self, version: Option<&Version>) -> Result<StoredValues> {
        let json = version.map_or(&self.field_values, |version| &version.field_values);
        serde_json::from_str(json).map_err(|_| self.tampered())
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

impl Version {
    pub fn changed_keys(&self) -> impl Iterator<Item = &str> {
        self.changed_keys.split_terminator(',')
    }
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
    Ok(found.filter(|credential| credential.trashed_at.is_none()))
}

pub async fn list_versions(
    call: &Call,
    permit: Permit<'_, FetchHistory>,
    credentials: &[Credential],
    request: &PageRequest,
) -> Result<HashMap<CredentialId, Page<Version>>> {
    store::version::page_each(&mut call.conn().await?, permit.reach(), credentials, request).await
}

/// The version of that number, of each credential that has it.
pub async fn find_versions(
    call: &Call,
    permit: Permit<'_, FetchHistory>,
    credentials: &[Credential],
    version: i32,
) -> Result<Vec<Version>> {
    store::version::find_each(
        &mut call.conn().await?,
        permit.reach(),
        credentials,
        version.into(),
    )
    .await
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
    store::credential::find(tx, permit.reach(), id)
        .await?
        .ok_or(Error::NotFound("credential"))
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
