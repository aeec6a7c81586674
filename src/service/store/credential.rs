//! Credentials, in their current state.

use std::collections::HashMap;

use diesel::prelude::*;

use super::engine::condition::{any_of, within};
use super::engine::paging::{Child, listed_by_name};
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::credentials;
use super::{Conn, Writer};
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
        pub id: CredentialId,
        pub company_id: CompanyId,
        pub type_id: CredentialTypeId,
        pub configuration_id: Option<ConfigurationId>,
        pub name: String,
        pub description: Option<String>,
        pub folder: Option<String>,
        pub version: i64,
        pub(in crate::service) field_values: String,
        pub expires_at: Option<Timestamp>,
        pub trashed_at: Option<Timestamp>,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub(in crate::service) mac: Vec<u8>,
        pub sort_name: String,
        pub(in crate::service) search_text: String,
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
        let mut select = Select::new().search(credentials::search_text, self.search.as_deref());
        select = if self.trashed {
            select.filter(credentials::trashed_at.is_not_null())
        } else {
            select.filter(credentials::trashed_at.is_null())
        };
        if let Some(company) = self.company {
            select = select.filter(credentials::company_id.eq(company));
        }
        if let Some(kind) = self.kind {
            // Within a company, its own index is the better one. A `+` keeps SQLite off the type's.
            let hint = if self.company.is_some() { "+" } else { "" };
            let is_of_type = Sql::default().dialect("", hint).push("type_id = ").text(kind);
            select = select.filter(is_of_type).plan_anew();
        }
        if let Some(instant) = self.expires_before {
            select = select.filter(credentials::expires_at.lt(instant)).plan_anew();
        }
        let has_better_index = self.company.is_some() || self.trashed || self.expires_before.is_some();
        if has_better_index {
            select
        } else {
            select.search_index("credential_trigrams", self.search.as_deref())
        }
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
    conn.load_one(
        credentials::table
            .find(id)
            .filter(within(credentials::company_id, reach)),
    )
    .await
}

/// Trashed ones too, oldest first.
pub async fn find_all(conn: &mut Conn, reach: Reach<'_>, ids: &[CredentialId]) -> Result<Vec<Credential>> {
    let query = credentials::table
        .filter(within(credentials::company_id, reach))
        .filter(any_of(credentials::id, ids));
    let mut rows: Vec<Credential> = conn.load(query).await?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// Trashed ones too.
pub async fn of_configuration(
    conn: &mut Conn,
    reach: Reach<'_>,
    id: ConfigurationId,
) -> Result<Vec<Credential>> {
    let query = credentials::table
        .filter(within(credentials::company_id, reach))
        .filter(credentials::configuration_id.eq(id));
    conn.load(query).await
}

#[derive(Queryable)]
pub struct Name {
    pub id: CredentialId,
    pub company_id: CompanyId,
    pub sort_name: String,
}

/// Of all the credentials of some companies, the trash included, oldest first.
pub async fn names(conn: &mut Conn, reach: Reach<'_>, companies: &[CompanyId]) -> Result<Vec<Name>> {
    let query = credentials::table
        .filter(any_of(credentials::company_id, &reach.narrow(companies)))
        .select((credentials::id, credentials::company_id, credentials::sort_name));
    let mut names: Vec<Name> = conn.load(query).await?;
    names.sort_by_key(|name| name.id);
    Ok(names)
}

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: &Filter,
    request: &PageRequest,
) -> Result<Page<Credential>> {
    let select = filter.select();
    if filter.company.is_some() {
        return select
            .within(credentials::company_id, reach)
            .page(conn, request)
            .await;
    }
    select
        .page_within(conn, credentials::company_id, reach, request)
        .await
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
    let written = Sql::new("SELECT credential_id, fingerprint FROM secure_values WHERE written_by = ")
        .text(user)
        .push(if compares_writes {
            ""
        } else {
            " AND until_version IS NULL"
        });
    // A reveal's `detail` is its keys, joined by ", ".
    let reveals = Sql::new("SELECT DISTINCT target_id, target_version, ', ' || detail || ',' AS shown")
        .push(" FROM audit_events WHERE allowed AND actor_id = ")
        .text(user)
        .push(" AND action = ")
        .text(Reveal::NAME);
    let revealed = Sql::new("SELECT seen.credential_id, seen.fingerprint FROM (")
        .append(reveals)
        .push(
            ") AS reveals JOIN secure_values AS seen ON seen.credential_id = target_id
            AND seen.since_version <= target_version
            AND (seen.until_version IS NULL OR target_version < seen.until_version)
            AND replace(shown, ', ' || seen.field_key || ',', '') <> shown",
        );
    let holds_a_known_value = Sql::new("id IN (SELECT held.credential_id FROM (")
        .append(written)
        .push(" UNION ")
        .append(revealed)
        .push(
            ") AS known JOIN secure_values AS held ON held.credential_id = known.credential_id
            AND held.fingerprint = known.fingerprint AND held.until_version IS NULL)",
        );
    let select = Select::new().filter(holds_a_known_value).plan_anew();
    select
        .within(credentials::company_id, reach)
        .page(conn, request)
        .await
}

pub async fn update(writer: &mut Writer, credential: &Credential) -> Result<()> {
    writer
        .execute(diesel::update(credentials::table.find(credential.id)).set(credential))
        .await?;
    Ok(())
}

/// Its versions and secure values go with it.
pub async fn delete(writer: &mut Writer, credential: &Credential) -> Result<()> {
    writer
        .execute(diesel::delete(credentials::table.find(credential.id)))
        .await?;
    Ok(())
}
