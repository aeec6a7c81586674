//! Companies.

use diesel::prelude::*;

use super::Conn;
use super::configuration::Configuration;
use super::credential::Credential;
use super::engine::paging::{Child, listed_by_name};
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::{companies, configurations, credentials};
use crate::Result;
use crate::domain::{CompanyId, Page, PageRequest, Timestamp};
use crate::permission::Reach;

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = companies, treat_none_as_null = true)]
    Company in companies {
        id: CompanyId,
        name: String,
        external_id: Option<String>,
        website: Option<String>,
        phone: Option<String>,
        line1: Option<String>,
        line2: Option<String>,
        city: Option<String>,
        region: Option<String>,
        postal_code: Option<String>,
        country: Option<String>,
        created_at: Timestamp,
        updated_at: Timestamp,
        sort_name: String,
        search_text: String,
    }
}

listed_by_name!(Company as "company");

/// So that the companies of a scope are found by their ids, rather than sifted from all.
impl Child for Company {
    type Parent = CompanyId;
    const PARENT_COLUMN: &'static str = "id";

    fn parent(&self) -> CompanyId {
        self.id
    }
}

pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: CompanyId) -> Result<Option<Company>> {
    Ok(find_all(conn, reach, &[id]).await?.pop())
}

pub async fn find_all(conn: &mut Conn, reach: Reach<'_>, ids: &[CompanyId]) -> Result<Vec<Company>> {
    Select::new()
        .within(companies::id, reach)
        .and(any_of(companies::id, ids))
        .all(conn)
        .await
}

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    search: Option<&str>,
    request: &PageRequest,
) -> Result<Page<Company>> {
    Select::new()
        .search(companies::search_text, search)
        .page_within(conn, companies::id, reach, request)
        .await
}

/// Whether it has configurations or credentials, trashed ones included.
pub async fn has_contents(conn: &mut Conn, company: &Company) -> Result<bool> {
    Ok(Select::<Configuration>::new()
        .filter(configurations::company_id.eq(company.id))
        .exists(conn)
        .await?
        || Select::<Credential>::new()
            .filter(credentials::company_id.eq(company.id))
            .exists(conn)
            .await?)
}

pub async fn update(conn: &mut Conn, company: &Company) -> Result<()> {
    conn.execute(diesel::update(companies::table.find(company.id)).set(company))
        .await?;
    Ok(())
}

pub async fn delete(conn: &mut Conn, company: &Company) -> Result<()> {
    conn.execute(diesel::delete(companies::table.find(company.id)))
        .await?;
    Ok(())
}
