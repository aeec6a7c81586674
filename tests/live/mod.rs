//! Subscriptions, over real sockets.
//!
//! Events come in order. So a test shows that something was not sent by expecting a later event next.
//! A socket that closes cancels its statements, which on SQLite takes a runtime with threads, as the server has.

mod access;
mod audit_feed;
mod changes;
mod limits;
mod protocol;

use crate::support::*;

const CHANGES: &str = "subscription { changes { kind recordType recordId companyId } }";
const EVENTS: &str = "subscription { auditEvents { cursor node { id action targetId companyId } } }";

fn change(kind: &str, record_type: &str, record: &str, company: &str) -> Value {
    json!({ "kind": kind, "recordType": record_type, "recordId": record, "companyId": company })
}

/// Changes a company, and returns what a subscriber is told.
async fn touch(admin: &Client, company: &str) -> Value {
    let phone = fastrand::u32(..).to_string();
    admin
        .update("Company", company, json!({ "phone": phone }))
        .await
        .data();
    change("UPDATED", "Company", company, company)
}
