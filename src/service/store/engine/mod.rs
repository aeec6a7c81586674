//! What runs the tables' queries on SQLite and PostgreSQL. It knows no table of the product.

pub mod backup_value;
pub mod batcher;
mod columns;
pub mod connection;
mod failure;
pub mod location;
pub mod migrations;
pub mod paging;
pub mod pool;
mod postgres;
pub mod record;
mod search;
pub mod select;
pub mod sql_builder;
mod sqlite;
pub mod table_scan;
pub mod transaction;
