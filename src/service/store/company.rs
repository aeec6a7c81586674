//! Companies.

use diesel::prelude::*;

use super::credential_type::TypeRow;
use super::engine::condition::{any_of, within};
use super::engine::left_out::OrBlank;
use super::engine::paging::{Child, listed_by_name};
use super::engine::record::{Record, record};
use super::engine::select::Select;
use super::schema::{companies, configurations, credential_types, credentials};
use super::{Conn, Writer};
use crate::Result;
use crate::domain::search::Search;
use crate::domain::{CompanyId, CredentialTypeId, Order, Page, PageRequest, Timestamp};
use crate::permission::Reach;

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = companies, treat_none_as_null = true)]
    Company in companies {
        pub id: CompanyId,
        pub name: String,
        pub external_id: Option<String>,
        pub website: Option<String>,
        pub phone: Option<String>,
        pub(in crate::service) line1: Option<String>,
        pub(in crate::service) line2: Option<String>,
        pub(in crate::service) city: Option<String>,
        pub(in crate::service) region: Option<String>,
        pub(in crate::service) postal_code: Option<String>,
        pub(in crate::service) country: Option<String>,
        #[diesel(deserialize_as = OrBlank<Timestamp>)]
        pub created_at: Timestamp,
        #[diesel(deserialize_as = OrBlank<Timestamp>)]
        pub updated_at: Timestamp,
        pub sort_name: String,
        #[diesel(deserialize_as = OrBlank<String>)]
        pub(in crate::service) search_text: String,
        #[diesel(deserialize_as = OrBlank<i64>)]
        pub version: i64,
        pub archived_at: Option<Timestamp>,
    }
}

listed_by_name!(Company as "company", RecentlyUpdated by updated_at);

/// So that the companies of a scope are found by their ids, rather than sifted from all.
impl Child<CompanyId> for Company {
    const PARENT_COLUMN: &'static str = "id";

    fn parent(&self) -> Option<CompanyId> {
        Some(self.id)
    }
}

pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: CompanyId) -> Result<Option<Company>> {
    Ok(find_all(conn, reach, &[id]).await?.pop())
}

pub async fn find_all(conn: &mut Conn, reach: Reach<'_>, ids: &[CompanyId]) -> Result<Vec<Company>> {
    let query = companies::table
        .filter(within(companies::id, reach))
        .filter(any_of(companies::id, ids));
    conn.load(query).await
}

/// With the type that a new credential of it is to have, if that exists.
pub async fn find_with_type(
    conn: &mut Conn,
    reach: Reach<'_>,
    id: CompanyId,
    kind: CredentialTypeId,
) -> Result<Option<(Company, Option<TypeRow>)>> {
    let query = companies::table
        .left_join(credential_types::table.on(credential_types::id.eq(kind)))
        .filter(companies::id.eq(id))
        .filter(within(companies::id, reach));
    conn.load_one(query).await
}

/// Oldest first.
pub async fn all(conn: &mut Conn, reach: Reach<'_>) -> Result<Vec<Company>> {
    conn.load(
        companies::table
            .filter(within(companies::id, reach))
            .order(companies::id),
    )
    .await
}

#[derive(Default)]
pub struct Filter {
    pub search: Option<Search>,
    pub external_id: Option<String>,
    pub archived: Option<bool>,
    pub updated_since: Option<Timestamp>,
}

/// What a page needs of each company, besides its names and contacts. There are few choices, since each is
/// another statement for every connection to keep.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    pub address: bool,
    pub version_and_instants: bool,
}

/// What is not `wanted` may be blank in its rows, so they are only for showing.
pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: Filter,
    wanted: Wanted,
    request: &PageRequest,
) -> Result<Page<Company>> {
    let is_archived = companies::archived_at.is_not_null();
    let is_recent = filter.updated_since.map(|since| companies::updated_at.ge(since));
    let mut select = Select::new()
        .search(companies::search_text, filter.search.as_ref())
        .filter_if(filter.archived.map(|archived| is_archived.eq(archived)))
        .range_if(Order::RecentlyUpdated, is_recent)
        .without(&["search_text"]);
    if !wanted.address {
        select = select.without(&["line1", "line2", "city", "region", "postal_code", "country"]);
    }
    // A cursor holds the column that its order goes by.
    if !wanted.version_and_instants && request.order == Order::Name {
        select = select.without(&["created_at", "updated_at", "version", "archived_at"]);
    }
    if let Some(external_id) = filter.external_id {
        select = select.filter(companies::external_id.eq(external_id)).narrowed();
    }
    select.page_within(conn, companies::id, reach, request).await
}

/// Whether it has configurations or credentials, trashed ones included.
pub async fn has_contents(conn: &mut Conn, company: &Company) -> Result<bool> {
    let its_configurations = configurations::table.filter(configurations::company_id.eq(company.id));
    let its_credentials = credentials::table.filter(credentials::company_id.eq(company.id));
    Ok(conn.exists(its_configurations).await? || conn.exists(its_credentials).await?)
}

pub async fn update(writer: &mut Writer, company: &Company) -> Result<()> {
    writer
        .defer(diesel::update(companies::table.find(company.id)).set(company.clone()))
        .await?;
    Ok(())
}

/// For many companies that exist, in few statements.
pub async fn update_all(writer: &mut Writer, rows: &[Company]) -> Result<()> {
    let (key, others) = Company::COLUMN_NAMES.split_at(1);
    writer.update_all(rows, key, others).await
}

pub async fn delete(writer: &mut Writer, company: &Company) -> Result<()> {
    writer
        .defer(diesel::delete(companies::table.find(company.id)))
        .await?;
    Ok(())
}
