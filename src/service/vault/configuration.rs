//! Configurations: the devices and services of a company.

use std::collections::{BTreeMap, HashMap};

use super::{company, credential};
use crate::domain::{
    Change, CompanyId, ConfigurationId, Detail, Details, Edit, Page, PageRequest, Timestamp, text,
};
use crate::permission::action::{
    CreateConfiguration, DeleteConfiguration, FetchConfigurations, UpdateConfiguration,
};
use crate::permission::{CompanyAction, Permit};
use crate::service::context::{Call, Tx};
use crate::service::store;
pub use crate::service::store::configuration::Configuration;
use crate::{Error, Result};

#[derive(Default)]
pub struct ConfigurationChanges {
    pub name: Change<String>,
    pub active: Change<bool>,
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
        for (detail, change) in changes.details {
            edit.optional(detail.name(), self.detail_mut(detail), change, detail.check())?;
        }
        let details = Detail::ALL.iter().map(|detail| self.detail(*detail));
        self.search_text = text::searchable(&self.name, details);
        self.sort_name = text::fold(&self.name);
        self.updated_at = now;
        Ok(edit)
    }
}

pub async fn find_all(
    call: &Call,
    permit: Permit<'_, FetchConfigurations>,
    ids: &[ConfigurationId],
) -> Result<Vec<Configuration>> {
    store::configuration::find_all(&mut call.conn().await?, permit.reach(), ids).await
}

pub async fn list_each(
    call: &Call,
    permit: Permit<'_, FetchConfigurations>,
    companies: &[CompanyId],
    search: Option<&str>,
    request: &PageRequest,
) -> Result<HashMap<CompanyId, Page<Configuration>>> {
    let search = text::search(search)?;
    store::configuration::page_each(
        &mut call.conn().await?,
        permit.reach(),
        companies,
        search.as_deref(),
        request,
    )
    .await
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateConfiguration>,
    company: CompanyId,
    changes: ConfigurationChanges,
) -> Result<Configuration> {
    let configuration = Configuration::new(company, changes, call.now())?;
    let mut tx = call.begin().await?;
    company::require(&mut tx, permit, company).await?;
    tx.insert(&configuration).await?;
    let event = call.event(permit).company(company).target(configuration.id);
    tx.commit(event).await?;
    Ok(configuration)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, UpdateConfiguration>,
    id: ConfigurationId,
    changes: ConfigurationChanges,
) -> Result<Configuration> {
    let mut tx = call.begin().await?;
    let mut configuration = require(&mut tx, permit, id).await?;
    let edit = configuration.apply(changes, tx.now)?;
    store::configuration::update(&mut tx, &configuration).await?;
    let event = call
        .event(permit)
        .company(configuration.company_id)
        .target(id)
        .detail(edit);
    tx.commit(event).await?;
    Ok(configuration)
}

/// Credentials that point to it stay, and point to nothing.
pub async fn delete(call: &Call, permit: Permit<'_, DeleteConfiguration>, id: ConfigurationId) -> Result<()> {
    let mut tx = call.begin().await?;
    let configuration = require(&mut tx, permit, id).await?;
    credential::detach(&mut tx, permit, id).await?;
    store::configuration::delete(&mut tx, &configuration).await?;
    let event = call.event(permit).company(configuration.company_id).target(id);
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
