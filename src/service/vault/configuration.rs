//! Configurations: the devices and services of a company.

use std::collections::{BTreeMap, HashMap};

use super::{company, credential};
use crate::domain::search::{searchable, sort_key};
use crate::domain::{
    Change, CompanyId, ConfigurationId, Detail, Details, Edit, Page, PageRequest, Timestamp, check_version,
    text,
};
use crate::permission::action::{
    CreateConfiguration, DeleteConfiguration, FetchConfigurations, MoveConfiguration, UpdateConfiguration,
};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store;
pub use crate::service::store::configuration::{Configuration, Filter};
use crate::{Error, Result};

#[derive(Default)]
pub struct ConfigurationChanges {
    pub name: Change<String>,
    pub active: Change<bool>,
    pub external_id: Change<String>,
    /// A detail that is not named stays as it is.
    pub details: BTreeMap<Detail, Change<String>>,
}

impl Configuration {
    /// A checked row that is not stored yet.
    pub(in crate::service) fn new(
        company: CompanyId,
        changes: ConfigurationChanges,
        now: Timestamp,
    ) -> Result<Self> {
        let mut configuration = Self::blank(company, now);
        configuration.apply(changes, now)?;
        Ok(configuration)
    }

    pub(in crate::service) fn details(&self) -> Details {
        Details::from_fn(|detail| self.detail(detail).clone())
    }

    fn apply(&mut self, changes: ConfigurationChanges, now: Timestamp) -> Result<Edit> {
        let mut edit = Edit::default();
        edit.name("name", &mut self.name, changes.name)?;
        edit.required("active", &mut self.active, changes.active)?;
        edit.optional(
            "externalId",
            &mut self.external_id,
            changes.external_id,
            text::short_line,
        )?;
        for (detail, change) in changes.details {
            edit.optional(detail.name(), self.detail_mut(detail), change, detail.check())?;
        }
        if edit.is_empty() {
            return Ok(edit);
        }
        let details = Detail::ALL.iter().map(|detail| self.detail(*detail));
        let others = details.chain([&self.external_id]).flatten();
        self.search_text = searchable([&self.name].into_iter().chain(others).map(String::as_str));
        self.sort_name = sort_key(&self.name);
        self.version += 1;
        self.updated_at = now;
        Ok(edit)
    }
}

pub async fn find(
    call: &Call,
    permit: Permit<'_, FetchConfigurations>,
    id: ConfigurationId,
) -> Result<Option<Configuration>> {
    store::configuration::find(&mut call.conn().await?, permit.reach(), id).await
}

pub async fn find_all(
    call: &Call,
    permit: Permit<'_, FetchConfigurations>,
    ids: &[ConfigurationId],
) -> Result<Vec<Configuration>> {
    store::configuration::find_all(&mut call.conn().await?, permit.reach(), ids).await
}

pub async fn list(
    call: &Call,
    permit: Permit<'_, FetchConfigurations>,
    filter: Filter,
    request: &PageRequest,
) -> Result<Page<Configuration>> {
    store::configuration::page(&mut call.conn().await?, permit.reach(), filter, request).await
}

pub async fn list_each(
    call: &Call,
    permit: Permit<'_, FetchConfigurations>,
    companies: &[CompanyId],
    filter: Filter,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Configuration>>> {
    let mut conn = call.conn().await?;
    store::configuration::page_each(&mut conn, permit.reach(), companies, filter, request).await
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateConfiguration>,
    company: CompanyId,
    changes: ConfigurationChanges,
) -> Result<Configuration> {
    let configuration = Configuration::new(company, changes, call.now())?;
    let mut tx = call.begin_in_group().await?;
    let company = company::require(&mut tx, permit, company).await?;
    check_external_id(&mut tx, &configuration).await?;
    tx.insert(&configuration).await?;
    let event = call
        .event(permit)
        .configuration(&configuration)
        .in_company(&company);
    tx.commit(event).await?;
    Ok(configuration)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, UpdateConfiguration>,
    id: ConfigurationId,
    changes: ConfigurationChanges,
    expected_version: Option<i32>,
) -> Result<Configuration> {
    let mut tx = call.begin_edit(&changes.name).await?;
    let mut configuration = require(&mut tx, permit, id).await?;
    check_version("configuration", configuration.version, expected_version)?;
    let edit = configuration.apply(changes, tx.now)?;
    if !edit.is_empty() {
        check_external_id(&mut tx, &configuration).await?;
        store::configuration::update(&mut tx, &configuration).await?;
    }
    if edit.has_altered("name") {
        store::credential_search::follow_device_name(&mut tx, &configuration).await?;
    }
    let event = call.event(permit).configuration(&configuration).detail(edit);
    tx.commit(event).await?;
    Ok(configuration)
}

/// Its credentials go with it, those in the trash too.
pub async fn move_to(
    call: &Call,
    permit: Permit<'_, MoveConfiguration>,
    id: ConfigurationId,
    company: CompanyId,
) -> Result<Configuration> {
    // The reach of `permit` is of no use here: the two companies need different nodes, and are checked apart.
    let reading = call.permit::<FetchConfigurations>()?;
    let removing = call.permit::<DeleteConfiguration>()?;
    let adding = call.permit::<CreateConfiguration>()?;

    let mut tx = call.begin().await?;
    let mut configuration = require(&mut tx, reading, id).await?;
    if !removing.reach().contains(configuration.company_id) {
        return Err(Error::NotFound("configuration"));
    }
    let company = company::require(&mut tx, adding, company).await?;
    let departure = call.event(permit).configuration(&configuration);
    if configuration.company_id == company.id {
        tx.commit(departure).await?;
        return Ok(configuration);
    }

    let mut events = credential::move_with_device(&mut tx, reading, id, &company).await?;
    configuration.company_id = company.id;
    configuration.version += 1;
    configuration.updated_at = tx.now;
    check_external_id(&mut tx, &configuration).await?;
    store::configuration::update(&mut tx, &configuration).await?;

    let arrival = call.event(permit).configuration(&configuration);
    events.insert(0, arrival.detail(credential::MOVED_IN));
    tx.commit_all(departure.detail(credential::MOVED_OUT), events)
        .await?;
    Ok(configuration)
}

/// Credentials that point to it stay, and point to nothing.
pub async fn delete(call: &Call, permit: Permit<'_, DeleteConfiguration>, id: ConfigurationId) -> Result<()> {
    let mut tx = call.begin().await?;
    let configuration = require(&mut tx, permit, id).await?;
    credential::detach(&mut tx, permit, id).await?;
    store::configuration::delete(&mut tx, &configuration).await?;
    let event = call.event(permit).configuration(&configuration);
    tx.commit(event).await
}

async fn require<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    id: ConfigurationId,
) -> Result<Configuration> {
    store::configuration::find(tx, permit.reach(), id)
        .await?
        .ok_or(Error::NotFound("configuration"))
}

async fn check_external_id(tx: &mut Tx<'_>, configuration: &Configuration) -> Result<()> {
    if store::configuration::is_external_id_taken(tx, configuration).await? {
        return Err(Error::Duplicate {
            field: "externalId",
            problem: "another configuration of the company has it already",
        });
    }
    Ok(())
}

impl Event {
    fn configuration(self, configuration: &Configuration) -> Self {
        let event = self.company(configuration.company_id).target(configuration.id);
        event.named("Configuration", &configuration.name)
    }
}
