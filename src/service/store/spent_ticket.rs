//! The single sign-on tickets that have been used.

use diesel::prelude::*;

use super::engine::record::record;
use super::schema::spent_tickets;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::Timestamp;

record! {
    SpentTicket in spent_tickets {
        pub state: String,
        pub expires_at: Timestamp,
        pub(in crate::service) waiting_person: Option<Vec<u8>>,
    }
}

pub async fn find(conn: &mut Conn, state: &str) -> Result<Option<SpentTicket>> {
    conn.load_one(spent_tickets::table.find(state.to_owned())).await
}

pub async fn replace(writer: &mut Writer, ticket: SpentTicket) -> Result<()> {
    writer
        .for_accounts()?
        .update_all(&[ticket], &["state"], &["waiting_person"])
        .await
}

pub async fn delete_expired(writer: &mut Writer, now: Timestamp) -> Result<()> {
    let expired = spent_tickets::table.filter(spent_tickets::expires_at.le(now));
    writer.for_accounts()?.execute(diesel::delete(expired)).await?;
    Ok(())
}
