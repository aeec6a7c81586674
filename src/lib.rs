//! The inside of the `ttscm` binary. The promised interfaces are the GraphQL schema and the command
//! line: what is public here serves only the binary, its tests and its benchmarks.

pub mod cli;
pub mod crypto;
pub mod domain;
mod error;
pub mod graphql;
pub mod http;
pub mod oidc;
pub mod permission;
pub mod service;
pub mod transfer;

pub use error::{Error, Result};
