//! Bitwarden's two exports.

mod csv;
mod json;

pub use self::csv::BitwardenCsv;
pub use self::json::read_json;

pub const ENCRYPTED: &str = "this Bitwarden export is encrypted: export again as plain .json or .csv";
