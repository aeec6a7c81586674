//! Who may do what. It does no I/O, and it is the only place that can make a [`Permit`].
//!
//! # One check, from the grant to the SQL
//!
//! A technician's role holds the pattern `company.fetch.*`, and their own scope is two companies.
//! They ask for `companies { nodes { name } }`.
//!
//! 1. The role's patterns were compiled into a [`GrantSet`] when its token was first seen. That holds
//!    a [`NodeSet`], with a bit for each [`Node`] of the catalog that they match.
//! 2. The technician's roles, direct grants and [`Scope`] make up their [`Access`], anew for each request.
//! 3. The resolver returns `Guarded<ListCompanies, _>`. [`action::ListCompanies`] is an [`Action`], and
//!    names the node `company.fetch.many`.
//! 4. The guard calls [`Access::permit`]. The bit is set, so it gets a `Permit<ListCompanies>`, which
//!    carries the two companies. Had the bit been clear, the field would be `FORBIDDEN`.
//! 5. The service function takes that permit and no other. It hands the permit's [`Reach`] to the store,
//!    which adds the two ids to its statement, before it pages or counts.

mod access;
pub mod action;
mod catalog;
mod category;
mod containment;
mod grant_set;
mod node_set;
mod pattern;
mod permit;
mod question;
pub mod restriction;
mod scope;

pub use access::{Access, Decision, GrantSource, Issuer};
pub use action::{Action, CompanyAction, GlobalAction};
pub use catalog::Node;
pub use category::{CATEGORIES, Category};
pub use grant_set::{GrantSet, grant_problem};
pub use node_set::NodeSet;
pub use pattern::Pattern;
pub use permit::{Permit, Reach};
pub use question::Question;
pub use scope::Scope;
