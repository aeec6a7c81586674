//! Configurations: the devices and services of a company.

use async_graphql::{Context, ID, InputObject, Object};

use super::company::{Company, company_of};
use super::credential::Credential;
use super::order::ListOrder;
use super::page_node;
use crate::domain::search::Search;
use crate::domain::{CompanyId, ConfigurationId};
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, Root, guard_across, guard_in};
use crate::graphql::input::{exact, optional_id};
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{FetchCompany, FetchConfigurations, ListCredentials};
use crate::service::vault::{configuration, credential};

page_node!(Configuration(configuration::Configuration) by configuration::Configuration);

direct_fields!(Configuration);

/// A device or service that a company runs.
#[Object]
impl Configuration {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// Its name.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is, such as a firewall or a server.
    fn kind(&self) -> Option<&str> {
        self.0.kind.as_deref()
    }

    /// Whether it is in use.
    fn active(&self) -> bool {
        self.0.active
    }

    /// Its host name.
    fn hostname(&self) -> Option<&str> {
        self.0.hostname.as_deref()
    }

    /// Its IP address, as it was entered.
    fn ip_address(&self) -> Option<&str> {
        self.0.ip_address.as_deref()
    }

    /// Its MAC address, as it was entered.
    fn mac_address(&self) -> Option<&str> {
        self.0.mac_address.as_deref()
    }

    /// Who made it.
    fn manufacturer(&self) -> Option<&str> {
        self.0.manufacturer.as_deref()
    }

    /// Its model.
    fn model(&self) -> Option<&str> {
        self.0.model.as_deref()
    }

    /// Its serial number.
    fn serial_number(&self) -> Option<&str> {
        self.0.serial_number.as_deref()
    }

    /// Its operating system.
    fn operating_system(&self) -> Option<&str> {
        self.0.operating_system.as_deref()
    }

    /// Notes. They are not sealed, so secrets belong in a credential.
    fn notes(&self) -> Option<&str> {
        self.0.notes.as_deref()
    }

    /// Its id in a monitoring or ticketing system. Unique within its company.
    fn external_id(&self) -> Option<&str> {
        self.0.external_id.as_deref()
    }

    /// Counts its changes, from 1. Pass it as `expectedVersion` when editing.
    fn version(&self) -> i64 {
        self.0.version
    }

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited or moved. An edit that changes nothing leaves this, and `version`.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// The company that runs it.
    async fn company(&self, ctx: &Context<'_>) -> Guarded<FetchCompany, Company> {
        company_of(ctx, &self.0).await
    }

    /// The credentials that open it, by name, without the trash.
    async fn credentials(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<ListCredentials, Connection<Credential>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let pages = self.0.load_for_all(ctx, |configurations| async move {
                let ids = keys_of(configurations, |configuration| [configuration.id]);
                let request = Connection::<Credential>::request(ctx, first, after)?;
                let pages = credential::list_of_configurations(call, permit, &ids, &request).await?;
                Ok(Sibling::pages(pages))
            });
            let pages = pages.await?;
            let page = pages.get(&self.0.id).cloned();
            Ok(page.map(|page| Connection(page.map(Credential))))
        })
        .await
    }
}

/// Narrows a list of configurations.
#[derive(Default, InputObject)]
struct ConfigurationFilter {
    /// Only those of this company.
    company_id: Option<ID>,
    /// Only those with all of these words in their texts. A MAC address is found in any notation.
    search: Option<String>,
    /// Only those with exactly this external id.
    external_id: Option<String>,
    /// Only those with exactly this IP address.
    ip_address: Option<String>,
    /// Only those with exactly this serial number.
    serial_number: Option<String>,
    /// Only those that are in use, or only the others.
    active: Option<bool>,
    /// Only those whose `updatedAt` is this instant or later.
    updated_since: Option<DateTime>,
}

#[derive(Default)]
pub struct ConfigurationQuery;

impl Root for ConfigurationQuery {}

#[Object]
impl ConfigurationQuery {
    /// One configuration, or `null` if the caller has none of this id.
    async fn configuration(&self, ctx: &Context<'_>, id: ID) -> Guarded<FetchConfigurations, Configuration> {
        guard_across(ctx, self, |call, permit| async move {
            let id = ConfigurationId::parse("id", &id)?;
            Ok(configuration::find(call, permit, id)
                .await?
                .map(Configuration::from))
        })
        .await
    }

    /// The configurations of the caller's companies.
    async fn configurations(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        filter: Option<ConfigurationFilter>,
        #[graphql(default)] order_by: ListOrder,
    ) -> Guarded<FetchConfigurations, Connection<Configuration>> {
        guard_across(ctx, self, |call, permit| async move {
            let request = Connection::<Configuration>::request_in(order_by.into(), ctx, first, after)?;
            let filter = filter.unwrap_or_default();
            let filter = configuration::Filter {
                company: optional_id("filter.companyId", filter.company_id, CompanyId::parse)?,
                search: Search::parse(filter.search.as_deref())?,
                external_id: exact("filter.externalId", filter.external_id)?,
                ip_address: exact("filter.ipAddress", filter.ip_address)?,
                serial_number: exact("filter.serialNumber", filter.serial_number)?,
                active: filter.active,
                updated_since: filter.updated_since.map(|instant| instant.0),
            };
            let page = configuration::list(call, permit, filter, &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}
