//! The indexes that find some events in their order, and the choice among them.
//!
//! The databases choose badly here. SQLite has no statistics. PostgreSQL walks the whole log backwards for
//! anything that is common overall, such as the events of someone who left a year ago. So each statement is
//! written to leave them one way.

use std::collections::BTreeSet;
use std::fmt::Display;

use diesel::sql_types::BigInt;

use super::period::Stretch;
use super::{Filter, is_among};
use crate::Result;
use crate::domain::UserId;
use crate::permission::Reach;
use crate::service::store::Conn;
use crate::service::store::engine::condition::is_any_of;
use crate::service::store::engine::sql_builder::Sql;

/// Counting stops here. An index with this many events will soon fill a page, unless the filter is unlucky.
const MANY_EVENTS: i64 = 20_000;

pub struct Index {
    /// Follows the table's name on SQLite.
    pub hint: &'static str,
    /// Its first column, and the values that the filter wants there. Its last column is `seq`.
    key: Option<(&'static str, Vec<String>)>,
    /// What else a statement must say to go through it, from an `AND` on.
    condition: Sql,
}

impl Index {
    fn by(column: &'static str, hint: &'static str, values: &[impl Display]) -> Self {
        let distinct: BTreeSet<String> = values.iter().map(ToString::to_string).collect();
        Self {
            hint,
            key: Some((column, distinct.into_iter().collect())),
            condition: Sql::default(),
        }
    }

    /// Those that hold every event which the filter and the permit leave.
    pub fn all_for(reach: Reach<'_>, filter: &Filter) -> Vec<Self> {
        let one_action = filter.action.as_ref().map(std::slice::from_ref);
        let actions = one_action.or(filter.actions.as_deref());
        let wants_refusals = filter.allowed == Some(false);
        let indexes = [
            filter.target.as_ref().map(|target| Self::of_target(target)),
            filter.actor.map(|actor| Self::of_actor(actor, actions)),
            Self::of_companies(reach, filter),
            wants_refusals.then(|| Self::of_refusals(actions)),
            // The indexes of an actor and of refusals go by the action too, and have fewer events.
            actions
                .filter(|_| filter.actor.is_none() && !wants_refusals)
                .map(Self::of_actions),
        ];
        indexes.into_iter().flatten().collect()
    }

    fn of_target(target: &str) -> Self {
        Self::by("target_id", " INDEXED BY audit_events_by_target", &[target])
    }

    fn of_actions(actions: &[String]) -> Self {
        Self::by("action", " INDEXED BY audit_events_by_action", actions)
    }

    fn of_actor(actor: UserId, actions: Option<&[String]>) -> Self {
        let Some(actions) = actions else {
            return Self::by("actor_id", " INDEXED BY audit_events_by_actor", &[actor]);
        };
        Self {
            condition: Sql::new(" AND actor_id = ").text(actor),
            ..Self::by("action", " INDEXED BY audit_events_by_action_and_actor", actions)
        }
    }

    fn of_companies(reach: Reach<'_>, filter: &Filter) -> Option<Self> {
        let scope = reach.scope();
        let companies = match &filter.company {
            Some(company) => std::slice::from_ref(company),
            None if scope.holds_unlisted() => return None,
            None => scope.listed(),
        };
        Some(Self::by(
            "company_id",
            " INDEXED BY audit_events_by_company",
            companies,
        ))
    }

    fn of_refusals(actions: Option<&[String]>) -> Self {
        let condition = Sql::new(" AND NOT allowed");
        let Some(actions) = actions else {
            return Self {
                hint: " INDEXED BY audit_refusals",
                key: None,
                condition,
            };
        };
        Self {
            condition,
            ..Self::by("action", " INDEXED BY audit_refusals_by_action", actions)
        }
    }

    /// The one with the fewest events in the stretch, and among equals the one with the fewest values to merge.
    pub async fn narrowest<'a>(
        conn: &mut Conn,
        indexes: &'a [Self],
        stretch: &Stretch,
    ) -> Result<Option<&'a Self>> {
        if indexes.len() < 2 {
            return Ok(indexes.first());
        }
        let mut costs = Vec::new();
        for index in indexes {
            let values = index.key.as_ref().map_or(1, |(_, values)| values.len());
            costs.push((index, (index.count(conn, stretch).await?, values)));
        }
        Ok(costs
            .into_iter()
            .min_by_key(|(_, cost)| *cost)
            .map(|(index, _)| index))
    }

    async fn count(&self, conn: &mut Conn, stretch: &Stretch) -> Result<i64> {
        let mut entries = self.entries(stretch);
        if let Some((column, values)) = &self.key {
            entries = entries
                .push(" AND ")
                .on_sqlite(is_any_of(Sql::new(column), values))
                .on_postgres(in_index_order(
                    column,
                    Sql::default().list(values),
                    Sql::new("true"),
                ));
        }
        let query = Sql::new("SELECT count(*) FROM (")
            .append(entries.push(" LIMIT ").number(MANY_EVENTS))
            .push(") AS entries");
        Ok(conn
            .load_one(query.returning::<BigInt>())
            .await?
            .unwrap_or_default())
    }

    /// A query for the numbers of the newest events that meet `condition`.
    pub fn newest(&self, stretch: &Stretch, condition: Sql, limit: i64) -> Sql {
        let newest_first = Sql::new(" ORDER BY seq DESC LIMIT ").number(limit);
        let entries = self.entries(stretch).push(" AND ");
        let Some((column, values)) = &self.key else {
            return entries.append(condition).append(newest_first);
        };
        // SQLite by itself reads no more of each value's events than the limit calls for.
        let on_sqlite = entries
            .clone()
            .append(is_any_of(Sql::new(column), values))
            .push(" AND ")
            .append(condition.clone());
        let on_postgres = Sql::new("SELECT seq FROM unnest(")
            .list(values)
            .push(") AS wanted (value) CROSS JOIN LATERAL (")
            .append(entries)
            .append(in_index_order(column, Sql::new("ARRAY[value]"), condition))
            .push(" LIMIT ")
            .number(limit)
            .push(") AS of_one_value");
        Sql::default()
            .on_sqlite(on_sqlite)
            .on_postgres(on_postgres)
            .append(newest_first)
    }

    fn entries(&self, stretch: &Stretch) -> Sql {
        Sql::new("SELECT seq FROM audit_events")
            .dialect("", self.hint)
            .push(" WHERE ")
            .append(is_among(stretch))
            .append(self.condition.clone())
            .plan_anew()
    }
}

/// Makes PostgreSQL use the index of `column`. With a plain `=`, only `seq` would be left to sort by, and
/// PostgreSQL might walk the primary key instead.
fn in_index_order(column: &'static str, array: Sql, condition: Sql) -> Sql {
    Sql::new(column)
        .push(" = ANY(")
        .append(array)
        .push(") AND ")
        .append(condition)
        .push(" ORDER BY ")
        .push(column)
        .push(" DESC, seq DESC")
}
