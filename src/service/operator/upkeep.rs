//! What a running server does for itself.

use crate::Result;
use crate::service::access::identity;
use crate::service::context::App;
use crate::service::store::{self, Lock, Unaudited};

/// Whether requests can be served: sessions can be read, the key ring opens, and the database takes writes.
pub async fn check_ready(app: &App) -> Result<()> {
    identity::check_session_reads(app).await?;
    app.latest_ring().await?;
    app.core.db.check_writable().await
}

/// Removes sessions, throttle counters and spent tickets that have run out.
pub async fn sweep(app: &App) -> Result<()> {
    let now = app.core.clock.now();
    let mut transaction = app.core.db.begin(Lock::Accounts).await?;
    store::session::delete_created_before(&mut transaction, now - app.lifetimes.session).await?;
    store::throttle::delete_expired(&mut transaction, now).await?;
    store::spent_ticket::delete_expired(&mut transaction, now).await?;
    transaction.commit_unaudited(Unaudited::Sweep).await
}
