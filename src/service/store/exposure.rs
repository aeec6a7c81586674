//! The leaver's report: the credentials that still hold a secret which some user knows.

use super::Conn;
use super::credential::CredentialRow;
use super::engine::condition::{any_of, is_any_of};
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::credentials;
use crate::Result;
use crate::domain::{CredentialId, CredentialTypeId, Page, PageRequest, UserId};
use crate::permission::action::Reveal;
use crate::permission::{Action, Reach};

/// Credentials are examined in batches, the first of which fits a page, and the last of which has this size.
const LARGEST_BATCH: usize = 2000;

/// The report lists the trash too, which has its own index of names.
const LIVE_AND_TRASHED: [&str; 2] = ["trashed_at IS NULL", "trashed_at IS NOT NULL"];

/// The restrictions that the reader of a leaver's report lacks.
#[derive(Default)]
pub struct Withheld {
    /// On credentials.
    pub words: Vec<String>,
    /// Each is a type and one of its keys.
    pub fields: Vec<(CredentialTypeId, String)>,
}

impl Withheld {
    /// An editor could write a guess into an open field, and learn from the report whether a restricted one
    /// equals it. So a withheld value is compared only with those of its own field.
    fn allows_comparing(&self) -> Sql {
        if self.words.is_empty() && self.fields.is_empty() {
            return Sql::new("true");
        }
        let fields: Vec<String> = self
            .fields
            .iter()
            .map(|(kind, key)| format!("{kind}:{key}"))
            .collect();
        Sql::new("(held.field_key = known.field_key OR NOT EXISTS (SELECT 1 FROM credentials AS owner")
            .push(" WHERE owner.id = held.credential_id AND (")
            .append(is_any_of(Sql::new("owner.restriction"), &self.words))
            .push(" OR ")
            .append(is_any_of(
                Sql::new("(owner.type_id || ':' || held.field_key)"),
                &fields,
            ))
            .push(" OR ")
            .append(is_any_of(
                Sql::new("(owner.type_id || ':' || known.field_key)"),
                &fields,
            ))
            .push(")))")
    }
}

pub struct Exposure {
    pub user: UserId,
    /// Without it, a value that they wrote counts only until it is overwritten.
    pub compares_writes: bool,
    pub withheld: Withheld,
}

impl Exposure {
    /// Those that now hold a value which the user wrote or revealed, in any field or version of the same credential.
    ///
    /// If they know many secrets, the next credentials by name fill the page. Otherwise those that they ever
    /// touched are few enough to be sorted, and are examined until the page is full.
    pub async fn page(
        &self,
        conn: &mut Conn,
        reach: Reach<'_>,
        request: &PageRequest,
    ) -> Result<Page<CredentialRow>> {
        let covered = || Select::new().plan_anew().within(credentials::company_id, reach);
        let touched = covered().filter(self.was_touched());
        let exposed = covered().filter(self.was_worth_examining());
        let mut rows = exposed.sift_both(conn, LIVE_AND_TRASHED, request).await?;
        if rows.len() <= request.first {
            let ids = touched.ids(conn, request).await?;
            rows = self.first_exposed(conn, reach, &ids, request).await?;
        }
        touched
            .filter(self.holds_a_known_value())
            .counted(conn, rows, request)
            .await
    }

    async fn first_exposed(
        &self,
        conn: &mut Conn,
        reach: Reach<'_>,
        mut ids: &[CredentialId],
        request: &PageRequest,
    ) -> Result<Vec<CredentialRow>> {
        let mut rows = Vec::new();
        let mut size = 2 * (request.first + 1);
        while !ids.is_empty() && rows.len() <= request.first {
            let (batch, rest) = ids.split_at(size.min(ids.len()));
            let exposed = Select::new()
                .plan_anew()
                .within(credentials::company_id, reach)
                .filter(any_of(credentials::id, batch))
                .filter(self.holds_a_known_value());
            rows.extend(exposed.leading(conn, request).await?);
            ids = rest;
            size = (size * 4).min(LARGEST_BATCH);
        }
        Ok(rows)
    }

    /// Whether the user ever revealed or wrote one of a credential's values. It starts from the user.
    fn was_touched(&self) -> Sql {
        Sql::default()
            .dialect("id = ANY(ARRAY(", "id IN (")
            .push("SELECT DISTINCT target_id")
            .append(self.their_reveals())
            .push(" UNION ALL SELECT credential_id FROM secure_values WHERE written_by = ")
            .text(self.user)
            .dialect("))", ")")
    }

    /// As [`Self::holds_a_known_value`], with a quicker answer for a credential that the user never touched.
    fn was_worth_examining(&self) -> Sql {
        let revealed = Sql::new("SELECT 1")
            .append(self.their_reveals())
            .push(" AND target_id = credentials.id");
        // The `|| ''` keeps the database from starting at the index of writers.
        let written = Sql::new("SELECT 1 FROM secure_values WHERE credential_id = credentials.id")
            .push(" AND written_by || '' = ")
            .text(self.user);
        Sql::new("CASE WHEN ")
            .append(has_a_row(revealed))
            .push(" OR ")
            .append(has_a_row(written))
            .push(" THEN ")
            .append(self.holds_a_known_value())
            .push(" ELSE false END")
    }

    fn holds_a_known_value(&self) -> Sql {
        // A reveal's `detail` is its keys, joined by ", ".
        let reveal_of_it = Sql::new("SELECT 1").append(self.their_reveals()).push(
            " AND target_id = known.credential_id AND target_version >= known.since_version
            AND target_version < coalesce(known.until_version, 9223372036854775807)
            AND replace(', ' || detail || ',', ', ' || known.field_key || ',', '') <> ', ' || detail || ','",
        );
        let still_counts = if self.compares_writes {
            ""
        } else {
            " AND known.until_version IS NULL"
        };
        let pairs = Sql::new(
            "SELECT 1 FROM secure_values AS held CROSS JOIN secure_values AS known
            WHERE held.credential_id = credentials.id AND held.until_version IS NULL
            AND known.credential_id = credentials.id AND known.fingerprint = held.fingerprint AND ",
        )
        .append(self.withheld.allows_comparing())
        .push(" AND ((known.written_by = ")
        .text(self.user)
        .push(still_counts)
        .push(") OR ")
        .append(has_a_row(reveal_of_it))
        .push(")");
        has_a_row(pairs)
    }

    /// From `FROM` on. The action is spelled out, since the index `audit_reveals` is limited to it.
    fn their_reveals(&self) -> Sql {
        Sql::new(" FROM audit_events")
            .dialect("", " INDEXED BY audit_reveals")
            .push(" WHERE allowed AND action = '")
            .push(Reveal::NAME)
            .push("' AND actor_id = ")
            .text(self.user)
    }
}

/// PostgreSQL may turn an `EXISTS` into a join, and read all of the user's reveals for it.
fn has_a_row(query: Sql) -> Sql {
    Sql::new("(").append(query).push(" LIMIT 1) IS NOT NULL")
}
