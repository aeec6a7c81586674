//! The rows of any number of new credentials, to be stored in few statements.

use super::{Credential, Revision, Version};
use crate::Result;
use crate::crypto::KeyRing;
use crate::domain::Timestamp;
use crate::service::context::Author;
use crate::service::store::checked::Editable;
use crate::service::store::secure_value::SealedValue;
use crate::service::store::{self, Bulk, Writer};

#[derive(Default)]
pub(in crate::service) struct NewRows {
    credentials: Vec<Credential>,
    versions: Vec<Version>,
    sealed: Vec<SealedValue>,
}

impl NewRows {
    /// Takes a credential's last version. `moved_at` is when it came from another company, if that was later.
    pub(super) fn push(
        &mut self,
        ring: &KeyRing,
        newest: Revision,
        moved_at: Option<Timestamp>,
    ) -> Result<&Credential> {
        let mut credential = self.push_version(newest)?;
        credential.updated_at = moved_at.unwrap_or(credential.updated_at);
        Ok(self.credentials.push_mut(credential.sign(ring)))
    }

    /// Takes a version that is not the credential's last, and starts the next one.
    pub(super) fn push_earlier(&mut self, author: &Author, earlier: Revision) -> Result<Revision> {
        Revision::of(author, self.push_version(earlier)?)
    }

    fn push_version(&mut self, mut revision: Revision) -> Result<Editable> {
        self.versions.push(revision.version()?);
        let credential = revision.credential;
        // A credential's versions come one after another, so its earlier values are the last ones here.
        let newest_first = self.sealed.iter_mut().rev();
        for value in newest_first.take_while(|value| value.credential_id == credential.id) {
            if revision.superseded.contains(&value.field_key) {
                value.until_version.get_or_insert(credential.version);
            }
        }
        self.sealed.append(&mut revision.sealed);
        Ok(credential)
    }

    pub(super) async fn insert(self, writer: &mut Writer) -> Result<()> {
        writer
            .insert_all(&store::credential::into_rows(self.credentials)?)
            .await?;
        writer
            .insert_all(&store::version::into_rows(self.versions))
            .await?;
        writer.insert_all(&self.sealed).await
    }

    pub async fn insert_in_bulk(self, bulk: &mut Bulk) -> Result<()> {
        bulk.insert_all(&store::credential::into_rows(self.credentials)?)
            .await?;
        bulk.insert_all(&store::version::into_rows(self.versions)).await?;
        bulk.insert_all(&self.sealed).await
    }
}
