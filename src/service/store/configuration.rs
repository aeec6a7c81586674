//! Configurations: the devices and services of a company.

use std::collections::HashMap;

use diesel::prelude::*;

use super::engine::condition::{any_of, within};
use super::engine::paging::{Child, listed_by_name};
use super::engine::record::record;
use super::engine::select::Select;
use super::schema::configurations;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::search::Search;
use crate::domain::{CompanyId, ConfigurationId, Detail, Order, Page, PageRequest, Timestamp};
use crate::permission::Reach;

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = configurations, treat_none_as_null = true)]
    Configuration in configurations {
        pub id: ConfigurationId,
        pub company_id: CompanyId,
        pub name: String,
        pub kind: Option<String>,
        pub active: bool,
        pub hostname: Option<String>,
        pub ip_address: Option<String>,
        pub mac_address: Option<String>,
        pub manufacturer: Option<String>,
        pub model: Option<String>,
        pub serial_number: Option<String>,
        pub operating_system: Option<String>,
        pub notes: Option<String>,
        pub created_at: Timestamp,
        pub updated_at: Timestamp,
        pub sort_name: String,
        pub(in crate::service) search_text: String,
        pub version: i64,
        pub external_id: Option<String>,
    }
}

impl Configuration {
    /// A new row with no name, no details and no version yet.
    pub(in crate::service) fn blank(company_id: CompanyId, now: Timestamp) -> Self {
        Self {
            id: ConfigurationId::generate(),
            company_id,
            name: String::new(),
            kind: None,
            active: true,
            hostname: None,
            ip_address: None,
            mac_address: None,
            manufacturer: None,
            model: None,
            serial_number: None,
            operating_system: None,
            notes: None,
            created_at: now,
            updated_at: now,
            sort_name: String::new(),
            search_text: String::new(),
            version: 0,
            external_id: None,
        }
    }

    pub(in crate::service) fn detail(&self, detail: Detail) -> &Option<String> {
        match detail {
            Detail::Notes => &self.notes,
            Detail::Kind => &self.kind,
            Detail::Hostname => &self.hostname,
            Detail::IpAddress => &self.ip_address,
            Detail::MacAddress => &self.mac_address,
            Detail::Manufacturer => &self.manufacturer,
            Detail::Model => &self.model,
            Detail::SerialNumber => &self.serial_number,
            Detail::OperatingSystem => &self.operating_system,
        }
    }

    pub(in crate::service) fn detail_mut(&mut self, detail: Detail) -> &mut Option<String> {
        match detail {
            Detail::Notes => &mut self.notes,
            Detail::Kind => &mut self.kind,
            Detail::Hostname => &mut self.hostname,
            Detail::IpAddress => &mut self.ip_address,
            Detail::MacAddress => &mut self.mac_address,
            Detail::Manufacturer => &mut self.manufacturer,
            Detail::Model => &mut self.model,
            Detail::SerialNumber => &mut self.serial_number,
            Detail::OperatingSystem => &mut self.operating_system,
        }
    }
}

listed_by_name!(Configuration as "configuration", RecentlyUpdated by updated_at);

impl Child<CompanyId> for Configuration {
    const PARENT_COLUMN: &'static str = "company_id";

    fn parent(&self) -> Option<CompanyId> {
        Some(self.company_id)
    }
}

pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: ConfigurationId) -> Result<Option<Configuration>> {
    Ok(find_all(conn, reach, &[id]).await?.pop())
}

pub async fn find_all(
    conn: &mut Conn,
    reach: Reach<'_>,
    ids: &[ConfigurationId],
) -> Result<Vec<Configuration>> {
    let query = configurations::table
        .filter(within(configurations::company_id, reach))
        .filter(any_of(configurations::id, ids));
    conn.load(query).await
}

/// Whether another configuration of its company has its external id.
pub async fn is_external_id_taken(conn: &mut Conn, configuration: &Configuration) -> Result<bool> {
    let Some(external_id) = configuration.external_id.clone() else {
        return Ok(false);
    };
    let others = configurations::table
        .filter(configurations::company_id.eq(configuration.company_id))
        .filter(configurations::id.ne(configuration.id));
    conn.exists(others.filter(configurations::external_id.eq(external_id)))
        .await
}

/// Oldest first.
pub async fn of_companies(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
) -> Result<Vec<Configuration>> {
    let query = configurations::table
        .filter(any_of(configurations::company_id, &reach.narrow(companies)))
        .order(configurations::id);
    conn.load(query).await
}

#[derive(Default)]
pub struct Filter {
    pub company: Option<CompanyId>,
    pub search: Option<Search>,
    pub external_id: Option<String>,
    pub ip_address: Option<String>,
    pub serial_number: Option<String>,
    pub active: Option<bool>,
    pub updated_since: Option<Timestamp>,
}

impl Filter {
    fn select(self) -> Select<Configuration> {
        let is_recent = self
            .updated_since
            .map(|since| configurations::updated_at.ge(since));
        let mut select = Select::new()
            .search(configurations::search_text, self.search.as_ref())
            .search_index("configuration_trigrams", self.search.as_ref())
            .filter_if(self.active.map(|active| configurations::active.eq(active)))
            .range_if(Order::RecentlyUpdated, is_recent);
        if let Some(company) = self.company {
            select = select.based_on(configurations::company_id.eq(company)).narrowed();
        }
        if let Some(id) = self.external_id {
            select = select.filter(configurations::external_id.eq(id)).narrowed();
        }
        // A generic plan would walk the names, in case the value is one that many devices share.
        if let Some(address) = self.ip_address {
            select = select
                .filter(configurations::ip_address.eq(address))
                .narrowed()
                .plan_anew();
        }
        if let Some(number) = self.serial_number {
            select = select
                .filter(configurations::serial_number.eq(number))
                .narrowed()
                .plan_anew();
        }
        select
    }
}

pub async fn page(
    conn: &mut Conn,
    reach: Reach<'_>,
    filter: Filter,
    request: &PageRequest,
) -> Result<Page<Configuration>> {
    let select = filter.select();
    select
        .page_within(conn, configurations::company_id, reach, request)
        .await
}

pub async fn page_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
    filter: Filter,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Configuration>>> {
    filter
        .select()
        .page_each(conn, &reach.narrow(companies), request)
        .await
}

pub async fn update(writer: &mut Writer, configuration: &Configuration) -> Result<()> {
    let row = configurations::table.find(configuration.id);
    writer
        .defer(diesel::update(row).set(configuration.clone()))
        .await?;
    Ok(())
}

pub async fn delete(writer: &mut Writer, configuration: &Configuration) -> Result<()> {
    writer
        .defer(diesel::delete(configurations::table.find(configuration.id)))
        .await?;
    Ok(())
}
