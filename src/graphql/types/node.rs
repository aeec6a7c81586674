//! Any record by its id alone, as Relay refetches it.

use async_graphql::{Context, ID, Interface, Object};

use super::company::Company;
use super::configuration::Configuration;
use super::credential::Credential;
use super::credential_type::CredentialType;
use super::role::Role;
use super::user::User;
use crate::Result;
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, RoleId, UserId};
use crate::graphql::guard::unguarded;
use crate::service::access::role::{self, RoleKey};
use crate::service::access::user;
use crate::service::context::Call;
use crate::service::context::audit::Activity;
use crate::service::vault::{company, configuration, credential, credential_type};

/// A record that `node` can find. No two records have the same id, whatever their types.
#[derive(Interface)]
#[graphql(field(name = "id", method = "node_id", ty = "ID", desc = "Its id."))]
enum Node {
    Company(Company),
    Configuration(Configuration),
    Credential(Credential),
    CredentialType(CredentialType),
    Role(Role),
    User(User),
}

/// The library awaits an interface's fields, and the types' own `id` is no future.
macro_rules! node_ids {
    ($($type:ident),*) => {$(
        impl $type {
            async fn node_id(&self, _: &Context<'_>) -> async_graphql::Result<ID> {
                Ok(self.0.id.into())
            }
        }
    )*};
}

node_ids!(Company, Configuration, Credential, CredentialType, Role, User);

/// Tries each type's own lookup, for which it needs that lookup's permit.
async fn find(call: &Call, id: &str) -> Result<Option<Node>> {
    let caller = call.caller()?;
    let credential_id = CredentialId::parse("id", id)?;
    if let Ok(permit) = call.permit()
        && let Some(found) = credential::find(call, permit, credential_id).await?
    {
        return Ok(Some(Node::Credential(found.into())));
    }
    if let Ok(permit) = call.permit()
        && let Some(found) = company::find(call, permit, CompanyId::parse("id", id)?).await?
    {
        return Ok(Some(Node::Company(found.into())));
    }
    if let Ok(permit) = call.permit()
        && let Some(found) = configuration::find(call, permit, ConfigurationId::parse("id", id)?).await?
    {
        return Ok(Some(Node::Configuration(found.into())));
    }
    if let Ok(permit) = call.permit()
        && let Some(found) = credential_type::find(call, permit, CredentialTypeId::parse("id", id)?).await?
    {
        return Ok(Some(Node::CredentialType(found.into())));
    }
    if let Ok(permit) = call.permit()
        && let Some(found) = role::find(call, permit, RoleKey::Id(RoleId::parse("id", id)?)).await?
    {
        return Ok(Some(Node::Role(found.into())));
    }
    let user_id = UserId::parse("id", id)?;
    let account = match (call.permit(), call.permit()) {
        (Ok(to_find_users), _) => user::find(call, to_find_users, user_id).await?,
        (_, Ok(to_read_self)) if caller.user() == Some(user_id) => user::me(call, to_read_self).await?,
        _ => None,
    };
    Ok(account.map(|account| Node::User(account.into())))
}

#[derive(Default)]
pub struct NodeQuery;

#[Object]
impl NodeQuery {
    /// Any record, for a signed-in caller. It takes the nodes of its type's own lookup, such as `company`, or
    /// of `me` for oneself. A record that the caller may not get is `null`, like one that is absent.
    async fn node(&self, ctx: &Context<'_>, id: ID) -> Option<Node> {
        let found = unguarded(ctx, Activity::FetchNode, |call| find(call, &id)).await;
        found.flatten()
    }
}
