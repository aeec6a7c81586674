//! The commonest reads of one record, for which concurrent requests share a statement.

use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;

use super::Db;
use super::batcher::SharedRead;
use super::company::Company;
use super::credential::{self, Credential};
use super::engine::record::Record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::{companies, credentials};
use super::secure_value::{self, SealedValue};
use crate::Result;
use crate::domain::{CompanyId, CredentialId};
use crate::permission::Reach;

/// A shared statement carries no scope, so it gets only ids that their caller's permit is known to cover.
pub struct Lookups {
    db: Db,
    companies: SharedRead<CompanyId, Company>,
    credentials: SharedRead<CredentialId, Credential>,
    current_values: SharedRead<CredentialId, Vec<SealedValue>>,
}

impl Lookups {
    pub fn spawn(db: &Db) -> Self {
        Self {
            db: db.clone(),
            companies: reader(
                db,
                |ids| Select::new().and(any_of(companies::id, ids)),
                by_id(|row: &Company| row.id),
            ),
            credentials: reader(
                db,
                |ids| Select::new().and(any_of(credentials::id, ids)),
                by_id(|row: &Credential| row.id),
            ),
            current_values: reader(db, secure_value::current, secure_value::by_credential),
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
    pub async fn credential(&self, reach: Reach<'_>, id: CredentialId) -> Result<Option<Credential>> {
        if reach.scope().is_all() {
            self.credentials.find(id).await
        } else {
            credential::find(&mut self.db.conn().await?, reach, id).await
        }
    }

    pub async fn current_values(
        &self,
        reach: Reach<'_>,
        credentials: &[&Credential],
    ) -> Result<Vec<SealedValue>> {
        match credential::covered(reach, credentials.iter().copied())[..] {
            [id] => Ok(self.current_values.find(id).await?.unwrap_or_default()),
            ref ids => secure_value::current(ids).all(&mut self.db.conn().await?).await,
        }
    }
}

fn reader<
    Id: Copy + Display + Eq + Hash + Send + Sync + 'static,
    R: Record,
    Found: Clone + Send + 'static,
>(
    db: &Db,
    select: fn(&[Id]) -> Select<R>,
    arrange: impl Fn(Vec<R>) -> HashMap<Id, Found> + Copy + Send + Sync + 'static,
) -> SharedRead<Id, Found> {
    let db = db.clone();
    SharedRead::spawn(move |ids: Vec<Id>| {
        let db = db.clone();
        async move { select(&ids).all(&mut db.conn().await?).await.map(arrange) }
    })
}

fn by_id<Id: Eq + Hash, R>(id: fn(&R) -> Id) -> impl Fn(Vec<R>) -> HashMap<Id, R> + Copy {
    move |rows| rows.into_iter().map(|row| (id(&row), row)).collect()
}
