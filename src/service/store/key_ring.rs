//! The wrapped key ring. No migration may change this table: an upgrade reads it first, for the keys.

use diesel::prelude::*;

use super::engine::layout::Layout;
use super::engine::record::{Record, record};
use super::schema::key_ring;
use super::{Conn, Writer};
use crate::{Error, Result};

record! {
    WrappedRing in key_ring {
        pub id: i64,
        pub generation: i64,
        pub(in crate::service) wrapped: Vec<u8>,
    }
}

/// `None` until the first start has set the database up.
pub async fn find(conn: &mut Conn) -> Result<Option<WrappedRing>> {
    conn.load_one(key_ring::table).await
}

/// As [`find`], for a database that may have no tables yet.
pub async fn find_if_migrated(conn: &mut Conn) -> Result<Option<WrappedRing>> {
    match Layout::of(conn, WrappedRing::TABLE).await? {
        Some(_) => find(conn).await,
        None => Ok(None),
    }
}

pub async fn generation(conn: &mut Conn) -> Result<i64> {
    let generation = conn
        .load_one(key_ring::table.select(key_ring::generation))
        .await?;
    generation.ok_or_else(|| Error::tampered("the key ring"))
}

pub async fn update(writer: &mut Writer, ring: &WrappedRing) -> Result<()> {
    let columns = (
        key_ring::generation.eq(ring.generation),
        key_ring::wrapped.eq(&ring.wrapped),
    );
    writer
        .execute(diesel::update(key_ring::table).set(columns))
        .await?;
    Ok(())
}
