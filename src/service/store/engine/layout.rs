//! Tables as the database itself describes them, and reading and writing their rows by that description.

use diesel::sql_types::{Bool, Text};

use super::connection::{Conn, Writer};
use super::record::ROWS_PER_INSERT;
use super::sql_builder::Sql;
use super::value::{AnyColumns, Value, Values};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnType {
    Flag,
    Number,
    Text,
    Bytes,
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub holds: ColumnType,
    /// Whether a new row must give it a value.
    pub is_required: bool,
}

/// A table, with all of its columns or a choice of them.
#[derive(Clone)]
pub struct Layout {
    pub table: String,
    pub columns: Vec<Column>,
}

const COLUMNS_ON_POSTGRES: &str =
    "SELECT column_name::text, data_type::text, is_nullable = 'NO' AND column_default IS NULL
    FROM information_schema.columns WHERE table_schema = current_schema() AND table_name::text = ";
const COLUMNS_ON_SQLITE: &str = r#"SELECT name, lower(type), "notnull" AND dflt_value IS NULL
    FROM pragma_table_info WHERE arg = "#;

impl Layout {
    /// `None` if there is no such table.
    pub async fn of(conn: &mut Conn, table: &str) -> Result<Option<Self>> {
        let query = Sql::default()
            .dialect(COLUMNS_ON_POSTGRES, COLUMNS_ON_SQLITE)
            .text(table);
        let described: Vec<(String, String, bool)> =
            conn.load(query.returning::<(Text, Text, Bool)>()).await?;
        let mut columns = Vec::new();
        for (name, sql_type, is_required) in described {
            let holds = match sql_type.as_str() {
                "boolean" => ColumnType::Flag,
                "bigint" | "integer" => ColumnType::Number,
                "bytea" | "blob" => ColumnType::Bytes,
                _ => ColumnType::Text,
            };
            columns.push(Column {
                name,
                holds,
                is_required,
            });
        }
        Ok((!columns.is_empty()).then(|| Self {
            table: table.to_owned(),
            columns,
        }))
    }

    /// Just these columns, in this order. The error is the first name that the table lacks.
    pub fn choose<'a>(&self, names: &'a [impl AsRef<str>]) -> Result<Self, &'a str> {
        let mut columns = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            let column = self
                .columns
                .iter()
                .find(|column| column.name == name)
                .ok_or(name)?;
            columns.push(column.clone());
        }
        Ok(Self {
            table: self.table.clone(),
            columns,
        })
    }

    pub async fn count(&self, conn: &mut Conn) -> Result<u64> {
        let query = Sql::new("SELECT count(*) FROM ").identifier(&self.table);
        let counts: Vec<i64> = conn.load(query.returning::<diesel::sql_types::BigInt>()).await?;
        Ok(counts.iter().sum::<i64>().unsigned_abs())
    }

    /// Each row has a value for each of these columns.
    pub async fn insert(&self, writer: &mut Writer, rows: Vec<Vec<Value>>) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let statement = Sql::new("INSERT INTO ")
            .identifier(&self.table)
            .push(" (")
            .append(names(&self.columns))
            .push(") ")
            .append(self.values(rows)?);
        writer.execute(statement).await?;
        Ok(())
    }

    /// The next rows in the order of these columns, which are unique together.
    /// Each has these columns, and then the values of `expressions`.
    pub async fn next_rows(
        &self,
        conn: &mut Conn,
        expressions: &[&'static str],
        after: Option<&[Value]>,
    ) -> Result<Vec<Vec<Value>>> {
        let mut query = Sql::new("SELECT ").append(names(&self.columns));
        for expression in expressions {
            query = query.push(", ").push(expression);
        }
        query = query.push(" FROM ").identifier(&self.table);
        if let Some(after) = after {
            query = query
                .push(" WHERE (")
                .append(names(&self.columns))
                .push(") > ")
                .append(self.row(after.to_vec())?);
        }
        query = query
            .push(" ORDER BY ")
            .append(names(&self.columns))
            .push(" LIMIT ")
            .number(ROWS_PER_INSERT as i64);
        let rows: Vec<Values> = conn.load(query.returning::<AnyColumns>()).await?;
        Ok(rows.into_iter().map(|row| row.0).collect())
    }

    /// The first `key_length` of these columns find a row, and the others are set.
    pub async fn update(&self, writer: &mut Writer, key_length: usize, rows: Vec<Vec<Value>>) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let (key, written) = self.columns.split_at(key_length);
        let assignment = |column: &Column| {
            Sql::default()
                .identifier(&column.name)
                .push(" = changed.")
                .identifier(&column.name)
        };
        let mut statement = Sql::new("WITH changed (")
            .append(names(&self.columns))
            .push(") AS (")
            .append(self.values(rows)?)
            .push(") UPDATE ")
            .identifier(&self.table)
            .push(" SET ")
            .append(Sql::joined(written.iter().map(assignment)))
            .push(" FROM changed WHERE true");
        for column in key {
            statement = statement
                .push(" AND ")
                .identifier(&self.table)
                .push(".")
                .append(assignment(column));
        }
        writer.execute(statement).await?;
        Ok(())
    }

    fn values(&self, rows: Vec<Vec<Value>>) -> Result<Sql> {
        let rows = rows
            .into_iter()
            .map(|row| self.row(row))
            .collect::<Result<Vec<_>>>()?;
        Ok(Sql::new("VALUES ").append(Sql::joined(rows)))
    }

    fn row(&self, values: Vec<Value>) -> Result<Sql> {
        if values.len() != self.columns.len() {
            return Err(Error::internal(format_args!(
                "a row of {} has the wrong number of values",
                self.table
            )));
        }
        let bound = values
            .into_iter()
            .zip(&self.columns)
            .map(|(value, column)| Sql::default().value(value, column.holds));
        Ok(Sql::new("(").append(Sql::joined(bound)).push(")"))
    }
}

fn names(columns: &[Column]) -> Sql {
    Sql::joined(
        columns
            .iter()
            .map(|column| Sql::default().identifier(&column.name)),
    )
}
