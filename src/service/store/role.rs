//! Roles, and who is in them.

use diesel::prelude::*;

use super::engine::paging::listed_by_name;
use super::engine::record::record;
use super::engine::select::Select;
use super::schema::{memberships, roles};
use super::{Conn, Writer};
use crate::Result;
use crate::domain::{Page, PageRequest, RoleId, Timestamp, UserId};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = roles, treat_none_as_null = true)]
    RoleRow in roles {
        pub id: RoleId,
        pub moniker: String,
        pub title: String,
        pub description: Option<String>,
        pub(in crate::service) grants: String,
        pub(in crate::service) scope: String,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
        pub sort_name: String,
        pub(in crate::service) provider_groups: Option<String>,
    }
}

listed_by_name!(RoleRow as "role");

record! {
    Membership in memberships {
        pub user_id: UserId,
        pub role_id: RoleId,
        pub(in crate::service) mac: Vec<u8>,
        pub by_hand: bool,
        pub until: Option<Timestamp>,
        pub provider_groups: Option<String>,
    }
}

pub async fn find(conn: &mut Conn, id: RoleId) -> Result<Option<RoleRow>> {
    conn.load_one(roles::table.find(id)).await
}

pub async fn find_by_moniker(conn: &mut Conn, moniker: &str) -> Result<Option<RoleRow>> {
    conn.load_one(roles::table.filter(roles::moniker.eq(moniker.to_owned())))
        .await
}

/// Those that groups at the provider give.
pub async fn mapped(conn: &mut Conn) -> Result<Vec<RoleRow>> {
    conn.load(roles::table.filter(roles::provider_groups.is_not_null()))
        .await
}

pub async fn page(conn: &mut Conn, request: &PageRequest) -> Result<Page<RoleRow>> {
    Select::new().page(conn, request).await
}

pub async fn update(writer: &mut Writer, row: &RoleRow) -> Result<()> {
    let statement = diesel::update(roles::table.find(row.id)).set(row);
    writer.for_accounts()?.execute(statement).await?;
    Ok(())
}

/// Its memberships go with it.
pub async fn delete(writer: &mut Writer, id: RoleId) -> Result<()> {
    let statement = diesel::delete(roles::table.find(id));
    writer.for_accounts()?.execute(statement).await?;
    Ok(())
}

pub async fn delete_membership(writer: &mut Writer, user: UserId, role: RoleId) -> Result<()> {
    let statement = diesel::delete(memberships::table.find((user, role)));
    writer.for_accounts()?.execute(statement).await?;
    Ok(())
}
