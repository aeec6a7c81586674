//! Credentials, in their current state.

use diesel::prelude::*;

use super::engine::condition::{any_of, within};
use super::engine::record::{Record, record};
use super::schema::credentials;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Timestamp};
use crate::permission::Reach;

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = credentials, treat_none_as_null = true)]
    Credential in credentials {
        pub id: CredentialId,
        pub company_id: CompanyId,
        pub type_id: CredentialTypeId,
        pub configuration_id: Option<ConfigurationId>,
        pub name: String,
        pub description: Option<String>,
        pub folder: Option<String>,
        pub version: i64,
        pub(in crate::service) field_values: String,
        pub expires_at: Option<Timestamp>,
        pub trashed_at: Option<Timestamp>,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
        pub sort_name: String,
        pub(in crate::service) search_text: String,
        pub(in crate::service) sort_expiry: Timestamp,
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
pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: CredentialId) -> Result<Option<Credential>> {
    conn.load_one(
        credentials::table
            .find(id)
            .filter(within(credentials::company_id, reach)),
    )
    .await
}

/// Trashed ones too, oldest first.
pub async fn find_all(conn: &mut Conn, reach: Reach<'_>, ids: &[CredentialId]) -> Result<Vec<Credential>> {
    let query = credentials::table
        .filter(within(credentials::company_id, reach))
        .filter(any_of(credentials::id, ids));
    let mut rows: Vec<Credential> = conn.load(query).await?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// Trashed ones too.
pub async fn of_configuration(
    conn: &mut Conn,
    reach: Reach<'_>,
    id: ConfigurationId,
) -> Result<Vec<Credential>> {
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

pub async fn update(writer: &mut Writer, credential: &Credential) -> Result<()> {
    writer
        .execute(diesel::update(credentials::table.find(credential.id)).set(credential))
        .await?;
    Ok(())
}

/// For many credentials that exist, in few statements.
pub async fn update_all(writer: &mut Writer, rows: &[Credential]) -> Result<()> {
    if let [credential] = rows {
        return update(writer, credential).await;
    }
    let (key, others) = Credential::COLUMN_NAMES.split_at(1);
    writer.update_all(rows, key, others).await
}

/// Its versions and secure values go with it.
pub async fn delete(writer: &mut Writer, credential: &Credential) -> Result<()> {
    writer
        .execute(diesel::delete(credentials::table.find(credential.id)))
        .await?;
    Ok(())
}
