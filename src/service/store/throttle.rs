//! Counts of sign-in attempts.

use diesel::prelude::*;

use super::Conn;
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::throttles;
use crate::Result;
use crate::domain::Timestamp;

record! {
    Counter in throttles {
        subject: String,
        attempts: i64,
        expires_at: Timestamp,
    }
}

pub async fn find_live(conn: &mut Conn, subjects: &[&str], now: Timestamp) -> Result<Vec<Counter>> {
    Select::new()
        .and(any_of(throttles::subject, subjects))
        .filter(throttles::expires_at.gt(now))
        .all(conn)
        .await
}

pub async fn replace(conn: &mut Conn, counters: &[Counter]) -> Result<()> {
    let subjects: Vec<String> = counters.iter().map(|counter| counter.subject.clone()).collect();
    conn.execute(diesel::delete(
        throttles::table.filter(throttles::subject.eq_any(subjects)),
    ))
    .await?;
    conn.insert_all(counters).await
}

pub async fn delete_expired(conn: &mut Conn, now: Timestamp) -> Result<()> {
    conn.execute(diesel::delete(
        throttles::table.filter(throttles::expires_at.le(now)),
    ))
    .await?;
    Ok(())
}
