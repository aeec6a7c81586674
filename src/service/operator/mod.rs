//! What only a command does. Whoever runs one has the master key, and so holds every node.

pub mod audit_check;
pub mod audit_export;
pub mod backup;
mod company_lookup;
pub mod demo;
pub mod export;
pub mod import;
pub mod rotation;
pub mod setup;
pub mod start;
pub mod upgrade;
pub mod upkeep;

/// Is told how much of a long command is done, and out of how much.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);
