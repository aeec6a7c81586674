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
use crate::domain::{CompanyId, ConfigurationId, Detail, Page, PageRequest, Timestamp};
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
    }
}

impl Configuration {
    /// A new row with no name and no details yet.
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

listed_by_name!(Configuration as "configuration");

impl Child for Configuration {
    type Parent = CompanyId;
    const PARENT_COLUMN: &'static str = "company_id";

    fn parent(&self) -> CompanyId {
        self.company_id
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

/// How many of these exist.
pub async fn count(conn: &mut Conn, reach: Reach<'_>, ids: &[ConfigurationId]) -> Result<i64> {
    let query = configurations::table
        .filter(within(configurations::company_id, reach))
        .filter(any_of(configurations::id, ids))
        .count();
    Ok(conn.load_one(query).await?.unwrap_or_default())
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

pub async fn page_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
    search: Option<&str>,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Configuration>>> {
    let select = Select::new().search(configurations::search_text, search);
    select.page_each(conn, &reach.narrow(companies), request).await
}

pub async fn update(writer: &mut Writer, configuration: &Configuration) -> Result<()> {
    let row = configurations::table.find(configuration.id);
    writer.execute(diesel::update(row).set(configuration)).await?;
    Ok(())
}

pub async fn delete(writer: &mut Writer, configuration: &Configuration) -> Result<()> {
    writer
        .execute(diesel::delete(configurations::table.find(configuration.id)))
        .await?;
    Ok(())
}
