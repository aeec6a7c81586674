//! SQL that is put together at run time, for what diesel's typed queries cannot say on both databases.
//!
//! Its text comes only from `&'static str` and quoted identifiers, so a user's value can only ever be a
//! bound parameter.

use std::fmt::Display;
use std::marker::PhantomData;
use std::sync::Arc;

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, Query, QueryFragment};
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types::{Array, BigInt, Binary, Bool, Nullable, SqlType, Text};
use diesel::sqlite::Sqlite;

use super::connection::Fragment;
use super::layout::ColumnType;
use super::value::Value;

#[derive(Clone)]
enum Part {
    Dialect {
        postgres: &'static str,
        sqlite: &'static str,
    },
    Diesel(Arc<dyn Fragment>),
    Identifier(String),
    /// PostgreSQL must know the type even of a null.
    Value(Value, ColumnType),
    /// An array on PostgreSQL and JSON on SQLite. As one parameter, it lets one statement serve any length.
    List(Vec<String>),
    OnPostgres(Sql),
    OnSqlite(Sql),
    PlanAnew,
}

#[derive(Clone, Default)]
pub struct Sql(Vec<Part>);

impl Sql {
    pub fn new(text: &'static str) -> Self {
        Self(Vec::with_capacity(16)).push(text)
    }

    pub fn of(expression: impl Fragment + 'static) -> Self {
        Self(vec![Part::Diesel(Arc::new(expression))])
    }

    /// With commas between them.
    pub fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        parts
            .into_iter()
            .reduce(|list, part| list.push(", ").append(part))
            .unwrap_or_default()
    }

    pub fn push(self, text: &'static str) -> Self {
        self.dialect(text, text)
    }

    /// Text that the two databases spell differently.
    pub fn dialect(self, postgres: &'static str, sqlite: &'static str) -> Self {
        self.part(Part::Dialect { postgres, sqlite })
    }

    pub fn append(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub fn identifier(self, name: &str) -> Self {
        self.part(Part::Identifier(name.to_owned()))
    }

    pub fn text(self, value: impl Display) -> Self {
        self.value(Value::Text(value.to_string()), ColumnType::Text)
    }

    pub fn number(self, value: i64) -> Self {
        self.value(Value::Number(value), ColumnType::Number)
    }

    pub fn value(self, value: Value, column: ColumnType) -> Self {
        self.part(Part::Value(value, column))
    }

    pub fn list(self, values: &[impl Display]) -> Self {
        self.part(Part::List(values.iter().map(ToString::to_string).collect()))
    }

    pub fn on_postgres(self, other: Self) -> Self {
        self.part(Part::OnPostgres(other))
    }

    pub fn on_sqlite(self, other: Self) -> Self {
        self.part(Part::OnSqlite(other))
    }

    /// Marks a query whose best plan depends on its values.
    pub fn plan_anew(self) -> Self {
        self.part(Part::PlanAnew)
    }

    /// Says what the columns are, which makes it a query.
    pub fn returning<Columns>(self) -> Typed<Columns> {
        Typed(self, PhantomData)
    }

    fn part(mut self, part: Part) -> Self {
        self.0.push(part);
        self
    }
}

/// The same on both databases, but diesel's traits would need a bound for each type to say so.
macro_rules! bind_value {
    ($out:ident, $value:ident, $column:ident) => {
        match ($value, $column) {
            (Value::Flag(flag), _) => $out.push_bind_param::<Bool, _>(flag),
            (Value::Number(number), _) => $out.push_bind_param::<BigInt, _>(number),
            (Value::Text(text), _) => $out.push_bind_param::<Text, _>(text),
            (Value::Bytes(bytes), _) => $out.push_bind_param::<Binary, _>(bytes),
            (Value::Null, ColumnType::Flag) => $out.push_bind_param::<Nullable<Bool>, _>(&None::<bool>),
            (Value::Null, ColumnType::Number) => $out.push_bind_param::<Nullable<BigInt>, _>(&None::<i64>),
            (Value::Null, ColumnType::Text) => $out.push_bind_param::<Nullable<Text>, _>(&None::<&str>),
            (Value::Null, ColumnType::Bytes) => $out.push_bind_param::<Nullable<Binary>, _>(&None::<&[u8]>),
        }
    };
}

impl QueryFragment<Pg> for Sql {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        for part in &self.0 {
            match part {
                Part::Dialect { postgres, .. } => out.push_sql(postgres),
                Part::Diesel(expression) => QueryFragment::<Pg>::walk_ast(&**expression, out.reborrow())?,
                Part::Identifier(name) => out.push_identifier(name)?,
                Part::Value(value, column) => bind_value!(out, value, column)?,
                Part::List(values) => out.push_bind_param::<Array<Text>, _>(values)?,
                Part::OnPostgres(sql) => QueryFragment::<Pg>::walk_ast(sql, out.reborrow())?,
                Part::OnSqlite(_) => {}
                Part::PlanAnew => out.unsafe_to_cache_prepared(),
            }
        }
        Ok(())
    }
}

impl QueryFragment<Sqlite> for Sql {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Sqlite>) -> QueryResult<()> {
        for part in &self.0 {
            match part {
                Part::Dialect { sqlite, .. } => out.push_sql(sqlite),
                Part::Diesel(expression) => QueryFragment::<Sqlite>::walk_ast(&**expression, out.reborrow())?,
                Part::Identifier(name) => out.push_identifier(name)?,
                Part::Value(value, column) => bind_value!(out, value, column)?,
                Part::List(values) => out.push_bind_param::<JsonArray, _>(values)?,
                Part::OnSqlite(sql) => QueryFragment::<Sqlite>::walk_ast(sql, out.reborrow())?,
                Part::OnPostgres(_) | Part::PlanAnew => {}
            }
        }
        Ok(())
    }
}

#[derive(SqlType)]
#[diesel(sqlite_type(name = "Text"))]
struct JsonArray;

impl ToSql<JsonArray, Sqlite> for Vec<String> {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Sqlite>) -> serialize::Result {
        out.set_value(serde_json::to_string(self)?);
        Ok(IsNull::No)
    }
}

/// A query that returns `Columns`.
pub struct Typed<Columns>(Sql, PhantomData<fn() -> Columns>);

impl<Columns> Query for Typed<Columns> {
    type SqlType = Columns;
}

impl<DB: Backend, Columns> QueryFragment<DB> for Typed<Columns>
where
    Sql: QueryFragment<DB>,
{
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.0.walk_ast(out)
    }
}
