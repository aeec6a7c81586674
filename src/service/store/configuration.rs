//! Configurations: the devices and services of a company.

use std::collections::HashMap;

use diesel::prelude::*;

use super::Conn;
use super::engine::paging::{Child, listed_by_name};
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::configurations;
use crate::Result;
use crate::domain::{CompanyId, ConfigurationId, Detail, Page, PageRequest, Timestamp};
use crate::permission::Reach;

record! {
    #[derive(AsChangeset)]
    #[diesel(table_name = configurations, treat_none_as_null = true)]
    Configuration in configurations {
        id: ConfigurationId,
        company_id: CompanyId,
        name: String,
        kind: Option<String>,
        active: bool,
        hostname: Option<String>,
        ip_address: Option<String>,
        mac_address: Option<String>,
        manufacturer: Option<String>,
        model: Option<String>,
        serial_number: Option<String>,
        operating_system: Option<String>,
        notes: Option<String>,
        created_at: Timestamp,
        updated_at: Timestamp,
        sort_name: String,
        search_text: String,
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

fn select(reach: Reach<'_>) -> Select<Configuration> {
    Select::new().within(configurations::company_id, reach)
}

pub async fn find(conn: &mut Conn, reach: Reach<'_>, id: ConfigurationId) -> Result<Option<Configuration>> {
    Ok(find_all(conn, reach, &[id]).await?.pop())
}

pub async fn find_all(
    conn: &mut Conn,
    reach: Reach<'_>,
    ids: &[ConfigurationId],
) -> Result<Vec<Configuration>> {
    select(reach).and(any_of(configurations::id, ids)).all(conn).await
}

pub async fn page_each(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
    search: Option<&str>,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Configuration>>> {
    Select::new()
        .search(configurations::search_text, search)
        .page_each(conn, &reach.narrow(companies), request)
        .await
}

pub async fn update(conn: &mut Conn, configuration: &Configuration) -> Result<()> {
    conn.execute(diesel::update(configurations::table.find(configuration.id)).set(configuration))
        .await?;
    Ok(())
}

pub async fn delete(conn: &mut Conn, configuration: &Configuration) -> Result<()> {
    conn.execute(diesel::delete(configurations::table.find(configuration.id)))
        .await?;
    Ok(())
}
