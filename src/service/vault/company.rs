//! Companies.

use crate::domain::search::{searchable, sort_key};
use crate::domain::{Change, CompanyId, Edit, Page, PageRequest, Timestamp, check_version, required, text};
use crate::permission::action::{
    CreateCompany, DeleteCompany, FetchAddress, FetchCompany, ListCompanies, UpdateCompany,
};
use crate::permission::{Action, CompanyAction, Permit};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store;
pub use crate::service::store::company::{Company, Filter, Wanted};
use crate::{Error, Result};

#[derive(Default)]
pub struct CompanyChanges {
    pub name: Change<String>,
    pub external_id: Change<String>,
    pub website: Change<String>,
    pub phone: Change<String>,
    pub address: Change<AddressChanges>,
    pub archived: Change<bool>,
}

#[derive(Default)]
pub struct AddressChanges {
    pub line1: Change<String>,
    pub line2: Change<String>,
    pub city: Change<String>,
    pub region: Change<String>,
    pub postal_code: Change<String>,
    pub country: Change<String>,
}

impl AddressChanges {
    fn clearing_all() -> Self {
        Self {
            line1: Some(None),
            line2: Some(None),
            city: Some(None),
            region: Some(None),
            postal_code: Some(None),
            country: Some(None),
        }
    }
}

#[derive(Default, PartialEq, Eq)]
pub struct Address<'a> {
    pub line1: Option<&'a str>,
    pub line2: Option<&'a str>,
    pub city: Option<&'a str>,
    pub region: Option<&'a str>,
    pub postal_code: Option<&'a str>,
    pub country: Option<&'a str>,
}

impl Company {
    /// A checked row that is not stored yet.
    pub(in crate::service) fn new(changes: CompanyChanges, now: Timestamp) -> Result<Self> {
        let mut company = Self {
            id: CompanyId::generate(),
            name: String::new(),
            external_id: None,
            website: None,
            phone: None,
            line1: None,
            line2: None,
            city: None,
            region: None,
            postal_code: None,
            country: None,
            created_at: now,
            updated_at: now,
            sort_name: String::new(),
            search_text: String::new(),
            version: 0,
            archived_at: None,
        };
        company.apply(changes, now)?;
        Ok(company)
    }

    fn apply(&mut self, changes: CompanyChanges, now: Timestamp) -> Result<Edit> {
        let mut edit = Edit::default();
        edit.name("name", &mut self.name, changes.name)?;
        edit.optional(
            "externalId",
            &mut self.external_id,
            changes.external_id,
            text::short_line,
        )?;
        edit.optional("website", &mut self.website, changes.website, text::line)?;
        edit.optional("phone", &mut self.phone, changes.phone, text::line)?;
        if let Some(address) = changes.address {
            self.apply_address(&mut edit, address.unwrap_or_else(AddressChanges::clearing_all))?;
        }
        if let Some(archived) = required("archived", changes.archived)?
            && archived != self.archived_at.is_some()
        {
            self.archived_at = archived.then_some(now);
            edit.note(format!("archived: {archived}"));
        }
        if edit.is_empty() {
            return Ok(edit);
        }
        self.version += 1;
        self.updated_at = now;
        self.sort_name = sort_key(&self.name);
        // The address is guarded, so a search must not match it.
        let others = [&self.external_id, &self.website, &self.phone]
            .into_iter()
            .flatten();
        self.search_text = searchable([&self.name].into_iter().chain(others).map(String::as_str));
        Ok(edit)
    }

    fn apply_address(&mut self, edit: &mut Edit, address: AddressChanges) -> Result<()> {
        for (field, slot, change) in [
            ("address.line1", &mut self.line1, address.line1),
            ("address.line2", &mut self.line2, address.line2),
            ("address.city", &mut self.city, address.city),
            ("address.region", &mut self.region, address.region),
            ("address.postalCode", &mut self.postal_code, address.postal_code),
            ("address.country", &mut self.country, address.country),
        ] {
            edit.optional(field, slot, change, text::line)?;
        }
        Ok(())
    }

