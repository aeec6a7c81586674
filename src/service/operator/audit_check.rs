//! Checks the chain from its first event to its last.

use anyhow::{Context, ensure};

use super::Progress;
use crate::permission::Permit;
use crate::permission::action::ReadAudit;
use crate::service::context::Call;
use crate::service::context::audit::{Event, Head};
use crate::service::store::table_scan::{self, Scanned, TableScan};

/// Returns the head. The error names the first event that is not as it was written.
/// Only a head from an `earlier` run can show that the newest events were removed.
pub async fn verify(
    call: &Call,
    _permit: Permit<'_, ReadAudit>,
    earlier: Option<&Head>,
    progress: Progress<'_>,
) -> anyhow::Result<Head> {
    // Events are only appended, and commit in order, so this needs no snapshot.
    let ring = call.ring();
    let mut conn = call.conn().await?;
    let total = table_scan::count::<Event>(&mut conn).await?;
    let mut scan = TableScan::new();
    let mut head = Head::default();
    while let Some(batch) = scan.next(&mut conn).await? {
        for Scanned::<Event> { key, row } in batch {
            let expected = head.seq + 1;
            let seq = key.number().context("an audit event has no number")?;
            ensure!(seq >= expected, "audit event {seq} was inserted");
            ensure!(
                seq == expected,
                "audit event {expected} was removed: the next one is {seq}"
            );
            let event =
                row.with_context(|| format!("audit event {seq} was changed or inserted: it cannot be read"))?;
            ensure!(
                head.link(&ring, &event).matches(&event.mac),
                "audit event {seq} was changed or inserted: it does not follow from the one before"
            );
            head = Head::at(&event);
            let agrees = earlier.is_none_or(|earlier| earlier.seq != seq || *earlier == head);
            ensure!(
                agrees,
                "audit event {seq} is not the one that --head names: the log was cut before it and has grown again"
            );
        }
        let done = head.seq.unsigned_abs();
        progress(done, total.max(done));
    }
    // The first start writes an event, so the chain is never empty.
    let reached = earlier.map_or(1, |earlier| earlier.seq);
    ensure!(
        head.seq >= reached,
        "audit event {} was removed: the log ends before it, and once reached event {reached}",
        head.seq + 1
    );
    Ok(head)
}
