//! Roles, and who is in them.

use diesel::prelude::*;

use super::Conn;
use super::engine::paging::listed_by_name;
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::{memberships, roles};
use crate::Result;
use crate::domain::{Page, PageRequest, RoleId, Timestamp, UserId};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = roles, treat_none_as_null = true)]
    RoleRow in roles {
        id: RoleId,
        moniker: String,
        title: String,
        description: Option<String>,
        grants: String,
        scope: String,
        created_at: Timestamp,
        updated_at: Timestamp,
        mac: Vec<u8>,
        sort_name: String,
    }
}

listed_by_name!(RoleRow as "role");

record! {
    Membership in memberships {
        user_id: UserId,
        role_id: RoleId,
        mac: Vec<u8>,
    }
}

pub async fn find_all(conn: &mut Conn, ids: &[RoleId]) -> Result<Vec<RoleRow>> {
    Select::new().and(any_of(roles::id, ids)).all(conn).await
}

pub async fn find_by_moniker(conn: &mut Conn, moniker: &str) -> Result<Option<RoleRow>> {
    Select::new()
        .filter(roles::moniker.eq(moniker.to_owned()))
        .one(conn)
        .await
}

pub async fn page(conn: &mut Conn, request: &PageRequest) -> Result<Page<RoleRow>> {
    Select::new().page(conn, request).await
}

pub async fn update(conn: &mut Conn, row: &RoleRow) -> Result<()> {
    conn.execute(diesel::update(roles::table.find(row.id)).set(row))
        .await?;
    Ok(())
}

/// Its memberships go with it.
pub async fn delete(conn: &mut Conn, id: RoleId) -> Result<()> {
    conn.execute(diesel::delete(roles::table.find(id))).await?;
    Ok(())
}

pub async fn delete_membership(conn: &mut Conn, user: UserId, role: RoleId) -> Result<()> {
    conn.execute(diesel::delete(memberships::table.find((user, role))))
        .await?;
    Ok(())
}
