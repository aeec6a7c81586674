//! Credential types, which belong to no company.

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::record::record;
use super::schema::credential_types;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::search::sort_key;
use crate::domain::{CredentialTypeId, Cursor, Order, Paged, Timestamp};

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
        pub name_key: String,
    }
}

/// Types are few, and are paged in memory. So their sort keys need no column.
impl Paged for TypeRow {
    const KIND: &'static str = "type";

    fn cursor(&self, _: Order) -> Cursor {
        Cursor::Name(sort_key(&self.name), self.id.to_string())
    }
}

pub async fn find_all(conn: &mut Conn, ids: &[CredentialTypeId]) -> Result<Vec<TypeRow>> {
    conn.load(credential_types::table.filter(any_of(credential_types::id, ids)))
        .await
}

pub async fn is_name_taken(conn: &mut Conn, row: &TypeRow) -> Result<bool> {
    let others = credential_types::table.filter(credential_types::id.ne(row.id));
    conn.exists(others.filter(credential_types::name_key.eq(row.name_key.clone())))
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
