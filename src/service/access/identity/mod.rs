//! Who the caller is: verified accounts, sessions, passwords and second factors.
//! Its queries run before anyone holds a permit, or on the caller's own account.

mod account;
mod authenticate;
pub mod mfa;
pub mod password;
pub mod session;
mod throttle;

pub use account::{Account, ApiKey, Grants, Role};
pub(in crate::service) use account::{membership, set_api_key_mac, set_role_mac, set_user_mac};
pub use authenticate::Presented;
pub(in crate::service) use authenticate::{Authenticator, current_access};
pub(in crate::service) use throttle::unlock;
