//! Credentials, in their current state.

use std::collections::HashMap;

use diesel::prelude::*;

use super::Conn;
use super::engine::paging::{Child, listed_by_name};
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::credentials;
use crate::Result;
use crate::domain::{
    CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Page, PageRequest, Timestamp, UserId,
};
use crate::permission::action::Reveal;
use crate::permission::{Action, Reach};

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = credentials, treat_none_as_null = true)]
    Credential in credentials {
        id: CredentialId,
        company_id: CompanyId,
        type_id: CredentialTypeId,
        configuration_id: Option<ConfigurationId>,
        name: String,
        description: Option<String>,
        folder: Option<String>,
        version: i64,
        field_values: String,
        expires_at: Option<Timestamp>,
        trashed_at: Option<Timestamp>,
        created_at: Timestamp,
        updated_at: Timestamp,
        mac: Vec<u8>,
        sort_name: String,
        search_text: String,
    }
}

listed_by_name!(Credential as "credential");

impl Child for Credential {
    type Parent = CompanyId;
    const PARENT_COLUMN: &'static str = "company_id";

    fn parent(&self) -> CompanyId {
        self.company_id
    }
}

#[derive(Default)]
pub struct Filter {
    pub company: Option<CompanyId>,
    pub kind: Option<CredentialTypeId>,
    /// Already folded.
    pub search: Option<String>,
    pub expires_before: Option<Timestamp>,
    pub trashed: bool,
}

impl Filter {
    fn select(&self) -> Select<Credential> {
        let expiring = |before: Timestamp| Sql::of(credentials::expires_at.lt(before)).plan_anew();
        // Within a company, its own index is the better one. `+` keeps SQLite off the type's.
        let of_type = |kind: CredentialTypeId| {
            let hint = if self.company.is_some() { "+" } else { "" };
            Sql::default()
                .dialect("", hint)
                .push("type_id = ")
                .text(kind)
                .plan_anew()
        };
        let has_better_index = self.company.is_some() || self.trashed || self.expires_before.is_some();
        Select::new()
            .search_index(
                "credential_trigrams",
                self.search.as_deref().filter(|_| !has_better_index),
            )
            .and(Sql::new(if self.trashed {
                "trashed_at IS NOT NULL"
            } else {
                "trashed_at IS NULL"
            }))
            .filter_if(self.company.map(|company| credentials::company_id.eq(company)))
            .filter_if(self.kind.map(of_type))
            .filter_if(self.expires_before.map(expiring))
            .search(credentials::search_text, self.search.as_deref())
    }
}

/// The ids of those that the permit covers.
pub(super) fn covered<'a>(
    reach: Reach<'_>,
    credentials: impl IntoIterator<Item = &'a Credential>,
) -> Vec<CredentialId> {
    let covered = credentials
        .into_iter()
        .filter(|credential| reach.contains(credential.company_id));
    covered.map(|credential| credential.id).collect()
}

/// Finds a trashed one too.
pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: CredentialId) -> Result<Option<Credential>> {
    Select::new()
        .within(credentials::company_id, reach)
        .filter(credentials::id.eq(id))
        .one(conn)
        .await
}

/// Trashed ones too.
pub async fn of_configuration(
    conn: &mut Conn,
    reach: Reach<'_>,
    id: ConfigurationId,
) -> Result<Vec<Credential>> {
    Select::new()
        .within(credentials::company_id, reach)
        .filter(credentials::configuration_id.eq(id))
        .all(conn)
        .await
}

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: &Filter,
    request: &PageRequest,
) -> Result<Page<Credential>> {
    match filter.company {
        Some(_) => {
            filter
                .select()
                .within(credentials::company_id, reach)
                .page(conn, request)
                .await
        }
        None => {
            filter
                .select()
                .page_within(conn, credentials::company_id, reach, request)
                .await
        }
    }
}

pub async fn page_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
    filter: &Filter,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Credential>>> {
    filter
        .select()
        .page_each(conn, &reach.narrow(companies), request)
        .await
}

/// Those that now hold a value which `user` wrote or revealed, in any field or version of the same credential.
/// Without `compares_writes`, a value that they wrote counts only until it is overwritten.
pub async fn page_exposed(
    conn: &mut Conn,
    reach: Reach<'_>,
    user: UserId,
    compares_writes: bool,
    request: &PageRequest,
) -> Result<Page<Credential>> {
    // A reveal's `detail` is its keys, joined by ", ".
    let exposed = Sql::new(
        "id IN (SELECT held.credential_id FROM (
            SELECT credential_id, fingerprint FROM secure_values WHERE written_by = ",
    )
    .text(user)
    .push(if compares_writes {
        ""
    } else {
        " AND until_version IS NULL"
    })
    .push(
        " UNION SELECT seen.credential_id, seen.fingerprint
          FROM (SELECT DISTINCT target_id, target_version, ', ' || detail || ',' AS shown
                FROM audit_events WHERE allowed AND actor_id = ",
    )
    .text(user)
    .push(" AND action = ")
    .text(Reveal::NAME)
    .push(
        ") AS reveals JOIN secure_values AS seen ON seen.credential_id = target_id
              AND seen.since_version <= target_version
              AND (seen.until_version IS NULL OR target_version < seen.until_version)
              AND replace(shown, ', ' || seen.field_key || ',', '') <> shown
        ) AS known JOIN secure_values AS held ON held.credential_id = known.credential_id
            AND held.fingerprint = known.fingerprint AND held.until_version IS NULL)",
    );
    Select::new()
        .and(exposed.plan_anew())
        .within(credentials::company_id, reach)
        .page(conn, request)
        .await
}

pub async fn update(conn: &mut Conn, credential: &Credential) -> Result<()> {
    conn.execute(diesel::update(credentials::table.find(credential.id)).set(credential))
        .await?;
    Ok(())
}

/// Its versions and secure values go with it.
pub async fn delete(conn: &mut Conn, credential: &Credential) -> Result<()> {
    conn.execute(diesel::delete(credentials::table.find(credential.id)))
        .await?;
    Ok(())
}
