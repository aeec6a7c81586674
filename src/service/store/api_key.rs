//! API keys.

use diesel::prelude::*;

use super::Conn;
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::api_keys;
use super::user::{UserWithRoles, load_with_owner};
use crate::Result;
use crate::domain::{ApiKeyId, Timestamp, UserId};

record! {
    ApiKeyRow in api_keys {
        id: ApiKeyId,
        user_id: UserId,
        name: String,
        token_hash: Vec<u8>,
        grants: String,
        scope: String,
        expires_at: Option<Timestamp>,
        last_used_at: Option<Timestamp>,
        created_at: Timestamp,
        mac: Vec<u8>,
    }
}

pub async fn find_with_owners(conn: &mut Conn, ids: &[ApiKeyId]) -> Result<Vec<(ApiKeyRow, UserWithRoles)>> {
    load_with_owner(conn, api_keys::id, ids, |key: &ApiKeyRow| key.id).await
}

pub async fn of_users(conn: &mut Conn, users: &[UserId]) -> Result<Vec<ApiKeyRow>> {
    Select::new()
        .and(any_of(api_keys::user_id, users))
        .all(conn)
        .await
}

pub async fn mark_used(conn: &mut Conn, id: ApiKeyId, now: Timestamp) -> Result<()> {
    conn.execute(diesel::update(api_keys::table.find(id)).set(api_keys::last_used_at.eq(now)))
        .await?;
    Ok(())
}

pub async fn delete(conn: &mut Conn, id: ApiKeyId) -> Result<()> {
    conn.execute(diesel::delete(api_keys::table.find(id))).await?;
    Ok(())
}

pub async fn delete_of_user(conn: &mut Conn, user: UserId) -> Result<()> {
    conn.execute(diesel::delete(api_keys::table.filter(api_keys::user_id.eq(user))))
        .await?;
    Ok(())
}
