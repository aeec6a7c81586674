//! Every state that a credential has had. Reached only through credentials that a permit covers.

use std::collections::HashMap;

use diesel::prelude::*;

use super::Conn;
use super::credential::{Credential, covered};
use super::engine::paging::{Child, PagedTable};
use super::engine::record::record;
use super::engine::select::Select;
use super::schema::credential_versions;
use crate::Result;
use crate::domain::{ConfigurationId, CredentialId, Cursor, Page, PageRequest, Paged, Timestamp, UserId};
use crate::permission::Reach;

record! {
    Version in credential_versions {
        credential_id: CredentialId,
        version: i64,
        at: Timestamp,
        actor_id: Option<UserId>,
        changed_keys: String,
        name: String,
        description: Option<String>,
        folder: Option<String>,
        configuration_id: Option<ConfigurationId>,
        expires_at: Option<Timestamp>,
        field_values: String,
    }
}

impl Paged for Version {
    const KIND: &'static str = "version";
    const NEWEST_FIRST: bool = true;

    fn cursor(&self) -> Cursor {
        Cursor::Number(self.version)
    }
}

impl PagedTable for Version {
    const SEQUENCE: &'static str = "version";
}

impl Child for Version {
    type Parent = CredentialId;
    const PARENT_COLUMN: &'static str = "credential_id";

    fn parent(&self) -> CredentialId {
        self.credential_id
    }
}

fn select(credential: &Credential) -> Select<Version> {
    Select::new().filter(credential_versions::credential_id.eq(credential.id))
}

pub async fn find(conn: &mut Conn, credential: &Credential, version: i64) -> Result<Option<Version>> {
    select(credential)
        .filter(credential_versions::version.eq(version))
        .one(conn)
        .await
}

/// Oldest first.
pub async fn all(conn: &mut Conn, credential: &Credential) -> Result<Vec<Version>> {
    let mut versions = select(credential).all(conn).await?;
    versions.sort_by_key(|version| version.version);
    Ok(versions)
}

pub async fn page_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    credentials: &[Credential],
    request: &PageRequest,
) -> Result<HashMap<CredentialId, Page<Version>>> {
    Select::new()
        .page_each(conn, &covered(reach, credentials), request)
        .await
}

pub async fn update_values(conn: &mut Conn, version: &Version) -> Result<()> {
    let row = credential_versions::table.find((version.credential_id, version.version));
    conn.execute(diesel::update(row).set(credential_versions::field_values.eq(&version.field_values)))
        .await?;
    Ok(())
}
