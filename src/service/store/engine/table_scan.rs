//! Reading a whole table in batches, by its primary key. It is for the operator's commands: no permit narrows it.

use std::fmt;
use std::marker::PhantomData;

use diesel::deserialize::{self, FromSqlRow};
use diesel::pg::Pg;
use diesel::row::Row;
use diesel::sql_types::{BigInt, Text};
use diesel::sqlite::Sqlite;

use super::connection::Conn;
use super::record::{ROWS_PER_INSERT, Record};
use super::select::Select;
use super::sql_builder::Sql;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub enum KeyColumn {
    Text,
    Number,
}

pub trait Table: Record {
    /// The primary key, which is the table's first columns.
    const KEY: &'static [KeyColumn];
}

#[derive(Clone, PartialEq, PartialOrd)]
enum KeyPart {
    Text(String),
    Number(i64),
}

/// The value of a primary key, in the order that both databases give it.
#[derive(Clone, PartialEq, PartialOrd)]
pub struct Key(Vec<KeyPart>);

impl Key {
    /// For a table whose key is one number.
    pub fn number(&self) -> Option<i64> {
        if let [KeyPart::Number(number)] = self.0[..] {
            Some(number)
        } else {
            None
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.0.iter().map(|part| match part {
            KeyPart::Text(text) => text.escape_debug().to_string(),
            KeyPart::Number(number) => number.to_string(),
        });
        formatter.write_str(&parts.collect::<Vec<_>>().join("/"))
    }
}

pub struct Scanned<R> {
    pub key: Key,
    /// `None` if a column holds what ttscm would never write. The scan goes on past it.
    pub row: Option<R>,
}

/// Stands for the columns of any table.
struct AllColumns;

macro_rules! readable_on {
    ($($backend:ty),*) => {$(
        impl<R: Table> FromSqlRow<AllColumns, $backend> for Scanned<R> {
            fn build_from_row<'a>(row: &impl Row<'a, $backend>) -> deserialize::Result<Self> {
                let parts = R::KEY.iter().enumerate().map(|(index, column)| match column {
                    KeyColumn::Text => row.get_value::<Text, _, _>(index).map(KeyPart::Text),
                    KeyColumn::Number => row.get_value::<BigInt, _, _>(index).map(KeyPart::Number),
                });
                let key = Key(parts.collect::<deserialize::Result<_>>()?);
                Ok(Self { key, row: <R as FromSqlRow<R::Columns, $backend>>::build_from_row(row).ok() })
            }
        }
    )*};
}

readable_on!(Pg, Sqlite);

/// Holds no lock between batches, so each may come from another transaction.
pub struct TableScan<R> {
    after: Option<Key>,
    has_ended: bool,
    row: PhantomData<R>,
}

impl<R: Table> TableScan<R> {
    pub fn new() -> Self {
        Self {
            after: None,
            has_ended: false,
            row: PhantomData,
        }
    }

    pub async fn next(&mut self, conn: &mut Conn) -> Result<Option<Vec<Scanned<R>>>> {
        if self.has_ended {
            return Ok(None);
        }
        let rows: Vec<Scanned<R>> = conn.load(self.query().returning::<AllColumns>()).await?;
        let Some(last) = rows.last() else { return Ok(None) };
        self.has_ended = rows.len() < ROWS_PER_INSERT;
        // SQLite sorts a key of the wrong type last, where it would be met again without end.
        if !self.has_ended && self.after.as_ref().is_some_and(|after| last.key <= *after) {
            return Err(Error::tampered(format_args!(
                "the key {} in {}",
                last.key,
                R::TABLE
            )));
        }
        self.after = Some(last.key.clone());
        Ok(Some(rows))
    }

    fn query(&self) -> Sql {
        let columns = Sql::joined(
            R::COLUMN_NAMES
                .iter()
                .take(R::KEY.len())
                .map(|name| Sql::new(name)),
        );
        let mut sql = Sql::new("SELECT ")
            .push(R::SELECTION)
            .push(" FROM ")
            .push(R::TABLE);
        if let Some(Key(parts)) = &self.after {
            let values = parts.iter().map(|part| match part {
                KeyPart::Text(text) => Sql::default().text(text),
                KeyPart::Number(number) => Sql::default().number(*number),
            });
            sql = sql
                .push(" WHERE (")
                .append(columns.clone())
                .push(") > (")
                .append(Sql::joined(values))
                .push(")");
        }
        sql.push(" ORDER BY ")
            .append(columns)
            .push(" LIMIT ")
            .number(ROWS_PER_INSERT as i64)
    }
}

pub async fn count<R: Table>(conn: &mut Conn) -> Result<u64> {
    let count = Select::<R>::new().count(conn).await?;
    Ok(count.unsigned_abs())
}
