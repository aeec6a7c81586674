//! Backups: every row as of one instant, in one encrypted file that either database can restore.
//!
//! Inside the encryption is one JSON value to a line: a [`Manifest`], then for each table a
//! [`Heading`], an array for each row, and `null`. Sealed values stay sealed, and the ring travels along.

mod create;
mod restore;

use serde::{Deserialize, Serialize};

pub use self::create::create;
pub use self::restore::Backup;
use crate::domain::Timestamp;

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    /// The last migration of the database that the rows come from.
    schema: String,
    release: String,
    pub taken_at: Timestamp,
    pub rows: u64,
}

#[derive(Serialize, Deserialize)]
struct Heading {
    table: String,
    columns: Vec<String>,
}
