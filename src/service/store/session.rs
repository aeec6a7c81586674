//! Sessions.

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::record::record;
use super::schema::{memberships, roles, sessions, users};
use super::user::{self, UserWithRoles};
use super::{Conn, Db, Writer};
use crate::Result;
use crate::domain::{SessionId, Timestamp, UserId};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = sessions)]
    Session in sessions {
        pub id: SessionId,
        pub user_id: UserId,
        pub generation: i64,
        pub rotated_at: Timestamp,
        pub created_at: Timestamp,
        pub last_used_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
        pub by_provider: bool,
        pub ip_address: Option<String>,
        pub user_agent: Option<String>,
    }
}

pub async fn of_users(conn: &mut Conn, users: &[UserId]) -> Result<Vec<Session>> {
    conn.load(sessions::table.filter(any_of(sessions::user_id, users)))
        .await
}

pub async fn find_with_users(conn: &mut Conn, ids: &[SessionId]) -> Result<Vec<(Session, UserWithRoles)>> {
    let query = sessions::table
        .inner_join(users::table)
        .left_join(memberships::table.on(memberships::user_id.eq(users::id)))
        .left_join(roles::table.on(roles::id.eq(memberships::role_id)))
        .filter(any_of(sessions::id, ids))
        .select((sessions::all_columns, user::with_role_columns()));
    let rows = conn.load(query).await?;
    Ok(user::grouped(rows, |session: &Session, _| session.id))
}

/// Outside any transaction, and with no audit event: it grants nothing new, and happens all day long.
/// It does nothing if the session has changed since it had `earlier_mac`.
pub async fn note_use_unaudited(db: &Db, used: &Session, earlier_mac: &[u8]) -> Result<()> {
    let unchanged = sessions::table
        .find(used.id)
        .filter(sessions::mac.eq(earlier_mac));
    let columns = (
        sessions::last_used_at.eq(used.last_used_at),
        sessions::mac.eq(&used.mac),
    );
    db.lone_writer()
        .await?
        .writer
        .execute(diesel::update(unchanged).set(columns))
        .await?;
    Ok(())
}

pub async fn insert(writer: &mut Writer, session: &Session) -> Result<()> {
    writer.for_accounts()?.insert(session).await
}

pub async fn update(writer: &mut Writer, session: &Session) -> Result<()> {
    let statement = diesel::update(sessions::table.find(session.id)).set(session);
    writer.for_accounts()?.execute(statement).await?;
    Ok(())
}

pub async fn delete(writer: &mut Writer, id: SessionId) -> Result<()> {
    writer
        .for_accounts()?
        .execute(diesel::delete(sessions::table.find(id)))
        .await?;
    Ok(())
}

pub async fn delete_of_user(writer: &mut Writer, user: UserId, except: Option<SessionId>) -> Result<()> {
    let kept = except.map(String::from).unwrap_or_default();
    let ended = sessions::table
        .filter(sessions::user_id.eq(user))
        .filter(sessions::id.ne(kept));
    writer.for_accounts()?.execute(diesel::delete(ended)).await?;
    Ok(())
}

pub async fn delete_created_before(writer: &mut Writer, instant: Timestamp) -> Result<()> {
    let ended = sessions::table.filter(sessions::created_at.lt(instant));
    writer.for_accounts()?.execute(diesel::delete(ended)).await?;
    Ok(())
}
