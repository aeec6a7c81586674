//! Invitations. A user has at most one.

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::record::record;
use super::schema::invitations;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::{Timestamp, UserId};

record! {
    InvitationRow in invitations {
        pub user_id: UserId,
        pub inviter_id: UserId,
        pub(in crate::service) token_hash: Vec<u8>,
        pub expires_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
    }
}

pub async fn of_users(conn: &mut Conn, users: &[UserId]) -> Result<Vec<InvitationRow>> {
    conn.load(invitations::table.filter(any_of(invitations::user_id, users)))
        .await
}

pub async fn live(conn: &mut Conn, now: Timestamp) -> Result<Vec<InvitationRow>> {
    conn.load(invitations::table.filter(invitations::expires_at.gt(now)))
        .await
}

pub async fn replace(writer: &mut Writer, invitation: &InvitationRow) -> Result<()> {
    delete(writer, invitation.user_id).await?;
    writer.insert(invitation).await
}

pub async fn delete(writer: &mut Writer, user: UserId) -> Result<()> {
    let statement = diesel::delete(invitations::table.find(user));
    writer.for_accounts()?.execute(statement).await?;
    Ok(())
}
