//! The one integration-test binary. It runs on SQLite, or on the PostgreSQL in `TTSCM_TEST_DATABASE_URL`.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod support;

mod audit_chain;
mod audit_events;
mod backup;
mod completions;
mod connections;
mod decisions;
mod delegation;
mod documents;
mod execution;
mod export;
mod faults;
mod faults_in_flight;
mod first_run;
mod guards;
mod history;
mod import;
mod import_alongside;
mod import_companies;
mod import_tables;
mod instances;
mod layout;
mod libpq;
mod manual;
mod one_time_codes;
mod paging;
mod patterns;
mod persisted_queries;
mod playground;
mod records;
mod releases;
mod rotation;
mod schema;
mod scope;
mod sessions;
mod sign_in;
mod stalls;
mod startup;
mod tampering;
mod tls;
mod transport;
mod upgrades;
mod vaults;
mod workbooks;
