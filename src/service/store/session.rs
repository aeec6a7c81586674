//! Sessions.

use diesel::prelude::*;

use super::Conn;
use super::engine::record::record;
use super::schema::sessions;
use super::user::{UserWithRoles, load_with_owner};
use crate::Result;
use crate::domain::{SessionId, Timestamp, UserId};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = sessions)]
    Session in sessions {
        id: SessionId,
        user_id: UserId,
        generation: i64,
        rotated_at: Timestamp,
        created_at: Timestamp,
        last_used_at: Timestamp,
        mac: Vec<u8>,
    }
}

pub async fn find_with_users(conn: &mut Conn, ids: &[SessionId]) -> Result<Vec<(Session, UserWithRoles)>> {
    load_with_owner(conn, sessions::id, ids, |session: &Session| session.id).await
}

/// Does nothing if the session has changed since it had `earlier_mac`.
pub async fn update(conn: &mut Conn, session: &Session, earlier_mac: &[u8]) -> Result<()> {
    let unchanged = sessions::table
        .find(session.id)
        .filter(sessions::mac.eq(earlier_mac));
    conn.execute(diesel::update(unchanged).set(session)).await?;
    Ok(())
}

pub async fn overwrite(conn: &mut Conn, session: &Session) -> Result<()> {
    conn.execute(diesel::update(sessions::table.find(session.id)).set(session))
        .await?;
    Ok(())
}

pub async fn delete(conn: &mut Conn, id: SessionId) -> Result<()> {
    conn.execute(diesel::delete(sessions::table.find(id))).await?;
    Ok(())
}

pub async fn delete_of_user(conn: &mut Conn, user: UserId, except: Option<SessionId>) -> Result<()> {
    let kept = except.map(String::from).unwrap_or_default();
    let ended = sessions::table
        .filter(sessions::user_id.eq(user))
        .filter(sessions::id.ne(kept));
    conn.execute(diesel::delete(ended)).await?;
    Ok(())
}

pub async fn delete_created_before(conn: &mut Conn, instant: Timestamp) -> Result<()> {
    conn.execute(diesel::delete(
        sessions::table.filter(sessions::created_at.lt(instant)),
    ))
    .await?;
    Ok(())
}
