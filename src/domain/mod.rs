//! Ids and validated values. No I/O.

mod configuration;
mod edit;
mod field;
pub mod folder;
mod id;
mod page;
pub mod search;
mod secret;
pub mod text;
mod time;

pub use configuration::{Detail, Details};
pub use edit::{Change, Edit, check_version, required, set};
pub use field::{FieldDefinition, StoredValues, ValueType};
pub use id::{
    ApiKeyId, CompanyId, ConfigurationId, CredentialId, CredentialTypeId, RoleId, SessionId, UserId, is_id,
};
pub use page::{Cursor, MAX_PAGE_SIZE, Order, Page, PageRequest, Paged, parse_sequence_cursor};
pub use secret::Secret;
pub use time::{Clock, Timestamp, parse_duration};
