//! SQL put together at run time, and the few fragments that the two databases spell differently.
//!
//! Text comes only from `&'static str`, so a user's value can only ever be a bound parameter.

use std::fmt::Display;
use std::marker::PhantomData;
use std::sync::Arc;

use diesel::pg::Pg;
use diesel::query_builder::{AstPass, Query, QueryFragment};
use diesel::sql_types::{Array, BigInt, Text};
use diesel::sqlite::Sqlite;
use diesel::{Column, QueryResult};

use super::connection::Fragment;

#[derive(Clone)]
enum Part {
    Dialect {
        postgres: &'static str,
        sqlite: &'static str,
    },
    Diesel(Arc<dyn Fragment>),
    Text(String),
    Number(i64),
    /// An array on PostgreSQL and JSON on SQLite: one parameter, so one statement serves any length.
    List(Vec<String>),
    Pattern {
        postgres: String,
        sqlite: String,
    },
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

    pub fn push(self, text: &'static str) -> Self {
        self.dialect(text, text)
    }

    pub fn dialect(self, postgres: &'static str, sqlite: &'static str) -> Self {
        self.part(Part::Dialect { postgres, sqlite })
    }

    pub fn append(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub fn text(self, value: impl Display) -> Self {
        self.part(Part::Text(value.to_string()))
    }

    pub fn number(self, value: i64) -> Self {
        self.part(Part::Number(value))
    }

    pub fn list(self, values: &[impl Display]) -> Self {
        self.part(Part::List(values.iter().map(ToString::to_string).collect()))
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

pub fn any_of(column: impl Column + Fragment + 'static, values: &[impl Display]) -> Sql {
    let column = Sql::of(column);
    match values {
        [value] => column.push(" = ").text(value),
        _ => column
            .dialect(" = ANY(", " IN (SELECT value FROM json_each(")
            .list(values)
            .dialect(")", "))"),
    }
}

/// Compares bytes, and gives no character a special meaning.
pub fn contains(column: impl Column + Fragment + 'static, part: &str) -> Sql {
    let like = part.replace('!', "!!").replace('%', "!%").replace('_', "!_");
    // GLOB is about twice as fast as `instr`.
    let glob = part.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]");
    let pattern = Part::Pattern {
        postgres: format!("%{like}%"),
        sqlite: format!("*{glob}*"),
    };
    Sql::of(column)
        .dialect(" LIKE ", " GLOB ")
        .part(pattern)
        .dialect(" ESCAPE '!'", "")
        .plan_anew()
}

/// For SQLite: the rows that the FTS5 table `index` cannot rule out. `None` if `part` is shorter than a trigram.
pub fn may_contain(index: &'static str, part: &str) -> Option<Sql> {
    let characters: Vec<char> = part.chars().collect();
    let trigrams = characters
        .chunks_exact(3)
        .chain([characters.last_chunk::<3>()?.as_slice()]);
    let quoted = trigrams.map(|trigram| format!("\"{}\" ", String::from_iter(trigram).replace('"', "\"\"")));
    Some(
        Sql::new("rowid IN (SELECT rowid FROM ")
            .push(index)
            .push("(")
            .text(String::from_iter(quoted))
            .push("))"),
    )
}

impl QueryFragment<Pg> for Sql {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        for part in &self.0 {
            match part {
                Part::Dialect { postgres, .. } => out.push_sql(postgres),
                Part::Diesel(expression) => QueryFragment::<Pg>::walk_ast(&**expression, out.reborrow())?,
                Part::Text(value) | Part::Pattern { postgres: value, .. } => {
                    out.push_bind_param::<Text, _>(value)?
                }
                Part::Number(value) => out.push_bind_param::<BigInt, _>(value)?,
                Part::List(values) => out.push_bind_param::<Array<Text>, _>(values)?,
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
                Part::Text(value) | Part::Pattern { sqlite: value, .. } => {
                    out.push_bind_param::<Text, _>(value)?
                }
                Part::Number(value) => out.push_bind_param::<BigInt, _>(value)?,
                Part::List(values) => out.push_bind_param::<JsonList, _>(values)?,
                Part::OnSqlite(sql) => QueryFragment::<Sqlite>::walk_ast(sql, out.reborrow())?,
                Part::PlanAnew => {}
            }
        }
        Ok(())
    }
}

#[derive(diesel::sql_types::SqlType)]
#[diesel(sqlite_type(name = "Text"))]
struct JsonList;

impl diesel::serialize::ToSql<JsonList, Sqlite> for Vec<String> {
    fn to_sql<'b>(
        &'b self,
        out: &mut diesel::serialize::Output<'b, '_, Sqlite>,
    ) -> diesel::serialize::Result {
        out.set_value(serde_json::to_string(self)?);
        Ok(diesel::serialize::IsNull::No)
    }
}

pub struct Typed<Columns>(Sql, PhantomData<fn() -> Columns>);

impl<Columns> Query for Typed<Columns> {
    type SqlType = Columns;
}

impl<DB: diesel::backend::Backend, Columns> QueryFragment<DB> for Typed<Columns>
where
    Sql: QueryFragment<DB>,
{
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.0.walk_ast(out)
    }
}
