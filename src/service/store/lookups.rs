//! The commonest reads of one record, for which concurrent requests share a statement.

use std::collections::HashMap;

use diesel::prelude::*;

use super::checked::Credential;
use super::company::Company;
use super::credential::{self, CredentialRow};
use super::engine::batcher::SharedRead;
use super::engine::condition::{always, any_of, within};
use super::reveal_data::{self, RevealData};
use super::schema::{companies, credentials};
use super::secure_value::{self, SealedValue};
use super::{Db, Share};
use crate::Result;
use crate::domain::{CompanyId, CredentialId};
use crate::permission::Reach;

/// A shared statement carries no scope, so it gets only ids that their caller's permit is known to cover.
/// Any other lookup takes a connection from its caller's share.
pub struct Lookups {
    companies: SharedRead<CompanyId, Company>,
    credentials: SharedRead<CredentialId, CredentialRow>,
    credentials_to_reveal: SharedRead<CredentialId, (CredentialRow, RevealData)>,
    current_values: SharedRead<CredentialId, Vec<SealedValue>>,
}

impl Lookups {
    pub fn spawn(db: &Db) -> Self {
        Self {
            companies: SharedRead::spawn(db.clone(), load_companies),
            credentials: SharedRead::spawn(db.clone(), load_credentials),
            credentials_to_reveal: SharedRead::spawn(db.clone(), load_credentials_to_reveal),
            current_values: SharedRead::spawn(db.clone(), load_current_values),
        }
    }

    pub async fn company(&self, reach: Reach<'_>, id: CompanyId) -> Result<Option<Company>> {
        if reach.contains(id) {
            self.companies.find(id).await
        } else {
            Ok(None)
        }
    }

    /// Finds a trashed one too.
    pub async fn credential(
        &self,
        share: &Share,
        reach: Reach<'_>,
        id: CredentialId,
    ) -> Result<Option<CredentialRow>> {
        if reach.scope().is_all() {
            return self.credentials.find(id).await;
        }
        credential::find(&mut share.conn().await?, reach, id).await
    }

    /// Finds a trashed one too.
    pub async fn credential_to_reveal(
        &self,
        share: &Share,
        reach: Reach<'_>,
        id: CredentialId,
    ) -> Result<Option<(CredentialRow, RevealData)>> {
        if reach.scope().is_all() {
            return self.credentials_to_reveal.find(id).await;
        }
        let is_covered = within(credentials::company_id, reach);
        let mut found = reveal_data::find_all(&mut share.conn().await?, &[id], is_covered).await?;
        Ok(found.remove(&id))
    }

    pub async fn current_values(
        &self,
        share: &Share,
        reach: Reach<'_>,
        credentials: &[&Credential],
    ) -> Result<Vec<SealedValue>> {
        let ids = credential::covered(reach, credentials.iter().copied());
        if let [id] = ids[..] {
            return Ok(self.current_values.find(id).await?.unwrap_or_default());
        }
        secure_value::current(&mut share.conn().await?, &ids).await
    }
}

async fn load_companies(db: Db, ids: Vec<CompanyId>) -> Result<HashMap<CompanyId, Company>> {
    let query = companies::table.filter(any_of(companies::id, &ids));
    let rows: Vec<Company> = db.conn().await?.load(query).await?;
    Ok(rows.into_iter().map(|row| (row.id, row)).collect())
}

async fn load_credentials(db: Db, ids: Vec<CredentialId>) -> Result<HashMap<CredentialId, CredentialRow>> {
    let query = credentials::table.filter(any_of(credentials::id, &ids));
    let rows: Vec<CredentialRow> = db.conn().await?.load(query).await?;
    Ok(rows.into_iter().map(|row| (row.id, row)).collect())
}

async fn load_credentials_to_reveal(db: Db, ids: Vec<CredentialId>) -> Result<reveal_data::Found> {
    reveal_data::find_all(&mut db.conn().await?, &ids, always()).await
}

async fn load_current_values(
    db: Db,
    ids: Vec<CredentialId>,
) -> Result<HashMap<CredentialId, Vec<SealedValue>>> {
    let rows = secure_value::current(&mut db.conn().await?, &ids).await?;
    Ok(secure_value::by_credential(rows))
}
