//! Who the caller is, and what they hold.

pub mod api_key;
mod delegation;
pub mod explain;
pub mod identity;
pub mod role;
pub mod user;
