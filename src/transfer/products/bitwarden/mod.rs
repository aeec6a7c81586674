//! Bitwarden's two exports.

mod csv;
mod json;

pub use self::csv::BitwardenCsv;
pub use self::json::{is_item, read_json};
