//! Companies and their addresses.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::configuration::Configuration;
use super::credential::Credential;
use super::{DeletePayload, page_node, payload};
use crate::domain::{CompanyId, text};
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, Root, guard_across, guard_in};
use crate::graphql::input::{changes, convert};
use crate::graphql::json_writer::{Json, direct_fields};
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{
    CreateCompany, DeleteCompany, FetchAddress, FetchCompany, FetchConfigurations, ListCompanies,
    ListCredentials, UpdateCompany,
};
use crate::service::vault::company::{self, AddressChanges, CompanyChanges};
use crate::service::vault::{configuration, credential};

page_node!(Company(company::Company) by company::Company);
payload!(CompanyPayload(company::Company) {
    company: Guarded<FetchCompany, Company> through guard_in
});

direct_fields!(Company { "id" => id, "name" => name, "website" => website, "phone" => phone });

/// A client company.
#[Object]
impl Company {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// Its name, which need not be unique.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// Its id in a ticketing or billing system. Unique where set.
    fn external_id(&self) -> Option<&str> {
        self.0.external_id.as_deref()
    }

    /// Its website.
    fn website(&self) -> Option<&str> {
        self.0.website.as_deref()
    }

    /// Its phone number.
    fn phone(&self) -> Option<&str> {
        self.0.phone.as_deref()
    }

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// Its postal address, if any part of one is set.
    async fn address(&self, ctx: &Context<'_>) -> Guarded<FetchAddress, Json<Address<'_>>> {
        guard_in(ctx, &*self.0, |_, permit| async move {
            Ok(self.0.address(permit).map(|address| Json(Address(address))))
        })
        .await
    }

    /// Its devices and services, by name.
    async fn configurations(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        search: Option<String>,
    ) -> Guarded<FetchConfigurations, Connection<Configuration>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let pages = self.0.load_for_all(ctx, |companies| async move {
                let ids = keys_of(companies, |company| [company.id]);
                let request = Connection::<Configuration>::request(ctx, first, after)?;
                let pages = configuration::list_each(call, permit, &ids, search.as_deref(), &request).await?;
                Ok(Sibling::pages(pages))
            });
            let pages = pages.await?;
            let page = pages.get(&self.0.id).cloned();
            Ok(page.map(|page| Connection(page.map(Configuration))))
        })
        .await
    }

    /// Its credentials, by name, without the trash.
    async fn credentials(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        search: Option<String>,
    ) -> Guarded<ListCredentials, Connection<Credential>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let pages = self.0.load_for_all(ctx, |companies| async move {
                let ids = keys_of(companies, |company| [company.id]);
                let request = Connection::<Credential>::request(ctx, first, after)?;
                let filter = credential::Filter {
                    search: text::search(search.as_deref())?,
                    ..Default::default()
                };
                let pages = credential::list_each(call, permit, &ids, &filter, &request).await?;
                Ok(Sibling::pages(pages))
            });
            let pages = pages.await?;
            let page = pages.get(&self.0.id).cloned();
            Ok(page.map(|page| Connection(page.map(Credential))))
        })
        .await
    }
}

struct Address<'a>(company::Address<'a>);

direct_fields!(Address<'_> {
    "line1" => line1, "line2" => line2, "city" => city, "region" => region, "postalCode" => postal_code,
    "country" => country
});

/// A postal address.
#[Object]
impl Address<'_> {
    /// The street and number.
    fn line1(&self) -> Option<&str> {
        self.0.line1
    }

    /// The suite, floor or building.
    fn line2(&self) -> Option<&str> {
        self.0.line2
    }

    /// The city.
    fn city(&self) -> Option<&str> {
        self.0.city
    }

    /// The state, province or county.
    fn region(&self) -> Option<&str> {
        self.0.region
    }

    /// The postal code.
    fn postal_code(&self) -> Option<&str> {
        self.0.postal_code
    }

    /// The country.
    fn country(&self) -> Option<&str> {
        self.0.country
    }
}

/// A postal address. In an update, an omitted part stays and `null` clears it.
#[derive(InputObject)]
struct AddressInput {
    line1: MaybeUndefined<String>,
    line2: MaybeUndefined<String>,
    city: MaybeUndefined<String>,
    region: MaybeUndefined<String>,
    postal_code: MaybeUndefined<String>,
    country: MaybeUndefined<String>,
}

impl From<AddressInput> for AddressChanges {
    fn from(input: AddressInput) -> Self {
        changes!(input => Self { line1, line2, city, region, postal_code, country })
    }
}

/// A new company.
#[derive(InputObject)]
struct CreateCompanyInput {
    name: String,
    external_id: Option<String>,
    website: Option<String>,
    phone: Option<String>,
    address: Option<AddressInput>,
}

/// Changes to a company. An omitted field stays, and `null` clears it.
#[derive(InputObject)]
struct UpdateCompanyInput {
    name: MaybeUndefined<String>,
    external_id: MaybeUndefined<String>,
    website: MaybeUndefined<String>,
    phone: MaybeUndefined<String>,
    address: MaybeUndefined<AddressInput>,
}

/// Both inputs have the same fields, in different types.
macro_rules! company_changes {
    ($input:ident) => {
        changes!($input => CompanyChanges {
            name, external_id, website, phone;
            address: convert($input.address, AddressChanges::from)
        })
    };
}

#[derive(Default)]
pub struct CompanyQuery;

impl Root for CompanyQuery {}

#[Object]
impl CompanyQuery {
    /// One company, or `null` if the caller has none of this id.
    async fn company(&self, ctx: &Context<'_>, id: ID) -> Guarded<FetchCompany, Company> {
        guard_across(ctx, self, |call, permit| async move {
            let id = CompanyId::parse("id", &id)?;
            Ok(company::find(call, permit, id).await?.map(Company::from))
        })
        .await
    }

    /// The caller's companies, by name.
    async fn companies(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        search: Option<String>,
    ) -> Guarded<ListCompanies, Connection<Company>> {
        guard_across(ctx, self, |call, permit| async move {
            let request = Connection::<Company>::request(ctx, first, after)?;
            let page = company::list(call, permit, search.as_deref(), &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}

#[derive(Default)]
pub struct CompanyMutation;

impl Root for CompanyMutation {}

#[Object]
impl CompanyMutation {
    /// Adds a company. The caller's scope must be one that would hold it: `ALL` or `EXCEPT`.
    async fn create_company(
        &self,
        ctx: &Context<'_>,
        input: CreateCompanyInput,
    ) -> Guarded<CreateCompany, CompanyPayload> {
        let changes = company_changes!(input);
        guard_across(ctx, self, |call, permit| async move {
            let company = company::create(call, permit, changes).await?;
            Ok(CompanyPayload(company))
        })
        .await
    }

    /// Edits a company.
    async fn update_company(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateCompanyInput,
    ) -> Guarded<UpdateCompany, CompanyPayload> {
        let changes = company_changes!(input);
        guard_across(ctx, self, |call, permit| async move {
            let id = CompanyId::parse("id", &id)?;
            let company = company::update(call, permit, id, changes).await?;
            Ok(CompanyPayload(company))
        })
        .await
    }

    /// Removes a company. `CONFLICT` while it has configurations or credentials, trashed ones included.
    async fn delete_company(&self, ctx: &Context<'_>, id: ID) -> Guarded<DeleteCompany, DeletePayload> {
        guard_across(ctx, self, |call, permit| async move {
            company::delete(call, permit, CompanyId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
