//! Who may do what. Pure: no I/O, and the only place that can make a [`Permit`].

mod access;
pub mod action;
mod catalog;
mod containment;
mod grant_set;
mod pattern;
mod permit;
mod scope;

pub use access::{Access, Decision, GrantSource, Issuer, Question};
pub use action::Action;
pub use catalog::{CATEGORIES, Category, Node, NodeSet};
pub use grant_set::{GrantSet, grant_problem};
pub use pattern::Pattern;
pub use permit::{Permit, Reach};
pub use scope::Scope;
