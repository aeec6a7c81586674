//! What every call stands on: the app, the caller, the keys, the audited transaction and the audit log.

mod app;
pub mod audit;
mod call;
mod key_source;
mod keys;
pub mod new_file;
mod tx;

pub(super) use app::Core;
pub use app::{App, Lifetimes, Settings, WrongMasterKey};
pub(super) use call::Via;
pub use call::{Call, Caller};
pub use key_source::KeySource;
pub(super) use keys::{Keys, Ring};
pub use new_file::NewFile;
pub(super) use tx::Tx;

pub use crate::service::store::DatabaseLocation;
