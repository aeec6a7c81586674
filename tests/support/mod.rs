//! A test app and its callers, each in one line.

mod app;
mod client;
mod cluster;
mod database;
mod fixtures;
pub mod generated;
mod invitations;
mod lists;
pub mod log;
mod operator;
mod process;
mod relay;
mod release;
mod socket;
mod transfer;
mod watched;

pub use app::{ADMIN_EMAIL, PASSWORD, TestApp, http_options};
pub use client::{Client, Reply};
pub use cluster::Cluster;
pub use database::Database;
pub use operator::{eventually, fixture, terminate, with_file_size_limit};
pub use process::{Output, Server};
pub use relay::Relay;
pub use release::Release;
pub use serde_json::{Value, json};
pub use socket::{Listener, Socket};
pub use transfer::assert_contains;
pub use watched::Watched;

/// A well-formed id that nothing has.
pub const ABSENT: &str = "01900000-0000-7000-8000-000000000000";

pub fn text(value: &Value) -> String {
    value
        .as_str()
        .unwrap_or_else(|| panic!("not a string: {value}"))
        .to_owned()
}

/// One field of each item of a list.
pub fn pluck(list: &Value, field: &str) -> Vec<Value> {
    list.as_array()
        .unwrap_or_else(|| panic!("not a list: {list}"))
        .iter()
        .map(|item| item[field].clone())
        .collect()
}

/// What an empty list of names equals.
pub const NO_NAMES: [&str; 0] = [];
