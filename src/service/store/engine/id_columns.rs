//! How ids and instants are stored: as canonical text, and as microseconds.

use std::io::Write;

use diesel::backend::Backend;
use diesel::deserialize::{self, FromSql};
use diesel::pg::{Pg, PgValue};
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types::{BigInt, Text};
use diesel::sqlite::{Sqlite, SqliteValue};

use crate::domain::{
    ApiKeyId, CompanyId, ConfigurationId, CredentialId, CredentialTypeId, RoleId, SessionId, Timestamp,
    UserId,
};

const MALFORMED: &str = "a stored id is malformed";

macro_rules! stored_as_text {
    ($($id:ident),*) => {$(
        impl super::backup_value::BackupValue for $id {
            fn to_json(&self) -> serde_json::Value {
                self.to_string().into()
            }
        }

        impl ToSql<Text, Pg> for $id {
            fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
                write!(out, "{self}")?;
                Ok(IsNull::No)
            }
        }

        impl ToSql<Text, Sqlite> for $id {
            fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Sqlite>) -> serialize::Result {
                out.set_value(self.to_string());
                Ok(IsNull::No)
            }
        }

        impl FromSql<Text, Pg> for $id {
            fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
                Ok(Self::from_text(str::from_utf8(value.as_bytes())?).ok_or(MALFORMED)?)
            }
        }

        impl FromSql<Text, Sqlite> for $id {
            fn from_sql(mut value: SqliteValue<'_, '_, '_>) -> deserialize::Result<Self> {
                Ok(Self::from_text(value.read_text()).ok_or(MALFORMED)?)
            }
        }
    )*};
}

stored_as_text!(
    ApiKeyId,
    CompanyId,
    ConfigurationId,
    CredentialId,
    CredentialTypeId,
    RoleId,
    SessionId,
    UserId
);

impl<DB: Backend> ToSql<BigInt, DB> for Timestamp
where
    i64: ToSql<BigInt, DB>,
{
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, DB>) -> serialize::Result {
        self.0.to_sql(out)
    }
}

impl<DB: Backend> FromSql<BigInt, DB> for Timestamp
where
    i64: FromSql<BigInt, DB>,
{
    fn from_sql(value: DB::RawValue<'_>) -> deserialize::Result<Self> {
        i64::from_sql(value).map(Self)
    }
}
