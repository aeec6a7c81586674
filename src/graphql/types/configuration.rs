//! Configurations: the devices and services of a company.

use std::collections::BTreeMap;

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::{DeletePayload, page_node, payload};
use crate::domain::{CompanyId, ConfigurationId, Detail};
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, Root, guard_across};
use crate::graphql::input::IntoChange;
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::permission::action::{
    CreateConfiguration, DeleteConfiguration, FetchConfigurations, UpdateConfiguration,
};
use crate::service::vault::configuration::{self, ConfigurationChanges};

page_node!(Configuration(configuration::Configuration) by configuration::Configuration);
payload!(ConfigurationPayload(configuration::Configuration) {
    configuration: Guarded<FetchConfigurations, Configuration> through guard_in
});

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

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }
}

/// A new configuration.
#[derive(InputObject)]
struct CreateConfigurationInput {
    name: String,
    kind: Option<String>,
    #[graphql(default = true)]
    active: bool,
    hostname: Option<String>,
    ip_address: Option<String>,
    mac_address: Option<String>,
    manufacturer: Option<String>,
    model: Option<String>,
    serial_number: Option<String>,
    operating_system: Option<String>,
    notes: Option<String>,
}

/// Changes to a configuration. An omitted field stays, and `null` clears it.
#[derive(InputObject)]
struct UpdateConfigurationInput {
    name: MaybeUndefined<String>,
    kind: MaybeUndefined<String>,
    active: MaybeUndefined<bool>,
    hostname: MaybeUndefined<String>,
    ip_address: MaybeUndefined<String>,
    mac_address: MaybeUndefined<String>,
    manufacturer: MaybeUndefined<String>,
    model: MaybeUndefined<String>,
    serial_number: MaybeUndefined<String>,
    operating_system: MaybeUndefined<String>,
    notes: MaybeUndefined<String>,
}

/// Both inputs have the same fields, in different types.
macro_rules! configuration_changes {
    ($input:ident) => {
        ConfigurationChanges {
            name: $input.name.change(),
            active: $input.active.change(),
            details: BTreeMap::from([
                (Detail::Notes, $input.notes.change()),
                (Detail::Kind, $input.kind.change()),
                (Detail::Hostname, $input.hostname.change()),
                (Detail::IpAddress, $input.ip_address.change()),
                (Detail::MacAddress, $input.mac_address.change()),
                (Detail::Manufacturer, $input.manufacturer.change()),
                (Detail::Model, $input.model.change()),
                (Detail::SerialNumber, $input.serial_number.change()),
                (Detail::OperatingSystem, $input.operating_system.change()),
            ]),
        }
    };
}

#[derive(Default)]
pub struct ConfigurationMutation;

impl Root for ConfigurationMutation {}

#[Object]
impl ConfigurationMutation {
    /// Adds a configuration to a company.
    async fn create_configuration(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The company that runs it.")] company_id: ID,
        input: CreateConfigurationInput,
    ) -> Guarded<CreateConfiguration, ConfigurationPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let company = CompanyId::parse("companyId", &company_id)?;
            let configuration =
                configuration::create(call, permit, company, configuration_changes!(input)).await?;
            Ok(ConfigurationPayload(configuration))
        })
        .await
    }

    /// Edits a configuration.
    async fn update_configuration(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateConfigurationInput,
    ) -> Guarded<UpdateConfiguration, ConfigurationPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = ConfigurationId::parse("id", &id)?;
            let configuration =
                configuration::update(call, permit, id, configuration_changes!(input)).await?;
            Ok(ConfigurationPayload(configuration))
        })
        .await
    }

    /// Removes a configuration. Credentials that belonged to it stay with the company.
    async fn delete_configuration(
        &self,
        ctx: &Context<'_>,
        id: ID,
    ) -> Guarded<DeleteConfiguration, DeletePayload> {
        guard_across(ctx, self, |call, permit| async move {
            configuration::delete(call, permit, ConfigurationId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
