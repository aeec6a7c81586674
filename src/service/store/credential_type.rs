//! Credential types, which belong to no company.

use diesel::prelude::*;

use super::Conn;
use super::engine::paging::listed_by_name;
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::credential_types;
use crate::Result;
use crate::domain::{CredentialTypeId, Timestamp};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = credential_types, treat_none_as_null = true)]
    TypeRow in credential_types {
        id: CredentialTypeId,
        name: String,
        description: Option<String>,
        fields: String,
        is_login: bool,
        created_at: Timestamp,
        updated_at: Timestamp,
        mac: Vec<u8>,
        sort_name: String,
    }
}

listed_by_name!(TypeRow as "type");

pub async fn find_all(conn: &mut Conn, ids: &[CredentialTypeId]) -> Result<Vec<TypeRow>> {
    Select::new()
        .and(any_of(credential_types::id, ids))
        .all(conn)
        .await
}

pub async fn find_by_sort_name(conn: &mut Conn, sort_name: &str) -> Result<Option<TypeRow>> {
    Select::new()
        .filter(credential_types::sort_name.eq(sort_name.to_owned()))
        .one(conn)
        .await
}

pub async fn all(conn: &mut Conn) -> Result<Vec<TypeRow>> {
    Select::new().all(conn).await
}

pub async fn update(conn: &mut Conn, row: &TypeRow) -> Result<()> {
    conn.execute(diesel::update(credential_types::table.find(row.id)).set(row))
        .await?;
    Ok(())
}

pub async fn delete(conn: &mut Conn, id: CredentialTypeId) -> Result<()> {
    conn.execute(diesel::delete(credential_types::table.find(id)))
        .await?;
    Ok(())
}
