//! All database code: a file for each table. Each query is written once and runs on both databases.
//!
//! A query on company-bound rows demands a permit's `Reach`. Those that cannot are in [`unscoped`].

pub mod api_key;
pub mod audit;
pub mod company;
pub mod configuration;
pub mod credential;
pub mod credential_type;
mod engine;
pub mod key_ring;
mod lookups;
pub mod role;
pub mod rotation;
mod schema;
pub mod secure_value;
pub mod session;
pub mod tables;
pub mod throttle;
pub mod transfer;
pub mod unscoped;
pub mod user;
pub mod version;

pub use engine::connection::Conn;
pub use engine::location::DatabaseLocation;
pub use engine::pool::Db;
pub use engine::record::ROWS_PER_INSERT;
pub use engine::transaction::Transaction;
pub use engine::{batcher, migrations, table_scan};
pub use lookups::Lookups;
