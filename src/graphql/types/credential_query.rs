//! The ways to find credentials.

use async_graphql::{Context, ID, InputObject, Object};

use super::credential::Credential;
use super::order::CredentialOrder;
use crate::domain::folder::FolderPath;
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, UserId};
use crate::graphql::connection::{Connection, selects};
use crate::graphql::guard::{Guarded, Root, guard_across};
use crate::graphql::input::{exact, optional_id};
use crate::graphql::scalar::DateTime;
use crate::permission::action::{FetchCredential, ListCredentials, ListExposed};
use crate::service::vault::credential;

/// Narrows a list of credentials.
#[derive(Default, InputObject)]
struct CredentialFilter {
    /// Only those of this company.
    company_id: Option<ID>,
    /// Only those of this type.
    type_id: Option<ID>,
    /// Only those with all of these words in their name, description or folder, or in what the caller may read
    /// of their plain fields, their device's name and their company's name.
    search: Option<String>,
    /// Only those that expire before this instant, or have expired.
    expires_before: Option<DateTime>,
    /// Lists the trash instead.
    #[graphql(default)]
    trashed: bool,
    /// Only those in this folder or one below it. `/` separates folders.
    folder: Option<String>,
    /// Only those of this device or service.
    configuration_id: Option<ID>,
    /// Only those whose `updatedAt` is this instant or later.
    updated_since: Option<DateTime>,
    /// Only those that carry this word themselves.
    restriction: Option<String>,
}

#[derive(Default)]
pub struct CredentialQuery;

impl Root for CredentialQuery {}

#[Object]
impl CredentialQuery {
    /// One credential, or `null` if the caller has none of this id outside the trash.
    async fn credential(&self, ctx: &Context<'_>, id: ID) -> Guarded<FetchCredential, Credential> {
        guard_across(ctx, self, |call, permit| async move {
            let id = CredentialId::parse("id", &id)?;
            let found = if selects(&ctx.item.node, "secureValues") {
                credential::find_to_reveal(call, permit, id).await?
            } else {
                credential::find(call, permit, id).await?
            };
            Ok(found.map(Credential::from))
        })
        .await
    }

    /// The credentials of the caller's companies.
    async fn credentials(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        filter: Option<CredentialFilter>,
        #[graphql(default)] order_by: CredentialOrder,
    ) -> Guarded<ListCredentials, Connection<Credential>> {
        guard_across(ctx, self, |call, permit| async move {
            let request = Connection::<Credential>::request_in(order_by.into(), ctx, first, after)?;
            let filter = filter.unwrap_or_default();
            let search = filter.search;
            let filter = credential::Filter {
                company: optional_id("filter.companyId", filter.company_id, CompanyId::parse)?,
                kind: optional_id("filter.typeId", filter.type_id, CredentialTypeId::parse)?,
                configuration: optional_id(
                    "filter.configurationId",
                    filter.configuration_id,
                    ConfigurationId::parse,
                )?,
                folder: FolderPath::parse("filter.folder", filter.folder.as_deref())?,
                updated_since: filter.updated_since.map(|instant| instant.0),
                expires_before: filter.expires_before.map(|instant| instant.0),
                restriction: exact("filter.restriction", filter.restriction)?
                    .map(|word| word.to_ascii_lowercase()),
                trashed: filter.trashed,
            };
            let page = credential::list(call, permit, &filter, search.as_deref(), &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }

    /// What to change when someone leaves: the credentials that still hold a secure value which this
    /// user, or a key of theirs, revealed or wrote. It includes the trash.
    async fn exposed_credentials(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The user, who may have been deleted.")] user_id: ID,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<ListExposed, Connection<Credential>> {
        guard_across(ctx, self, |call, permit| async move {
            let user = UserId::parse("userId", &user_id)?;
            let request = Connection::<Credential>::request(ctx, first, after)?;
            let page = credential::list_exposed(call, permit, user, &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}
