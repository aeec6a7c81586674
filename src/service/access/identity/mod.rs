//! Who the caller is: verified accounts, sessions, passwords, second factors and invitations.
//! Its queries run before anyone holds a permit, or on the caller's own account.

mod account;
mod authenticate;
mod grants;
pub(in crate::service) mod invitation;
pub(super) mod kept_scope;
pub(super) mod load;
pub(in crate::service) mod macs;
pub(in crate::service) mod membership;
pub mod mfa;
pub mod password;
pub mod session;
pub(in crate::service) mod throttle;

pub use account::{Account, ApiKey, Role};
pub use authenticate::Presented;
pub(in crate::service) use authenticate::{check_session_reads, current_access};
pub use grants::Grants;
pub use invitation::Invitation;
pub use membership::Assignment;
