//! What subscriptions follow. All of it comes from the audit log, which every instance and command appends to.

mod change;
mod feed;
mod follower;

pub use change::{Change, ChangeKind, RecordType};
pub use feed::{AccessWatch, Feed};
pub use follower::{FellBehind, Follower, Item};
