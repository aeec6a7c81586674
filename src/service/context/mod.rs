//! What every call stands on: the app, the caller, the keys, the audited transaction and the audit log.

mod app;
pub mod audit;
mod call;
mod group_commit;
mod key_source;
mod keys;
pub(super) mod new_file;
mod refusal;
mod settings;
mod tx;

pub use app::App;
pub(super) use app::{Core, Part};
pub(super) use call::Via;
pub use call::{Call, Caller};
pub use key_source::KeySource;
pub(super) use keys::{Keys, Ring};
pub use new_file::NewFile;
pub use settings::{Lifetimes, Settings, SignInRules};
pub(super) use tx::{Author, Tx};

pub use crate::service::store::DatabaseLocation;
