//! Required columns that a page may leave out. It selects `NULL` in their place, which is read as a blank.

use diesel::Queryable;
use diesel::backend::Backend;
use diesel::deserialize::{self, FromSql};
use diesel::sql_types::SingleValue;

use crate::domain::Timestamp;

/// A field names it with `#[diesel(deserialize_as = OrBlank<…>)]`.
pub struct OrBlank<T>(Option<T>);

impl<Column, DB: Backend, T: FromSql<Column, DB>> FromSql<Column, DB> for OrBlank<T> {
    fn from_sql(value: DB::RawValue<'_>) -> deserialize::Result<Self> {
        Self::from_nullable_sql(Some(value))
    }

    fn from_nullable_sql(value: Option<DB::RawValue<'_>>) -> deserialize::Result<Self> {
        value.map(T::from_sql).transpose().map(Self)
    }
}

impl<Column: SingleValue, DB: Backend, T: FromSql<Column, DB>> Queryable<Column, DB> for OrBlank<T> {
    type Row = Self;

    fn build(row: Self) -> deserialize::Result<Self> {
        Ok(row)
    }
}

impl From<OrBlank<String>> for String {
    fn from(text: OrBlank<String>) -> Self {
        text.0.unwrap_or_default()
    }
}

impl From<OrBlank<i64>> for i64 {
    fn from(number: OrBlank<i64>) -> Self {
        number.0.unwrap_or_default()
    }
}

impl From<OrBlank<Timestamp>> for Timestamp {
    fn from(instant: OrBlank<Timestamp>) -> Self {
        instant.0.unwrap_or(Self(0))
    }
}
