//! Finds where in the log the events of a period are.
//!
//! Their times rise only roughly with their numbers: instances have their own clocks, a clock can be set back,
//! and a counted refusal is written when its window ends. So a period is not one run of numbers. Instead, an
//! index says for each block of numbers whether it holds an event of the period.

use std::ops::RangeInclusive;

use diesel::sql_types::BigInt;

use crate::Result;
use crate::domain::Timestamp;
use crate::service::store::Conn;
use crate::service::store::engine::sql_builder::Sql;

/// As in the index `audit_events_by_block`, and in the query below.
const BLOCK: i64 = 16384;

/// Each block is found from the one after it, so that a forged, huge number costs one step and not billions.
const BLOCKS_WITH_AN_EVENT_SINCE: &str = "WITH RECURSIVE blocks (block) AS (
        SELECT max(seq) / 16384 FROM audit_events
        UNION ALL
        SELECT (SELECT max(seq) FROM audit_events WHERE seq < block * 16384) / 16384 FROM blocks WHERE block > 0)
    SELECT block FROM blocks WHERE (SELECT min(at) FROM audit_events WHERE seq / 16384 = block AND at >= ";

/// The numbers of some events that follow one another.
pub type Stretch = RangeInclusive<i64>;

/// The stretches that hold all events of the period, and some others. The newest comes first.
pub async fn stretches(
    conn: &mut Conn,
    since: Option<Timestamp>,
    until: Option<Timestamp>,
) -> Result<Vec<Stretch>> {
    if since.is_none() && until.is_none() {
        return Ok(vec![i64::MIN..=i64::MAX]);
    }
    let query = Sql::new(BLOCKS_WITH_AN_EVENT_SINCE)
        .number(since.map_or(i64::MIN, |since| since.0))
        .push(") < ")
        .number(until.map_or(i64::MAX, |until| until.0))
        .push(" ORDER BY block DESC")
        .plan_anew();
    let blocks: Vec<i64> = conn.load(query.returning::<BigInt>()).await?;
    let runs = blocks.chunk_by(|newer, older| newer - 1 == *older);
    Ok(runs
        .map(|run| run[run.len() - 1] * BLOCK..=run[0] * BLOCK + (BLOCK - 1))
        .collect())
}
