//! A struct for each table's rows, and inserting any number of them.

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, QueryFragment};
use diesel::sqlite::Sqlite;

use super::connection::Readable;
use crate::Result;
use crate::service::store::Conn;

/// The most rows that one statement inserts.
pub const ROWS_PER_INSERT: usize = 256;
/// A statement is cached for each number of rows up to this, and for a full one.
const CACHED_ROWS: usize = 16;

pub trait Record: Readable<Self::Columns> + BindColumns<Pg> + BindColumns<Sqlite> + Sync + Sized {
    type Columns;
    const TABLE: &'static str;
    /// Each name qualified by the table's, joined by commas.
    const SELECTION: &'static str;
    const COLUMN_NAMES: &'static [&'static str];

    /// In the order of the names.
    fn to_cells(&self) -> Vec<serde_json::Value>;
    fn from_cells(cells: &mut dyn Iterator<Item = serde_json::Value>) -> Option<Self>;
}

pub trait BindColumns<DB: Backend> {
    fn bind<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()>;
}

/// Declares a table's row. The fields are its columns, in the order of `schema.rs`.
macro_rules! record {
    ($(#[$meta:meta])* $name:ident in $table:ident { $first:ident: $first_type:ty, $($field:ident: $type:ty,)* }) => {
        #[derive(Clone, diesel::Queryable)]
        $(#[$meta])*
        pub struct $name {
            pub $first: $first_type,
            $(pub $field: $type,)*
        }

        impl crate::service::store::engine::record::Record for $name {
            type Columns = $table::SqlType;
            const TABLE: &'static str = stringify!($table);
            const SELECTION: &'static str = concat!(
                stringify!($table), ".", stringify!($first) $(, ", ", stringify!($table), ".", stringify!($field))*
            );
            const COLUMN_NAMES: &'static [&'static str] = &[stringify!($first) $(, stringify!($field))*];

            fn to_cells(&self) -> Vec<serde_json::Value> {
                use crate::service::store::engine::backup_value::BackupValue;
                vec![self.$first.to_json() $(, self.$field.to_json())*]
            }

            fn from_cells(cells: &mut dyn Iterator<Item = serde_json::Value>) -> Option<Self> {
                use crate::service::store::engine::backup_value::BackupValue;
                Some(Self { $first: BackupValue::from_json(cells.next()?)? $(, $field: BackupValue::from_json(cells.next()?)?)* })
            }
        }

        record!(@bind diesel::pg::Pg, $name, $table, $first $(, $field)*);
        record!(@bind diesel::sqlite::Sqlite, $name, $table, $first $(, $field)*);
    };
    (@bind $backend:ty, $name:ident, $table:ident, $first:ident $(, $field:ident)*) => {
        impl crate::service::store::engine::record::BindColumns<$backend> for $name {
            fn bind<'b>(&'b self, mut out: diesel::query_builder::AstPass<'_, 'b, $backend>) -> diesel::QueryResult<()> {
                out.push_bind_param::<diesel::dsl::SqlTypeOf<$table::$first>, _>(&self.$first)?;
                $(
                    out.push_sql(", ");
                    out.push_bind_param::<diesel::dsl::SqlTypeOf<$table::$field>, _>(&self.$field)?;
                )*
                Ok(())
            }
        }
    };
}

pub(in crate::service::store) use record;

/// Diesel's own batch insert has no form that both databases run. The text ends the statement.
pub struct Insert<'a, R>(pub &'a [R], pub &'static str);

impl<DB: Backend, R: Record + BindColumns<DB>> QueryFragment<DB> for Insert<'_, R> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        if self.0.len() > CACHED_ROWS && self.0.len() != ROWS_PER_INSERT {
            out.unsafe_to_cache_prepared();
        }
        out.push_sql("INSERT INTO ");
        out.push_sql(R::TABLE);
        for (index, column) in R::COLUMN_NAMES.iter().enumerate() {
            out.push_sql(if index == 0 { " (" } else { ", " });
            out.push_sql(column);
        }
        for (index, row) in self.0.iter().enumerate() {
            out.push_sql(if index == 0 { ") VALUES (" } else { "), (" });
            BindColumns::<DB>::bind(row, out.reborrow())?;
        }
        out.push_sql(")");
        out.push_sql(self.1);
        Ok(())
    }
}

impl Conn {
    pub async fn insert_all<R: Record>(&mut self, rows: &[R]) -> Result<()> {
        for chunk in rows.chunks(ROWS_PER_INSERT) {
            self.execute(Insert(chunk, "")).await?;
        }
        Ok(())
    }

    pub async fn insert<R: Record>(&mut self, row: &R) -> Result<()> {
        self.insert_all(std::slice::from_ref(row)).await
    }
}
