//! Who the caller is, and what they hold.

pub mod api_key;
mod delegation;
pub mod explain;
pub mod group_roles;
pub mod identity;
pub mod role;
pub mod sessions;
pub mod sign_on;
pub mod user;
