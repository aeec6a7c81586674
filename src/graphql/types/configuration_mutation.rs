//! Changing configurations.

use std::collections::BTreeMap;

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::configuration::Configuration;
use super::{DeletePayload, payload};
use crate::domain::{CompanyId, ConfigurationId, Detail};
use crate::graphql::guard::{Guarded, Root, guard_across};
use crate::graphql::input::IntoChange;
use crate::permission::action::{
    CreateConfiguration, DeleteConfiguration, FetchConfigurations, MoveConfiguration, UpdateConfiguration,
};
use crate::service::vault::configuration::{self, ConfigurationChanges};

payload!(ConfigurationPayload(configuration::Configuration) {
    configuration: Guarded<FetchConfigurations, Configuration> through guard_in
});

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
    external_id: Option<String>,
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
    external_id: MaybeUndefined<String>,
}

/// Both inputs have the same fields, in different types.
macro_rules! configuration_changes {
    ($input:ident) => {
        ConfigurationChanges {
            name: $input.name.change(),
            active: $input.active.change(),
            external_id: $input.external_id.change(),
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
        expected_version: Option<i32>,
    ) -> Guarded<UpdateConfiguration, ConfigurationPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = ConfigurationId::parse("id", &id)?;
            let configuration =
                configuration::update(call, permit, id, configuration_changes!(input), expected_version)
                    .await?;
            Ok(ConfigurationPayload(configuration))
        })
        .await
    }

    /// Moves a configuration to another company. `company.configurations.create` counts for the one that it
    /// enters, and the other nodes for the one that it leaves. Its credentials go with it, those in the trash
    /// too, and if it has any, that also takes the nodes of `moveCredentials`.
    async fn move_configuration(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "The company that it enters.")] company_id: ID,
    ) -> Guarded<MoveConfiguration, ConfigurationPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = ConfigurationId::parse("id", &id)?;
            let company = CompanyId::parse("companyId", &company_id)?;
            let configuration = configuration::move_to(call, permit, id, company).await?;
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
