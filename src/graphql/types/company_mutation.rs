//! Changing companies.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::company::Company;
use super::{DeletePayload, payload};
use crate::domain::CompanyId;
use crate::graphql::guard::{Guarded, Root, guard_across};
use crate::graphql::input::{changes, convert};
use crate::permission::action::{CreateCompany, DeleteCompany, FetchCompany, UpdateCompany};
use crate::service::vault::company::{self, AddressChanges, CompanyChanges};

payload!(CompanyPayload(company::Company) {
    company: Guarded<FetchCompany, Company> through guard_in
});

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
    /// Archives it, or brings it back. That only marks it: nothing is hidden or locked.
    archived: MaybeUndefined<bool>,
}

/// Both inputs have the same fields, in different types.
macro_rules! company_changes {
    ($input:ident, $archived:expr) => {
        changes!($input => CompanyChanges {
            name, external_id, website, phone;
            address: convert($input.address, AddressChanges::from),
            archived: $archived
        })
    };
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
        let changes = company_changes!(input, None);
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
        expected_version: Option<i32>,
    ) -> Guarded<UpdateCompany, CompanyPayload> {
        let changes = company_changes!(input, input.archived.into());
        guard_across(ctx, self, |call, permit| async move {
            let id = CompanyId::parse("id", &id)?;
            let company = company::update(call, permit, id, changes, expected_version).await?;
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
