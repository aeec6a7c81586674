//! The proofs that it takes to show a credential, to change it, and to open or seal one of its values.
//!
//! A row as the database has it is of no use outside the store: its values, its MAC and its ciphertexts are
//! private. Each step below is the only way to the next, so no service can leave one out.
//!
//! | Type | Proves | Gives |
//! | --- | --- | --- |
//! | [`Credential`], [`Version`] | its MAC was checked | what to show. A row that failed is blank |
//! | [`Cleared`] | it passed, and the caller holds its restriction | its fields |
//! | `ClearedField` | the caller holds that field's restriction too | opening and sealing |
//! | [`Editable`] | the same as `Cleared` | changes, and a new MAC |
//! | [`Removable`] | the caller holds every restriction on it and its values | purging |

mod cleared;
mod credential;
mod editable;
mod version;

pub use cleared::{Cleared, Removable};
pub use credential::Credential;
pub use editable::{Editable, NEVER};
pub use version::{Change, Version};

/// The name of a row that fails its check. Clients that know nothing of `intact` show this.
const DAMAGED_NAME: &str = "(fails its integrity check)";
