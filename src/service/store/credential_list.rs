//! Lists of credentials, and of their folders.

use std::collections::HashMap;

use diesel::dsl::count_star;
use diesel::prelude::*;
use diesel::sql_types::Text;

use super::Conn;
use super::credential::CredentialRow;
use super::credential_search::CredentialSearch;
use super::engine::condition::any_of;
use super::engine::paging::{Child, listed_by_name};
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::credentials;
use crate::Result;
use crate::domain::folder::FolderPath;
use crate::domain::{
    CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Order, Page, PageRequest, Timestamp,
};
use crate::permission::Reach;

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
