//! Users, read together with their roles.

use std::collections::HashMap;
use std::hash::Hash;

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::paging::listed_by_name;
use super::engine::record::record;
use super::engine::select::Select;
use super::role::{Membership, RoleRow};
use super::schema::{key_ring, memberships, roles, users};
use super::{Conn, Writer};
use crate::Result;
use crate::domain::search::Search;
use crate::domain::{Page, PageRequest, RoleId, Timestamp, UserId};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = users, treat_none_as_null = true)]
    UserRow in users {
        pub id: UserId,
        pub email: String,
        pub(in crate::service) email_key: String,
        pub name: String,
        pub active: bool,
        pub(in crate::service) password_hash: String,
        pub(in crate::service) mfa_seed: Option<Vec<u8>>,
        pub mfa_enabled: bool,
        pub(in crate::service) mfa_last_step: i64,
        pub(in crate::service) recovery_codes: Vec<u8>,
        pub(in crate::service) grants: String,
        pub(in crate::service) scope: String,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
        pub sort_name: String,
        pub(in crate::service) search_text: String,
        pub(in crate::service) identity_issuer: Option<String>,
        pub(in crate::service) identity_subject: Option<String>,
        pub(in crate::service) rescued_until: Option<Timestamp>,
        pub(in crate::service) last_sign_in_at: Option<Timestamp>,
    }
}

listed_by_name!(UserRow as "user");

/// A user with their roles, and the key ring's generation, all from one statement and so from one instant.
pub struct UserWithRoles {
    pub user: UserRow,
    pub roles: Vec<(Membership, RoleRow)>,
    pub ring_generation: i64,
}

/// A user, one of their roles if they have any, and the key ring's generation.
type UserWithRole = (UserRow, Option<Membership>, Option<RoleRow>, i64);

type AllColumns<T> = <T as Table>::AllColumns;

/// What a query that joins users, memberships and roles selects, to get a [`UserWithRole`].
#[diesel::dsl::auto_type]
pub(super) fn with_role_columns() -> _ {
    let user: AllColumns<users::table> = users::all_columns;
    let membership: AllColumns<memberships::table> = memberships::all_columns;
    let role: AllColumns<roles::table> = roles::all_columns;
    let generation = key_ring::table.select(key_ring::generation).single_value();
    (
        user,
        membership.nullable(),
        role.nullable(),
        generation.assume_not_null(),
    )
}

#[diesel::dsl::auto_type]
fn users_with_roles() -> _ {
    let columns: with_role_columns = with_role_columns();
    users::table
        .left_join(memberships::table)
        .left_join(roles::table.on(roles::id.eq(memberships::role_id)))
        .select(columns)
}

/// Folds the rows of a join into one entry for each `key`. `Owned` is what was joined to the users, such as a session.
pub(super) fn grouped<Owned, Key: Eq + Hash>(
    rows: Vec<(Owned, UserWithRole)>,
    key: impl Fn(&Owned, &UserRow) -> Key,
) -> Vec<(Owned, UserWithRoles)> {
    let mut entries: HashMap<Key, (Owned, UserWithRoles)> = HashMap::new();
    for (owned, (user, membership, role, ring_generation)) in rows {
        let entry = entries.entry(key(&owned, &user));
        let without_roles = UserWithRoles {
            user,
            roles: Vec::new(),
            ring_generation,
        };
        let (_, entry) = entry.or_insert((owned, without_roles));
        entry.roles.extend(membership.zip(role));
    }
    entries.into_values().collect()
}

fn grouped_by_user(rows: Vec<UserWithRole>) -> Vec<UserWithRoles> {
    let rows = rows.into_iter().map(|row| ((), row)).collect();
    let groups = grouped(rows, |(), user| user.id);
    groups.into_iter().map(|((), user)| user).collect()
}

pub async fn find_all(conn: &mut Conn, ids: &[UserId]) -> Result<Vec<UserWithRoles>> {
    let query = users_with_roles().filter(any_of(users::id, ids));
    Ok(grouped_by_user(conn.load(query).await?))
}

pub async fn find_by_email_key(conn: &mut Conn, email_key: &str) -> Result<Option<UserWithRoles>> {
    let query = users_with_roles().filter(users::email_key.eq(email_key.to_owned()));
    Ok(grouped_by_user(conn.load(query).await?).pop())
}

pub async fn find_by_identity(conn: &mut Conn, issuer: &str, subject: &str) -> Result<Option<UserWithRoles>> {
    let query = users_with_roles()
        .filter(users::identity_subject.eq(subject.to_owned()))
        .filter(users::identity_issuer.eq(issuer.to_owned()));
    Ok(grouped_by_user(conn.load(query).await?).pop())
}

pub async fn all(conn: &mut Conn) -> Result<Vec<UserWithRoles>> {
    Ok(grouped_by_user(conn.load(users_with_roles()).await?))
}

/// Those who are in any of `roles`, each with all of their roles.
pub async fn members(conn: &mut Conn, roles: &[RoleId]) -> Result<Vec<UserWithRoles>> {
    let held = diesel::alias!(memberships as held);
    let members = held
        .filter(held.field(memberships::role_id).eq_any(roles.to_vec()))
        .select(held.field(memberships::user_id));
    let query = users_with_roles().filter(users::id.eq_any(members));
    Ok(grouped_by_user(conn.load(query).await?))
}

pub async fn page(conn: &mut Conn, search: Option<&Search>, request: &PageRequest) -> Result<Page<UserRow>> {
    Select::new()
        .search(users::search_text, search)
        .page(conn, request)
        .await
}

pub async fn insert(writer: &mut Writer, row: &UserRow) -> Result<()> {
    writer.for_accounts()?.insert(row).await
}

pub async fn update(writer: &mut Writer, row: &UserRow) -> Result<()> {
    writer
        .for_accounts()?
        .execute(diesel::update(users::table.find(row.id)).set(row))
        .await?;
    Ok(())
}

/// Their memberships, sessions, keys and invitations go with them.
pub async fn delete(writer: &mut Writer, id: UserId) -> Result<()> {
    writer
        .for_accounts()?
        .execute(diesel::delete(users::table.find(id)))
        .await?;
    Ok(())
}
