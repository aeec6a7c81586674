//! Credential types, which belong to no company.

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::paging::listed_by_name;
use super::engine::record::record;
use super::schema::credential_types;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::{CredentialTypeId, Timestamp};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = credential_types, treat_none_as_null = true)]
    TypeRow in credential_types {
        pub id: CredentialTypeId,
        pub name: String,
        pub description: Option<String>,
        pub(in crate::service) fields: String,
        pub is_login: bool,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
        pub sort_name: String,
    }
}

listed_by_name!(TypeRow as "type");

pub async fn find_all(conn: &mut Conn, ids: &[CredentialTypeId]) -> Result<Vec<TypeRow>> {
    conn.load(credential_types::table.filter(any_of(credential_types::id, ids)))
        .await
}

pub async fn is_name_taken(conn: &mut Conn, row: &TypeRow) -> Result<bool> {
    let others = credential_types::table.filter(credential_types::id.ne(row.id));
    conn.exists(others.filter(credential_types::sort_name.eq(row.sort_name.clone())))
        .await
}

pub async fn all(conn: &mut Conn) -> Result<Vec<TypeRow>> {
    conn.load(credential_types::table).await
}

pub async fn update(writer: &mut Writer, row: &TypeRow) -> Result<()> {
    writer
        .execute(diesel::update(credential_types::table.find(row.id)).set(row))
        .await?;
    Ok(())
}

pub async fn delete(writer: &mut Writer, id: CredentialTypeId) -> Result<()> {
    writer
        .execute(diesel::delete(credential_types::table.find(id)))
        .await?;
    Ok(())
}
