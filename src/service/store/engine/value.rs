//! Values of columns that are known only at run time. An upgrade and a restore work on tables as an
//! earlier release left them, which today's records no longer describe.

use diesel::deserialize::{self, FromSql, FromSqlRow};
use diesel::pg::{Pg, PgValue};
use diesel::row::{Field, Row};
use diesel::sql_types::{BigInt, Binary, Bool, Text};
use diesel::sqlite::{Sqlite, SqliteType, SqliteValue};
use tokio_postgres::types::Type;

/// SQLite gives a flag as a number.
#[derive(Clone, PartialEq, PartialOrd)]
pub enum Value {
    Null,
    Flag(bool),
    Number(i64),
    Text(String),
    Bytes(Vec<u8>),
}

/// A row of any number of columns.
pub struct Values(pub Vec<Value>);

/// Stands for the SQL types of such a row.
pub struct AnyColumns;

fn from_postgres(value: PgValue<'_>) -> deserialize::Result<Value> {
    Ok(match Type::from_oid(value.get_oid().get()) {
        Some(Type::BOOL) => Value::Flag(FromSql::<Bool, Pg>::from_sql(value)?),
        Some(Type::INT8) => Value::Number(FromSql::<BigInt, Pg>::from_sql(value)?),
        Some(Type::TEXT) => Value::Text(FromSql::<Text, Pg>::from_sql(value)?),
        Some(Type::BYTEA) => Value::Bytes(FromSql::<Binary, Pg>::from_sql(value)?),
        _ => return Err("a column is not BOOLEAN, BIGINT, TEXT or BYTEA".into()),
    })
}

fn from_sqlite(mut value: SqliteValue<'_, '_, '_>) -> deserialize::Result<Value> {
    Ok(match value.value_type() {
        Some(SqliteType::Long) => Value::Number(value.read_long()),
        Some(SqliteType::Text) => Value::Text(value.read_text().to_owned()),
        Some(SqliteType::Binary) => Value::Bytes(value.read_blob().to_vec()),
        _ => return Err("a column is not INTEGER, TEXT or BLOB".into()),
    })
}

macro_rules! readable_on {
    ($backend:ty, $decode:ident) => {
        impl FromSqlRow<AnyColumns, $backend> for Values {
            fn build_from_row<'a>(row: &impl Row<'a, $backend>) -> deserialize::Result<Self> {
                let mut values = Vec::with_capacity(row.field_count());
                for index in 0..row.field_count() {
                    let field = row.get(index).ok_or("a row ends early")?;
                    values.push(field.value().map_or(Ok(Value::Null), $decode)?);
                }
                Ok(Self(values))
            }
        }
    };
}

readable_on!(Pg, from_postgres);
readable_on!(Sqlite, from_sqlite);
