//! API keys.

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::record::record;
use super::schema::{api_keys, memberships, roles, users};
use super::user::{self, UserWithRoles};
use super::{Conn, Db, Writer};
use crate::Result;
use crate::domain::{ApiKeyId, Timestamp, UserId};

record! {
    ApiKeyRow in api_keys {
        pub id: ApiKeyId,
        pub user_id: UserId,
        pub name: String,
        pub(in crate::service) token_hash: Vec<u8>,
        pub(in crate::service) grants: String,
        pub(in crate::service) scope: String,
        pub expires_at: Option<Timestamp>,
        pub last_used_at: Option<Timestamp>,
        pub created_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
    }
}

pub async fn find_with_owners(conn: &mut Conn, ids: &[ApiKeyId]) -> Result<Vec<(ApiKeyRow, UserWithRoles)>> {
    let query = api_keys::table
        .inner_join(users::table)
        .left_join(memberships::table.on(memberships::user_id.eq(users::id)))
        .left_join(roles::table.on(roles::id.eq(memberships::role_id)))
        .filter(any_of(api_keys::id, ids))
        .select((api_keys::all_columns, user::with_role_columns()));
    let rows = conn.load(query).await?;
    Ok(user::grouped(rows, |key: &ApiKeyRow, _| key.id))
}

pub async fn of_users(conn: &mut Conn, users: &[UserId]) -> Result<Vec<ApiKeyRow>> {
    conn.load(api_keys::table.filter(any_of(api_keys::user_id, users)))
        .await
}

/// Outside any transaction, and with no audit event: it grants nothing, and happens all day long.
pub async fn note_use_unaudited(db: &Db, id: ApiKeyId, now: Timestamp) -> Result<()> {
    let statement = diesel::update(api_keys::table.find(id)).set(api_keys::last_used_at.eq(now));
    db.lone_writer().await?.writer.execute(statement).await?;
    Ok(())
}

pub async fn update_grants(writer: &mut Writer, id: ApiKeyId, grants: &str) -> Result<()> {
    writer
        .execute(diesel::update(api_keys::table.find(id)).set(api_keys::grants.eq(grants)))
        .await?;
    Ok(())
}

pub async fn delete(writer: &mut Writer, id: ApiKeyId) -> Result<()> {
    writer.execute(diesel::delete(api_keys::table.find(id))).await?;
    Ok(())
}

pub async fn delete_of_user(writer: &mut Writer, user: UserId) -> Result<()> {
    writer
        .execute(diesel::delete(api_keys::table.filter(api_keys::user_id.eq(user))))
        .await?;
    Ok(())
}
