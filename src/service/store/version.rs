//! Every state that a credential has had. They are reached only through credentials that a permit covers.

use std::collections::HashMap;

use diesel::prelude::*;

use super::checked::{Credential, Version};
use super::credential::covered;
use super::engine::condition::any_of;
use super::engine::paging::{Child, PagedTable};
use super::engine::record::record;
use super::engine::select::Select;
use super::schema::credential_versions;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::{
    ConfigurationId, CredentialId, Cursor, Order, Page, PageRequest, Paged, Timestamp, UserId,
};
use crate::permission::Reach;

record! {
    VersionRow in credential_versions {
        pub credential_id: CredentialId,
        pub version: i64,
        pub at: Timestamp,
        pub actor_id: Option<UserId>,
        pub(super) changed_keys: String,
        pub name: String,
        pub description: Option<String>,
        pub folder: Option<String>,
        pub configuration_id: Option<ConfigurationId>,
        pub expires_at: Option<Timestamp>,
        pub(super) field_values: String,
        pub actor_name: Option<String>,
        pub(super) mac: Vec<u8>,
    }
}

impl Paged for VersionRow {
    const KIND: &'static str = "version";
    const ORDER: Order = Order::NewestFirst;

    fn cursor(&self, _: Order) -> Cursor {
        Cursor::Number(self.version)
    }
}

impl PagedTable for VersionRow {
    const SEQUENCE: &'static str = "version";
}

impl Child<CredentialId> for VersionRow {
    const PARENT_COLUMN: &'static str = "credential_id";

    fn parent(&self) -> Option<CredentialId> {
        Some(self.credential_id)
    }
}

pub async fn find(conn: &mut Conn, credential: &Credential, version: i64) -> Result<Option<VersionRow>> {
    conn.load_one(credential_versions::table.find((credential.id, version)))
        .await
}

/// The version of that number, of each credential that has it.
pub async fn find_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    credentials: &[Credential],
    version: i64,
) -> Result<Vec<VersionRow>> {
    let query = credential_versions::table
        .filter(any_of(
            credential_versions::credential_id,
            &covered(reach, credentials),
        ))
        .filter(credential_versions::version.eq(version));
    conn.load(query).await
}

/// Oldest first.
pub async fn all(conn: &mut Conn, credentials: &[Credential]) -> Result<Vec<VersionRow>> {
    let ids: Vec<_> = credentials.iter().map(|credential| credential.id).collect();
    let query = credential_versions::table.filter(any_of(credential_versions::credential_id, &ids));
    let mut versions: Vec<VersionRow> = conn.load(query).await?;
    versions.sort_by_key(|version| version.version);
    Ok(versions)
}

pub async fn page_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    credentials: &[Credential],
    request: &PageRequest,
) -> Result<HashMap<CredentialId, Page<VersionRow>>> {
    Select::new()
        .page_each(conn, &covered(reach, credentials), request)
        .await
}

/// The rows to store, of versions that have just been made.
pub fn into_rows(versions: Vec<Version>) -> Vec<VersionRow> {
    versions.into_iter().map(|version| version.row).collect()
}

pub async fn update_values(writer: &mut Writer, Version { row, .. }: &Version) -> Result<()> {
    let stored = credential_versions::table.find((row.credential_id, row.version));
    let columns = (
        credential_versions::field_values.eq(&row.field_values),
        credential_versions::mac.eq(&row.mac),
    );
    writer.execute(diesel::update(stored).set(columns)).await?;
    Ok(())
}
