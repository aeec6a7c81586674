//! Credentials, in their current state. A row is of use only once [`super::checked`] has seen it.

use diesel::prelude::*;

use super::checked::{Credential, Removable};
use super::engine::condition::{any_of, within};
use super::engine::record::{Record, record};
use super::schema::credentials;
use super::{Conn, Writer};
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, StoredValues, Timestamp};
use crate::permission::Reach;
use crate::{Error, Result};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = credentials, treat_none_as_null = true)]
    CredentialRow in credentials {
        pub id: CredentialId,
        pub company_id: CompanyId,
        pub type_id: CredentialTypeId,
        pub configuration_id: Option<ConfigurationId>,
        pub name: String,
        pub description: Option<String>,
        pub folder: Option<String>,
        pub version: i64,
        pub(super) field_values: String,
        pub expires_at: Option<Timestamp>,
        pub trashed_at: Option<Timestamp>,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub(super) mac: Vec<u8>,
        pub sort_name: String,
        pub(in crate::service) search_text: String,
        pub(in crate::service) sort_expiry: Timestamp,
        pub(super) restriction: Option<String>,
    }
}

impl CredentialRow {
    pub fn restriction(&self) -> Option<&str> {
        self.restriction.as_deref()
    }

    pub(super) fn parse_values(&self) -> Result<StoredValues> {
        serde_json::from_str(&self.field_values)
            .map_err(|_| Error::tampered(format_args!("credential {}", self.id)))
    }
}

/// The ids of those that the permit covers.
pub(super) fn covered<'a>(
    reach: Reach<'_>,
    credentials: impl IntoIterator<Item = &'a Credential>,
) -> Vec<CredentialId> {
    let covered = credentials
        .into_iter()
        .filter(|credential| reach.contains(credential.company_id));
    covered.map(|credential| credential.id).collect()
}

/// Finds a trashed one too.
pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: CredentialId) -> Result<Option<CredentialRow>> {
    conn.load_one(
        credentials::table
            .find(id)
            .filter(within(credentials::company_id, reach)),
    )
    .await
}

/// Trashed ones too, oldest first.
pub async fn find_all(conn: &mut Conn, reach: Reach<'_>, ids: &[CredentialId]) -> Result<Vec<CredentialRow>> {
    let query = credentials::table
        .filter(within(credentials::company_id, reach))
        .filter(any_of(credentials::id, ids));
    let mut rows: Vec<CredentialRow> = conn.load(query).await?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// Trashed ones too.
pub async fn of_configuration(
    conn: &mut Conn,
    reach: Reach<'_>,
    id: ConfigurationId,
) -> Result<Vec<CredentialRow>> {
    let query = credentials::table
        .filter(within(credentials::company_id, reach))
        .filter(credentials::configuration_id.eq(id));
    conn.load(query).await
}

#[derive(Queryable)]
pub struct Name {
    pub id: CredentialId,
    pub company_id: CompanyId,
    pub name: String,
}

/// Of all the credentials of some companies, the trash included, oldest first.
pub async fn names(conn: &mut Conn, reach: Reach<'_>, companies: &[CompanyId]) -> Result<Vec<Name>> {
    let query = credentials::table
        .filter(any_of(credentials::company_id, &reach.narrow(companies)))
        .select((credentials::id, credentials::company_id, credentials::name));
    let mut names: Vec<Name> = conn.load(query).await?;
    names.sort_by_key(|name| name.id);
    Ok(names)
}

/// The rows to store. What is left of one that failed its check must never take its place.
pub fn into_rows(credentials: Vec<Credential>) -> Result<Vec<CredentialRow>> {
    let mut rows = Vec::with_capacity(credentials.len());
    for credential in credentials {
        credential.require_intact()?;
        rows.push(credential.row);
    }
    Ok(rows)
}

pub async fn update(writer: &mut Writer, credential: &Credential) -> Result<()> {
    credential.require_intact()?;
    let statement = diesel::update(credentials::table.find(credential.id)).set(credential.row.clone());
    writer.defer(statement).await?;
    Ok(())
}

/// For many credentials that exist, in few statements.
pub async fn update_all(writer: &mut Writer, credentials: Vec<Credential>) -> Result<()> {
    if let [credential] = &credentials[..] {
        return update(writer, credential).await;
    }
    let (key, others) = CredentialRow::COLUMN_NAMES.split_at(1);
    writer.update_all(&into_rows(credentials)?, key, others).await
}

/// Writes nothing else, and so suits one that fails its check too.
pub async fn update_trashed_at(writer: &mut Writer, credential: &Credential) -> Result<()> {
    let columns = (
        credentials::trashed_at.eq(credential.trashed_at),
        credentials::mac.eq(credential.row.mac.clone()),
    );
    writer
        .defer(diesel::update(credentials::table.find(credential.id)).set(columns))
        .await?;
    Ok(())
}

/// Its versions and secure values go with it.
pub async fn delete(writer: &mut Writer, Removable(id): Removable) -> Result<()> {
    writer.defer(diesel::delete(credentials::table.find(id))).await?;
    Ok(())
}
