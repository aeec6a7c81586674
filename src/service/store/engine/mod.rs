//! What runs the tables' queries on SQLite and PostgreSQL. It knows no table of the product.

pub mod backup_value;
pub mod batcher;
pub mod bulk;
pub mod condition;
pub mod connection;
mod driver;
mod failure;
pub mod health;
mod id_columns;
pub mod layout;
pub mod location;
pub mod migrations;
mod order;
pub mod paging;
pub mod pool;
mod postgres;
pub mod record;
mod search;
pub mod select;
pub mod share;
pub mod sql_builder;
mod sqlite;
pub mod table_scan;
pub mod transaction;
pub mod value;
mod watchdog;
