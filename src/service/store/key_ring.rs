//! The wrapped key ring.

use diesel::prelude::*;

use super::Conn;
use super::engine::record::record;
use super::engine::select::Select;
use super::schema::key_ring;
use crate::{Error, Result};

record! {
    WrappedRing in key_ring {
        id: i64,
        generation: i64,
        wrapped: Vec<u8>,
    }
}

/// `None` until the first start has set the database up.
pub async fn find(conn: &mut Conn) -> Result<Option<WrappedRing>> {
    Select::new().one(conn).await
}

pub async fn generation(conn: &mut Conn) -> Result<i64> {
    let mut generations = conn.load(key_ring::table.select(key_ring::generation)).await?;
    generations.pop().ok_or_else(|| Error::tampered("the key ring"))
}
