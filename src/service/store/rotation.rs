//! The queries of a key rotation, which no permit narrows.

use std::collections::HashMap;

use diesel::prelude::*;

use super::Conn;
use super::api_key::ApiKeyRow;
use super::engine::record::Insert;
use super::engine::sql_builder::{Sql, any_of};
use super::key_ring::WrappedRing;
use super::schema::{api_keys, credentials, key_ring};
use super::secure_value::SealedValue;
use crate::Result;
use crate::domain::{CompanyId, CredentialId};

pub async fn update_ring(conn: &mut Conn, ring: &WrappedRing) -> Result<()> {
    let columns = (
        key_ring::generation.eq(ring.generation),
        key_ring::wrapped.eq(&ring.wrapped),
    );
    conn.execute(diesel::update(key_ring::table).set(columns)).await?;
    Ok(())
}

/// A credential whose company is no id is left out.
pub async fn companies_of(conn: &mut Conn, ids: &[CredentialId]) -> Result<HashMap<CredentialId, CompanyId>> {
    let query =
        Sql::new("SELECT id, company_id FROM credentials WHERE ").append(any_of(credentials::id, ids));
    let rows: Vec<(CredentialId, String)> = conn
        .load(query.returning::<(diesel::sql_types::Text, diesel::sql_types::Text)>())
        .await?;
    Ok(rows
        .into_iter()
        .filter_map(|(id, company)| Some((id, CompanyId::from_text(&company)?)))
        .collect())
}

/// For one batch of rows that exist. An upsert is the form of a bulk update that both databases run.
pub async fn update_sealed(conn: &mut Conn, rows: &[SealedValue]) -> Result<()> {
    if !rows.is_empty() {
        let ending =
            " ON CONFLICT (credential_id, field_key, since_version) DO UPDATE SET sealed = excluded.sealed";
        conn.execute(Insert(rows, ending)).await?;
    }
    Ok(())
}

pub async fn update_key_grants(conn: &mut Conn, key: &ApiKeyRow) -> Result<()> {
    conn.execute(diesel::update(api_keys::table.find(key.id)).set(api_keys::grants.eq(&key.grants)))
        .await?;
    Ok(())
}
