//! Conditions that the two databases spell differently. They go into a diesel query's `filter` like any other.

use std::fmt::Display;
use std::marker::PhantomData;

use diesel::backend::Backend;
use diesel::expression::ValidGrouping;
use diesel::query_builder::{AstPass, QueryFragment};
use diesel::sql_types::Bool;
use diesel::{AppearsOnTable, Column, Expression, QueryResult};

use super::connection::Fragment;
use super::sql_builder::Sql;
use crate::domain::search::Search;
use crate::permission::Reach;

/// A condition on the column `C`, so that diesel still checks that the query has its table.
pub struct Condition<C>(Sql, PhantomData<fn() -> C>);

pub trait AnyColumn: Column + Fragment + 'static {}

impl<C: Column + Fragment + 'static> AnyColumn for C {}

fn condition<C>(sql: Sql) -> Condition<C> {
    Condition(sql, PhantomData)
}

/// Diesel's `eq_any` would bind each value by itself on SQLite, and so need a statement for each length.
pub fn any_of<C: AnyColumn>(column: C, values: &[impl Display]) -> Condition<C> {
    condition(is_any_of(Sql::of(column), values))
}

/// The same for an expression.
pub fn is_any_of(text: Sql, values: &[impl Display]) -> Sql {
    if let [value] = values {
        return text.push(" = ").text(value);
    }
    text.dialect(" = ANY(", " IN (SELECT value FROM json_each(")
        .list(values)
        .dialect(")", "))")
}

pub fn always<C>() -> Condition<C> {
    condition(Sql::new("true"))
}

/// Whether a permit covers the company in `column`. A row of no company takes a permit for all of them.
pub fn within<C: AnyColumn>(column: C, reach: Reach<'_>) -> Condition<C> {
    let scope = reach.scope();
    if scope.is_all() {
        return always();
    }
    let is_listed = any_of(column, scope.listed());
    if scope.holds_unlisted() {
        condition(Sql::new("NOT (").append(is_listed.0).push(")"))
    } else {
        is_listed
    }
}

/// Compares bytes, and gives no character a special meaning.
pub fn contains<C: AnyColumn>(column: C, part: &str) -> Condition<C> {
    condition(contains_in_order(Sql::of(column), &[part]))
}

/// Whether the expression `text` holds every word.
pub fn contains_all(text: &Sql, search: &Search) -> Sql {
    let mut all = Sql::new("true");
    for word in search.words() {
        all = all.push(" AND ").append(contains_in_order(text.clone(), &[word]));
    }
    all
}

/// Whether the expression `text` holds these parts, one after another, with anything between them.
pub fn contains_in_order(text: Sql, parts: &[&str]) -> Sql {
    let mut like = "%".to_owned();
    // GLOB is about twice as fast as `instr`.
    let mut glob = "*".to_owned();
    for part in parts {
        like += &part.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        like.push('%');
        glob += &part.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]");
        glob.push('*');
    }
    let like = Sql::new(" LIKE ").text(like).push(" ESCAPE '!'");
    let glob = Sql::new(" GLOB ").text(glob);
    text.on_postgres(like).on_sqlite(glob).plan_anew()
}

/// For SQLite: the rows that the FTS5 table `index` cannot rule out. `None` if no word is as long as a trigram.
pub fn may_contain(index: &'static str, search: &Search) -> Option<Sql> {
    let mut terms = String::new();
    for word in search.words() {
        let characters: Vec<char> = word.chars().collect();
        let Some(last) = characters.last_chunk::<3>() else {
            continue;
        };
        for trigram in characters.chunks_exact(3).chain([last.as_slice()]) {
            let escaped = String::from_iter(trigram).replace('"', "\"\"");
            terms += &format!("\"{escaped}\" ");
        }
    }
    if terms.is_empty() {
        return None;
    }
    let lookup = Sql::new("rowid IN (SELECT rowid FROM ").push(index);
    Some(lookup.push("(").text(terms).push("))"))
}

impl<C> Expression for Condition<C> {
    type SqlType = Bool;
}

impl<Source, C: AppearsOnTable<Source>> AppearsOnTable<Source> for Condition<C> {}

impl<Grouping, C: ValidGrouping<Grouping>> ValidGrouping<Grouping> for Condition<C> {
    type IsAggregate = C::IsAggregate;
}

impl<DB: Backend, C> QueryFragment<DB> for Condition<C>
where
    Sql: QueryFragment<DB>,
{
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.0.walk_ast(out)
    }
}
