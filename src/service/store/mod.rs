//! All database code: a file for each table. Each query is written once and runs on both databases.
//!
//! A query on company-bound rows demands a permit's `Reach`. Those that cannot are in [`unscoped`].

pub mod api_key;
pub mod audit;
pub mod audit_list;
pub mod checked;
pub mod company;
pub mod configuration;
pub mod credential;
pub mod credential_list;
pub mod credential_search;
pub mod credential_type;
mod engine;
pub mod exposure;
pub mod invitation;
pub mod kept_scope;
pub mod key_ring;
mod lookups;
pub mod reveal_data;
pub mod role;
mod schema;
pub mod secure_value;
pub mod session;
pub mod spent_ticket;
pub mod tables;
pub mod throttle;
pub mod unscoped;
pub mod user;
pub mod version;

pub use engine::backlog::Part as TransactionPart;
pub use engine::bulk::Bulk;
pub use engine::connection::{Conn, Writer};
pub use engine::layout::Layout;
pub use engine::location::DatabaseLocation;
pub use engine::pool::Db;
pub use engine::record::ROWS_PER_INSERT;
pub use engine::share::{Claimant, Share};
pub use engine::transaction::{Lock, Snapshot, Transaction, Unaudited, in_turn};
pub use engine::value::Value;
pub use engine::{batcher, health, migrations, table_scan};
pub use lookups::Lookups;