    /// `None` if no part of it is set, or the permit does not cover this company.
    pub fn address(&self, permit: Permit<'_, FetchAddress>) -> Option<Address<'_>> {
        let address = Address {
            line1: self.line1.as_deref(),
            line2: self.line2.as_deref(),
            city: self.city.as_deref(),
            region: self.region.as_deref(),
            postal_code: self.postal_code.as_deref(),
            country: self.country.as_deref(),
        };
        let is_set = address != Address::default();
        (is_set && permit.reach().contains(self.id)).then_some(address)
    }
}

pub async fn find(call: &Call, permit: Permit<'_, FetchCompany>, id: CompanyId) -> Result<Option<Company>> {
    call.app.lookups.company(permit.reach(), id).await
}

pub async fn find_all(
    call: &Call,
    permit: Permit<'_, FetchCompany>,
    ids: &[CompanyId],
) -> Result<Vec<Company>> {
    store::company::find_all(&mut call.conn().await?, permit.reach(), ids).await
}

pub async fn list(
    call: &Call,
    permit: Permit<'_, ListCompanies>,
    filter: Filter,
    wanted: Wanted,
    request: &PageRequest,
) -> Result<Page<Company>> {
    store::company::page(&mut call.conn().await?, permit.reach(), filter, wanted, request).await
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateCompany>,
    changes: CompanyChanges,
) -> Result<Company> {
    if !permit.reach().scope().holds_unlisted() {
        return Err(Error::MissingPermission(vec![CreateCompany::NAME.into()]));
    }
    let company = Company::new(changes, call.now())?;
    let mut tx = call.begin_in_group().await?;
    check_external_id(&mut tx, &company).await?;
    tx.insert(&company).await?;
    let event = call.event(permit).about_company(&company);
    tx.commit(event).await?;
    Ok(company)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, UpdateCompany>,
    id: CompanyId,
    changes: CompanyChanges,
    expected_version: Option<i32>,
) -> Result<Company> {
    let mut tx = call.begin_edit(&changes.name).await?;
    let mut company = require(&mut tx, permit, id).await?;
    check_version("company", company.version, expected_version)?;
    let edit = company.apply(changes, tx.now)?;
    if !edit.is_empty() {
        check_external_id(&mut tx, &company).await?;
        store::company::update(&mut tx, &company).await?;
    }
    if edit.has_altered("name") {
        store::credential_search::follow_company_name(&mut tx, &company).await?;
    }
    let event = call.event(permit).about_company(&company).detail(edit);
    tx.commit(event).await?;
    Ok(company)
}

pub async fn delete(call: &Call, permit: Permit<'_, DeleteCompany>, id: CompanyId) -> Result<()> {
    let mut tx = call.begin_in_group().await?;
    let company = require(&mut tx, permit, id).await?;
    if store::company::has_contents(&mut tx, &company).await? {
        return Err(Error::conflict(
            "the company still has configurations or credentials: remove them, and purge its trash",
        ));
    }
    store::company::delete(&mut tx, &company).await?;
    let event = call.event(permit).about_company(&company);
    tx.commit(event).await
}

pub(in crate::service) async fn require<A: CompanyAction>(
    tx: &mut Tx<'_>,
    permit: Permit<'_, A>,
    id: CompanyId,
) -> Result<Company> {
    store::company::find(tx, permit.reach(), id)
        .await?
        .ok_or(Error::NotFound("company"))
}

async fn check_external_id(tx: &mut Tx<'_>, company: &Company) -> Result<()> {
    if store::unscoped::is_external_id_taken(tx, company).await? {
        return Err(Error::Duplicate {
            field: "externalId",
            problem: "another company has it already",
        });
    }
    Ok(())
}

impl Event {
    fn about_company(self, company: &Company) -> Self {
        self.in_company(company)
            .target(company.id)
            .named("Company", &company.name)
    }

    /// Saves the lookup of the company's name.
    pub(super) fn in_company(self, company: &Company) -> Self {
        Self {
            company_name: Some(company.name.clone()),
            ..self.company(company.id)
        }
    }
}
