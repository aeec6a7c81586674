//! Users, read together with their roles.

use std::collections::HashMap;
use std::fmt::Display;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Nullable};

use super::Conn;
use super::engine::connection::{Fragment, Readable};
use super::engine::paging::listed_by_name;
use super::engine::record::{Record, record};
use super::engine::select::Select;
use super::engine::sql_builder::{Sql, any_of};
use super::role::{Membership, RoleRow};
use super::schema::{memberships, roles, users};
use crate::Result;
use crate::domain::{Page, PageRequest, RoleId, Timestamp, UserId};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = users, treat_none_as_null = true)]
    UserRow in users {
        id: UserId,
        email: String,
        email_key: String,
        name: String,
        active: bool,
        password_hash: String,
        mfa_seed: Option<Vec<u8>>,
        mfa_enabled: bool,
        mfa_last_step: i64,
        recovery_codes: Vec<u8>,
        grants: String,
        scope: String,
        created_at: Timestamp,
        updated_at: Timestamp,
        mac: Vec<u8>,
        sort_name: String,
        search_text: String,
    }
}

listed_by_name!(UserRow as "user");

/// A user with their roles, and the key ring's generation, all from one statement and so from one instant.
pub struct UserWithRoles {
    pub user: UserRow,
    pub roles: Vec<(Membership, RoleRow)>,
    pub ring_generation: i64,
}

type JoinedColumns = (
    users::SqlType,
    Nullable<memberships::SqlType>,
    Nullable<roles::SqlType>,
    BigInt,
);
type Joined = (UserRow, Option<Membership>, Option<RoleRow>, i64);

/// The rest of a statement whose selection has begun.
fn joined(selection: Sql) -> Sql {
    let selection = [UserRow::SELECTION, Membership::SELECTION, RoleRow::SELECTION]
        .into_iter()
        .fold(selection, |selection, columns| selection.push(columns).push(", "));
    selection.push(
        "(SELECT generation FROM key_ring) FROM users
        LEFT JOIN memberships ON memberships.user_id = users.id LEFT JOIN roles ON roles.id = memberships.role_id",
    )
}

/// Folds the rows of a join into one entry for each `key`.
fn grouped<T, K: Eq + std::hash::Hash>(
    rows: Vec<(T, Joined)>,
    key: impl Fn(&T, &UserRow) -> K,
) -> Vec<(T, UserWithRoles)> {
    let mut entries: HashMap<K, (T, UserWithRoles)> = HashMap::new();
    for (head, (user, membership, role, ring_generation)) in rows {
        let entry = entries.entry(key(&head, &user));
        let (_, entry) = entry.or_insert((
            head,
            UserWithRoles {
                user,
                roles: Vec::new(),
                ring_generation,
            },
        ));
        entry.roles.extend(membership.zip(role));
    }
    entries.into_values().collect()
}

async fn load(conn: &mut Conn, condition: Sql) -> Result<Vec<UserWithRoles>> {
    let query = joined(Sql::new("SELECT "))
        .push(" WHERE ")
        .append(condition)
        .returning::<JoinedColumns>();
    let rows = conn
        .load::<_, Joined>(query)
        .await?
        .into_iter()
        .map(|row| ((), row))
        .collect();
    Ok(grouped(rows, |(), user| user.id)
        .into_iter()
        .map(|((), user)| user)
        .collect())
}

/// Sessions or API keys, each with its user.
pub(super) async fn load_with_owner<R: Record, Id: Display + Eq + std::hash::Hash>(
    conn: &mut Conn,
    id_column: impl Column + Fragment + 'static,
    ids: &[Id],
    id_of: fn(&R) -> Id,
) -> Result<Vec<(R, UserWithRoles)>>
where
    (R, Joined): Readable<(R::Columns, JoinedColumns)>,
{
    let sql = joined(Sql::new("SELECT ").push(R::SELECTION).push(", "));
    let sql = sql
        .push(" JOIN ")
        .push(R::TABLE)
        .push(" ON users.id = ")
        .push(R::TABLE)
        .push(".user_id WHERE ");
    let rows = conn
        .load(
            sql.append(any_of(id_column, ids))
                .returning::<(R::Columns, JoinedColumns)>(),
        )
        .await?;
    Ok(grouped(rows, |row, _| id_of(row)))
}

pub async fn find_all(conn: &mut Conn, ids: &[UserId]) -> Result<Vec<UserWithRoles>> {
    load(conn, any_of(users::id, ids)).await
}

pub async fn find_by_email_key(conn: &mut Conn, email_key: &str) -> Result<Option<UserWithRoles>> {
    Ok(load(conn, Sql::of(users::email_key.eq(email_key.to_owned())))
        .await?
        .pop())
}

pub async fn all(conn: &mut Conn) -> Result<Vec<UserWithRoles>> {
    load(conn, Sql::new("true")).await
}

pub async fn members(conn: &mut Conn, roles: &[RoleId]) -> Result<Vec<UserWithRoles>> {
    let condition = Sql::new("users.id IN (SELECT user_id FROM memberships WHERE ");
    load(
        conn,
        condition.append(any_of(memberships::role_id, roles)).push(")"),
    )
    .await
}

pub async fn page(conn: &mut Conn, search: Option<&str>, request: &PageRequest) -> Result<Page<UserRow>> {
    Select::new()
        .search(users::search_text, search)
        .page(conn, request)
        .await
}

pub async fn update(conn: &mut Conn, row: &UserRow) -> Result<()> {
    conn.execute(diesel::update(users::table.find(row.id)).set(row))
        .await?;
    Ok(())
}

/// Their memberships, sessions and keys go with them.
pub async fn delete(conn: &mut Conn, id: UserId) -> Result<()> {
    conn.execute(diesel::delete(users::table.find(id))).await?;
    Ok(())
}
