//! Typed ids. Each is a UUIDv7, so ids are unique across types and never reused.

use std::fmt;

use serde::{Deserialize, Serialize};
use uuid::Uuid;
use uuid::fmt::Hyphenated;

use crate::{Error, Result};

/// Takes only the spelling that we write, so that one id has one text.
fn parse_canonical(text: &str) -> Option<Uuid> {
    let has_upper_case = text.bytes().any(|byte| byte.is_ascii_uppercase());
    if text.len() != Hyphenated::LENGTH || has_upper_case {
        return None;
    }
    Uuid::try_parse(text).ok()
}

/// Whether `text` could be an id of any type.
pub fn is_id(text: &str) -> bool {
    parse_canonical(text).is_some()
}

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[derive(diesel::expression::AsExpression, diesel::deserialize::FromSqlRow)]
        #[diesel(sql_type = diesel::sql_types::Text)]
        pub struct $name(Uuid);

        impl $name {
            pub fn generate() -> Self {
                Self(Uuid::now_v7())
            }

            /// Reads an id that a caller sent as `field`.
            pub fn parse(field: &str, text: &str) -> Result<Self> {
                Self::from_text(text).ok_or_else(|| Error::bad_input(field, "is not an id"))
            }

            /// A number that sorts as the id does, and is quicker to compare.
            pub fn as_number(self) -> u128 {
                self.0.as_u128()
            }

            pub fn from_text(text: &str) -> Option<Self> {
                parse_canonical(text).map(Self)
            }
        }

        impl AsRef<[u8]> for $name {
            fn as_ref(&self) -> &[u8] {
                self.0.as_bytes()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(formatter)
            }
        }

        impl From<$name> for String {
            fn from(id: $name) -> Self {
                id.0.into()
            }
        }
    )*};
}

ids!(
    ApiKeyId,
    CompanyId,
    ConfigurationId,
    CredentialId,
    CredentialTypeId,
    RoleId,
    SessionId,
    UserId
);
