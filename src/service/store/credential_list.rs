//! Lists of credentials, and of their folders.

use std::collections::HashMap;

use diesel::dsl::count_star;
use diesel::prelude::*;
use diesel::sql_types::Text;

use super::Conn;
use super::credential::CredentialRow;
use super::credential_search::CredentialSearch;
use super::engine::condition::{any_of, is_any_of};
use super::engine::paging::{Child, listed_by_name};
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::credentials;
use crate::Result;
use crate::domain::folder::FolderPath;
use crate::domain::{
    CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Order, Page, PageRequest, Timestamp, UserId,
};
use crate::permission::action::Reveal;
use crate::permission::{Action, Reach};

listed_by_name!(CredentialRow as "credential", RecentlyUpdated by updated_at, Expiry by sort_expiry);

impl Child<CompanyId> for CredentialRow {
    const PARENT_COLUMN: &'static str = "company_id";

    fn parent(&self) -> Option<CompanyId> {
        Some(self.company_id)
    }
}

impl Child<ConfigurationId> for CredentialRow {
    const PARENT_COLUMN: &'static str = "configuration_id";

    fn parent(&self) -> Option<ConfigurationId> {
        self.configuration_id
    }
}

#[derive(Default)]
pub struct Filter {
    pub company: Option<CompanyId>,
    pub kind: Option<CredentialTypeId>,
    pub configuration: Option<ConfigurationId>,
    pub folder: Option<FolderPath>,
    pub expires_before: Option<Timestamp>,
    pub updated_since: Option<Timestamp>,
    pub restriction: Option<String>,
    pub trashed: bool,
}

impl Filter {
    fn select(&self) -> Select<CredentialRow> {
        let is_due = self
            .expires_before
            .map(|instant| credentials::sort_expiry.lt(instant));
        let is_recent = self.updated_since.map(|since| credentials::updated_at.ge(since));
        let mut select = Select::new()
            .filter_if(self.folder.as_ref().map(is_in_folder))
            .range_if(Order::Expiry, is_due)
            .range_if(Order::RecentlyUpdated, is_recent);
        select = if self.trashed {
            select.based_on(credentials::trashed_at.is_not_null()).narrowed()
        } else {
            select.based_on(credentials::trashed_at.is_null())
        };
        if let Some(company) = self.company {
            select = select.based_on(credentials::company_id.eq(company)).narrowed();
        }
        if let Some(configuration) = self.configuration {
            select = select
                .filter(credentials::configuration_id.eq(configuration))
                .narrowed();
        }
        if let Some(word) = &self.restriction {
            select = select
                .filter(credentials::restriction.eq(word.clone()))
                .narrowed();
        }
        if let Some(kind) = self.kind {
            // Within a company, its own index is the better one. A `+` keeps SQLite off the type's.
            let hint = if self.company.is_some() { "+" } else { "" };
            let is_of_type = Sql::default().dialect("", hint).push("type_id = ").text(kind);
            select = select.filter(is_of_type).plan_anew();
        }
        select
    }

    fn searched(&self, reach: Reach<'_>, search: Option<&CredentialSearch<'_>>) -> Select<CredentialRow> {
        match search {
            Some(search) => search.apply(self.select(), reach),
            None => self.select(),
        }
    }
}

/// In that folder, or in one below it.
fn is_in_folder(folder: &FolderPath) -> Sql {
    let prefix = folder.prefix();
    Sql::new("substr(folder || '/', 1, length(")
        .text(&prefix)
        .push(")) = ")
        .text(prefix)
        .plan_anew()
}

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: &Filter,
    search: Option<&CredentialSearch<'_>>,
    request: &PageRequest,
) -> Result<Page<CredentialRow>> {
    let select = filter.searched(reach, search);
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

/// Without the trash.
pub async fn page_of_companies(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
    search: Option<&CredentialSearch<'_>>,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<CredentialRow>>> {
    let select = Filter::default().searched(reach, search);
    select.page_each(conn, &reach.narrow(companies), request).await
}

/// Without the trash.
pub async fn page_of_configurations(
    conn: &mut Conn,
    reach: Reach<'_>,
    configurations: &[ConfigurationId],
    request: &PageRequest,
) -> Result<HashMap<ConfigurationId, Page<CredentialRow>>> {
    let select = Filter::default().select().within(credentials::company_id, reach);
    select.page_each(conn, configurations, request).await
}

#[derive(Clone, Queryable)]
pub struct Folder {
    pub company_id: CompanyId,
    pub path: String,
    pub count: i64,
}

/// The folders that hold a credential outside the trash, in no order.
pub async fn folders(conn: &mut Conn, reach: Reach<'_>, companies: &[CompanyId]) -> Result<Vec<Folder>> {
    let query = credentials::table
        .filter(any_of(credentials::company_id, &reach.narrow(companies)))
        .filter(credentials::trashed_at.is_null())
        .filter(credentials::folder.is_not_null())
        .group_by((credentials::company_id, credentials::folder))
        .select((
            credentials::company_id,
            credentials::folder.assume_not_null(),
            count_star(),
        ));
    conn.load(query).await
}

/// Of the credentials in a folder or below it, the trash included.
pub async fn ids_in_folder(
    conn: &mut Conn,
    reach: Reach<'_>,
    company: CompanyId,
    folder: &FolderPath,
) -> Result<Vec<CredentialId>> {
    let query = Sql::new("SELECT id FROM credentials WHERE ")
        .append(Sql::of(any_of(
            credentials::company_id,
            &reach.narrow(&[company]),
        )))
        .push(" AND ")
        .append(is_in_folder(folder));
    conn.load(query.returning::<Text>()).await
}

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

/// Those that now hold a value which `user` wrote or revealed, in any field or version of the same credential.
/// Without `compares_writes`, a value that they wrote counts only until it is overwritten.
pub async fn page_exposed(
    conn: &mut Conn,
    reach: Reach<'_>,
    user: UserId,
    compares_writes: bool,
    withheld: &Withheld,
    request: &PageRequest,
) -> Result<Page<CredentialRow>> {
    let written =
        Sql::new("SELECT credential_id, field_key, fingerprint FROM secure_values WHERE written_by = ")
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
    let revealed = Sql::new("SELECT seen.credential_id, seen.field_key, seen.fingerprint FROM (")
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
            AND held.fingerprint = known.fingerprint AND held.until_version IS NULL AND ",
        )
        .append(withheld.allows_comparing())
        .push(")");
    let select = Select::new().filter(holds_a_known_value).plan_anew();
    select
        .within(credentials::company_id, reach)
        .page(conn, request)
        .await
}
