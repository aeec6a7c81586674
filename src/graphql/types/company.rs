//! Companies and their addresses.

use async_graphql::{Context, ID, InputObject, Object, SimpleObject};

use super::configuration::Configuration;
use super::credential::Credential;
use super::decision::nodes_held_for;
use super::order::ListOrder;
use super::page_node;
use crate::domain::CompanyId;
use crate::domain::search::Search;
use crate::graphql::connection::{Connection, selected_of_records};
use crate::graphql::guard::{Guarded, OfCompany, Root, call, guard_across, guard_in};
use crate::graphql::input::exact;
use crate::graphql::json_writer::{Json, direct_fields, write_direct_object};
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{
    FetchAddress, FetchCompany, FetchConfigurations, ListCompanies, ListCredentials,
};
use crate::service::vault::{company, configuration, credential};

page_node!(Company(company::Company) by company::Company);

direct_fields!(Company { "id" => id, "name" => name, "website" => website, "phone" => phone } else write_granted_address);

impl Company {
    /// A refusal is left to the resolver, which reports it.
    fn write_granted_address(&self, ctx: &Context<'_>, json: &mut Vec<u8>) -> Option<serde_json::Result<()>> {
        if ctx.item.node.name.node != "address" {
            return None;
        }
        let permit = call(ctx).caller().ok()?.access.permit_in(self.0.id).ok()?;
        write_direct_object(self.0.address(permit).map(Address), ctx, json)
    }
}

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

    /// Counts its changes, from 1. Pass it as `expectedVersion` when editing.
    fn version(&self) -> i64 {
        self.0.version
    }

    /// When it was archived, if it is.
    fn archived_at(&self) -> Option<DateTime> {
        self.0.archived_at.map(DateTime)
    }

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited. An edit that changes nothing leaves this, and `version`.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// The nodes that the caller holds for it, so that a screen can choose its buttons.
    fn my_permissions(&self, ctx: &Context<'_>) -> Vec<&'static str> {
        nodes_held_for(ctx, self.0.id)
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
                let filter = configuration::Filter {
                    search: Search::parse(search.as_deref())?,
                    ..Default::default()
                };
                let pages = configuration::list_each(call, permit, &ids, filter, &request).await?;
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
                let pages =
                    credential::list_of_companies(call, permit, &ids, search.as_deref(), &request).await?;
                Ok(Sibling::pages(pages))
            });
            let pages = pages.await?;
            let page = pages.get(&self.0.id).cloned();
            Ok(page.map(|page| Connection(page.map(Credential))))
        })
        .await
    }

    /// The folders that hold its credentials, each followed by those below it. One that holds only other
    /// folders is not listed.
    async fn folders(&self, ctx: &Context<'_>) -> Guarded<ListCredentials, Vec<Folder>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let all = self.0.load_for_all(ctx, |companies| async move {
                credential::list_folders(call, permit, &keys_of(companies, |company| [company.id])).await
            });
            let all = all.await?;
            let own = all.get(&self.0.id).into_iter().flatten();
            Ok(Vec::from_iter(own.map(|folder| Folder {
                path: folder.path.clone(),
                count: folder.count,
            })))
        })
        .await
    }
}

/// The field `company` of a record.
pub async fn company_of(
    ctx: &Context<'_>,
    record: &Sibling<impl OfCompany + Send>,
) -> Guarded<FetchCompany, Company> {
    guard_in(ctx, &**record, |call, permit| async move {
        let companies = record.load_for_all(ctx, |records| async move {
            let ids = keys_of(records, |record| [record.company()]);
            let rows = company::find_all(call, permit, &ids).await?;
            Ok(Sibling::by_key(rows, |company| company.id))
        });
        let companies = companies.await?;
        Ok(companies.get(&record.company()).cloned().map(Company))
    })
    .await
}

/// A folder of a company's credentials.
#[derive(SimpleObject)]
struct Folder {
    /// Its name, after those of the folders above it, with `/` between them.
    path: String,
    /// Its own credentials, without those of folders below it or the trash.
    count: i64,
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

/// Narrows a list of companies.
#[derive(Default, InputObject)]
struct CompanyFilter {
    /// Only the one with exactly this external id.
    external_id: Option<String>,
    /// Only those that are archived, or only the others. Without it, both kinds are listed.
    archived: Option<bool>,
    /// Only those whose `updatedAt` is this instant or later.
    updated_since: Option<DateTime>,
}

/// A field that is not named here gets all columns.
fn wanted_by(ctx: &Context<'_>) -> company::Wanted {
    let mut wanted = company::Wanted::default();
    for field in selected_of_records(&ctx.item.node) {
        match field {
            "__typename" | "id" | "name" | "externalId" | "website" | "phone" => {}
            "myPermissions" | "configurations" | "credentials" | "folders" => {}
            "address" => wanted.address = true,
            "version" | "archivedAt" | "createdAt" | "updatedAt" => wanted.version_and_instants = true,
            _ => {
                wanted.address = true;
                wanted.version_and_instants = true;
            }
        }
    }
    wanted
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

    /// The caller's companies.
    async fn companies(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        search: Option<String>,
        filter: Option<CompanyFilter>,
        #[graphql(default)] order_by: ListOrder,
    ) -> Guarded<ListCompanies, Connection<Company>> {
        guard_across(ctx, self, |call, permit| async move {
            let request = Connection::<Company>::request_in(order_by.into(), ctx, first, after)?;
            let filter = filter.unwrap_or_default();
            let filter = company::Filter {
                search: Search::parse(search.as_deref())?,
                external_id: exact("filter.externalId", filter.external_id)?,
                archived: filter.archived,
                updated_since: filter.updated_since.map(|instant| instant.0),
            };
            let page = company::list(call, permit, filter, wanted_by(ctx), &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}
