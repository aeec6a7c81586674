//! Counts of failed attempts to sign in.

use diesel::prelude::*;

use super::engine::condition::any_of;
use super::engine::record::record;
use super::schema::throttles;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::Timestamp;

record! {
    Counter in throttles {
        pub subject: String,
        pub attempts: i64,
        pub expires_at: Timestamp,
    }
}

pub async fn find_live(conn: &mut Conn, subjects: &[&str], now: Timestamp) -> Result<Vec<Counter>> {
    let query = throttles::table
        .filter(any_of(throttles::subject, subjects))
        .filter(throttles::expires_at.gt(now));
    conn.load(query).await
}

pub async fn replace(writer: &mut Writer, counters: &[Counter]) -> Result<()> {
    writer
        .for_accounts()?
        .update_all(counters, &["subject"], &["attempts", "expires_at"])
        .await
}

/// `prefix` is hex digits, so it holds no wildcard.
pub async fn delete_starting_with(writer: &mut Writer, prefix: &str) -> Result<()> {
    let matching = throttles::table.filter(throttles::subject.like(format!("{prefix}%")));
    writer.for_accounts()?.execute(diesel::delete(matching)).await?;
    Ok(())
}

pub async fn delete_expired(writer: &mut Writer, now: Timestamp) -> Result<()> {
    let expired = throttles::table.filter(throttles::expires_at.le(now));
    writer.for_accounts()?.execute(diesel::delete(expired)).await?;
    Ok(())
}
