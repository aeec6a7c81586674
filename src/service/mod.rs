//! The rules, in wings. A wing imports only from those below it:
//!
//! ```text
//! operator   live
//!  access   vault
//!     context
//!      store
//! ```

pub mod access;
pub mod context;
pub mod live;
pub mod operator;
mod store;
pub mod vault;
