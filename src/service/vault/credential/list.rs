//! Listing and searching credentials.

use std::collections::HashMap;
use std::hash::Hash;

use super::{Credential, CredentialRow, check_all};
use crate::Result;
use crate::domain::search::Search;
use crate::domain::{CompanyId, ConfigurationId, Page, PageRequest, UserId};
use crate::permission::Permit;
use crate::permission::action::{ListCredentials, ListExposed, Reveal};
use crate::service::context::Call;
use crate::service::store;
pub use crate::service::store::credential_list::Filter;
use crate::service::store::credential_search::CredentialSearch;
use crate::service::store::exposure::Exposure;
use crate::service::vault::restriction;

/// A search looks at just what its caller could read through the credential's guarded fields.
fn search_of<'a>(call: &'a Call, typed: Option<&str>) -> Result<Option<CredentialSearch<'a>>> {
    Ok(Search::parse(typed)?.map(|search| CredentialSearch {
        search,
        fields: call.permit().ok(),
        device_name: call.permit().ok(),
        company_name: call.permit().ok(),
    }))
}

fn checked(call: &Call, page: Page<CredentialRow>) -> Page<Credential> {
    page.with_rows(|rows| check_all(&call.ring(), rows))
}

fn each_checked<Parent: Eq + Hash>(
    call: &Call,
    pages: HashMap<Parent, Page<CredentialRow>>,
) -> HashMap<Parent, Page<Credential>> {
    pages
        .into_iter()
        .map(|(parent, page)| (parent, checked(call, page)))
        .collect()
}

pub async fn list(
    call: &Call,
    permit: Permit<'_, ListCredentials>,
    filter: &Filter,
    search: Option<&str>,
    request: &PageRequest,
) -> Result<Page<Credential>> {
    let search = search_of(call, search)?;
    let mut conn = call.conn().await?;
    let page =
        store::credential_list::page(&mut conn, permit.reach(), filter, search.as_ref(), request).await?;
    Ok(checked(call, page))
}

pub async fn list_of_companies(
    call: &Call,
    permit: Permit<'_, ListCredentials>,
    companies: &[CompanyId],
    search: Option<&str>,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Credential>>> {
    let search = search_of(call, search)?;
    let mut conn = call.conn().await?;
    let reach = permit.reach();
    let pages =
        store::credential_list::page_of_companies(&mut conn, reach, companies, search.as_ref(), request)
            .await?;
    Ok(each_checked(call, pages))
}

pub async fn list_of_configurations(
    call: &Call,
    permit: Permit<'_, ListCredentials>,
    configurations: &[ConfigurationId],
    request: &PageRequest,
) -> Result<HashMap<ConfigurationId, Page<Credential>>> {
    let mut conn = call.conn().await?;
    let pages =
        store::credential_list::page_of_configurations(&mut conn, permit.reach(), configurations, request)
            .await?;
    Ok(each_checked(call, pages))
}

pub async fn list_exposed(
    call: &Call,
    permit: Permit<'_, ListExposed>,
    user: UserId,
    request: &PageRequest,
) -> Result<Page<Credential>> {
    // An editor could write a guess into another field, and learn from their own report whether it
    // is right. So that report compares values only for those who may read them anyway.
    let may_reveal = |reveal: Permit<'_, Reveal>| reveal.reach().scope().includes(permit.reach().scope());
    let compares_writes = call.caller()?.user() != Some(user) || call.permit().is_ok_and(may_reveal);
    let exposure = Exposure {
        user,
        compares_writes,
        withheld: restriction::withheld(call, permit).await?,
    };
    let page = exposure
        .page(&mut call.conn().await?, permit.reach(), request)
        .await?;
    Ok(checked(call, page))
}
