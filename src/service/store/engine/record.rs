//! A struct for each table's rows, and inserting any number of them.

use std::borrow::Cow;

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, QueryFragment};
use diesel::sqlite::Sqlite;

use super::connection::{Readable, Writer};
use crate::Result;

/// The most rows that one statement inserts.
pub const ROWS_PER_INSERT: usize = 256;
/// A statement is cached for each number of rows up to this, and for a full one.
const CACHED_ROWS: usize = 16;
/// Up to this many rows are worth a copy, which lets their insert be deferred.
const DEFERRED_ROWS: usize = 64;

pub trait Record: Readable<Self::Columns> + BindColumns<Pg> + BindColumns<Sqlite> + Clone + Sync {
    type Columns;
    const TABLE: &'static str;
    /// Each name qualified by the table's, joined by commas.
    const SELECTION: &'static str;
    const COLUMN_NAMES: &'static [&'static str];

    /// In the order of the names.
    fn to_backup(&self) -> Vec<serde_json::Value>;
}

pub trait BindColumns<DB: Backend> {
    fn bind<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()>;
}

/// Declares a table's row. The fields are its columns, in the order of `schema.rs`.
///
/// A resolver can read the `pub` fields of any record that it is given. Hashes, MACs, sealed values
/// and whatever has a guard of its own are `pub(in crate::service)`, or narrower still.
macro_rules! record {
    (
        $(#[$meta:meta])*
        $name:ident in $table:ident {
            $first_visibility:vis $first:ident: $first_type:ty,
            $($(#[$field_meta:meta])* $visibility:vis $field:ident: $type:ty,)*
        }
    ) => {
        #[derive(Clone, diesel::Queryable)]
        $(#[$meta])*
        pub struct $name {
            $first_visibility $first: $first_type,
            $($(#[$field_meta])* $visibility $field: $type,)*
        }

        // Rows are read by position, so this refuses fields that are not in the table's order.
        const _: ($table::$first, $($table::$field,)*) = $table::all_columns;

        impl super::engine::record::Record for $name {
            type Columns = $table::SqlType;
            const TABLE: &'static str = stringify!($table);
            const SELECTION: &'static str = concat!(
                stringify!($table), ".", stringify!($first) $(, ", ", stringify!($table), ".", stringify!($field))*
            );
            const COLUMN_NAMES: &'static [&'static str] = &[stringify!($first) $(, stringify!($field))*];

            fn to_backup(&self) -> Vec<serde_json::Value> {
                use super::engine::backup_value::BackupValue;
                vec![self.$first.to_json() $(, self.$field.to_json())*]
            }
        }

        record!(@bind diesel::pg::Pg, $name, $table, $first $(, $field)*);
        record!(@bind diesel::sqlite::Sqlite, $name, $table, $first $(, $field)*);
    };
    (@bind $backend:ty, $name:ident, $table:ident, $first:ident $(, $field:ident)*) => {
        impl super::engine::record::BindColumns<$backend> for $name {
            fn bind<'b>(
                &'b self,
                mut out: diesel::query_builder::AstPass<'_, 'b, $backend>,
            ) -> diesel::QueryResult<()> {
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

/// Diesel's own batch insert has no form that both databases run.
struct Insert<'a, R: Clone> {
    /// The record's own table, or one with the same columns.
    table: &'a str,
    rows: Cow<'a, [R]>,
    /// What follows the values, such as `ON CONFLICT`.
    ending: &'a str,
}

impl<DB: Backend, R: Record + BindColumns<DB>> QueryFragment<DB> for Insert<'_, R> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        if self.rows.len() > CACHED_ROWS && self.rows.len() != ROWS_PER_INSERT {
            out.unsafe_to_cache_prepared();
        }
        out.push_sql("INSERT INTO ");
        out.push_identifier(self.table)?;
        for (index, column) in R::COLUMN_NAMES.iter().enumerate() {
            out.push_sql(if index == 0 { " (" } else { ", " });
            out.push_sql(column);
        }
        for (index, row) in self.rows.iter().enumerate() {
            out.push_sql(if index == 0 { ") VALUES (" } else { "), (" });
            BindColumns::<DB>::bind(row, out.reborrow())?;
        }
        out.push_sql(")");
        out.push_sql(self.ending);
        Ok(())
    }
}

impl Writer {
    pub async fn insert<R: Record>(&mut self, row: &R) -> Result<()> {
        self.insert_all(std::slice::from_ref(row)).await
    }

    pub async fn insert_all<R: Record>(&mut self, rows: &[R]) -> Result<()> {
        // Outside a transaction, only one statement is atomic.
        if rows.len() > DEFERRED_ROWS || !self.link()?.in_transaction {
            return self.insert_into(R::TABLE, rows, "").await;
        }
        for rows in rows.chunks(CACHED_ROWS) {
            let insert = Insert {
                table: R::TABLE,
                rows: Cow::Owned(rows.to_vec()),
                ending: "",
            };
            self.defer(insert).await?;
        }
        Ok(())
    }

    /// Sets `columns` in the rows that `key` finds, and inserts any that it does not find.
    /// An upsert is the form of a bulk update that both databases run.
    pub(in crate::service::store) async fn update_all<R: Record>(
        &mut self,
        rows: &[R],
        key: &[&'static str],
        columns: &[&'static str],
    ) -> Result<()> {
        let assignments: Vec<String> = columns
            .iter()
            .map(|column| format!("{column} = excluded.{column}"))
            .collect();
        let ending = format!(
            " ON CONFLICT ({}) DO UPDATE SET {}",
            key.join(", "),
            assignments.join(", ")
        );
        self.insert_into(R::TABLE, rows, &ending).await
    }

    pub(super) async fn insert_into<R: Record>(
        &mut self,
        table: &str,
        rows: &[R],
        ending: &str,
    ) -> Result<()> {
        for rows in rows.chunks(ROWS_PER_INSERT) {
            let rows = Cow::Borrowed(rows);
            self.execute(Insert { table, rows, ending }).await?;
        }
        Ok(())
    }
}
