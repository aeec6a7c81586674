//! API keys.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object, SimpleObject};

use super::DeletePayload;
use super::scope::{CompanyScope, CompanyScopeInput, scope_change};
use crate::domain::{ApiKeyId, required};
use crate::graphql::guard::{Guarded, guard};
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::Sibling;
use crate::permission::Scope;
use crate::permission::action::{CreateKey, ListOwnKeys, RevokeKey};
use crate::service::access::api_key::{self, NewApiKey};
use crate::service::access::identity;

pub struct ApiKey(pub Sibling<identity::ApiKey>);

/// A key for a script or an integration. It holds what both its own patterns and its owner hold now.
#[Object]
impl ApiKey {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// What it is for.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// Its own patterns.
    fn permissions(&self) -> Vec<String> {
        self.0.granted.patterns()
    }

    /// Cuts its owner's companies down further. A new key has `ALL` unless this is given.
    fn company_scope(&self) -> CompanyScope {
        CompanyScope(self.0.part(|key| key.granted.companies()))
    }

    /// When it stops working, if ever.
    fn expires_at(&self) -> Option<DateTime> {
        self.0.expires_at.map(DateTime)
    }

    /// When it was last used, to within a minute.
    fn last_used_at(&self) -> Option<DateTime> {
        self.0.last_used_at.map(DateTime)
    }

    /// When it was made.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}

/// A new API key.
#[derive(InputObject)]
struct CreateApiKeyInput {
    name: String,
    permissions: Vec<String>,
    company_scope: MaybeUndefined<CompanyScopeInput>,
    expires_at: Option<DateTime>,
}

/// The result of making an API key.
#[derive(SimpleObject)]
struct CreateApiKeyPayload {
    /// The key's record.
    api_key: ApiKey,
    /// The key itself, to send as `Authorization: Key <token>`. It is shown this once.
    token: String,
}

#[derive(Default)]
pub struct ApiKeyQuery;

#[Object]
impl ApiKeyQuery {
    /// The caller's own API keys, by name.
    async fn api_keys(&self, ctx: &Context<'_>) -> Guarded<ListOwnKeys, Vec<ApiKey>> {
        guard(ctx, |call, permit| async move {
            let keys = api_key::list_own(call, permit).await?;
            Ok(Vec::from_iter(Sibling::all(keys).into_iter().map(ApiKey)))
        })
        .await
    }
}

#[derive(Default)]
pub struct ApiKeyMutation;

#[Object]
impl ApiKeyMutation {
    /// Makes an API key for the caller, who must hold all of its patterns. Refused to API keys.
    async fn create_api_key(
        &self,
        ctx: &Context<'_>,
        input: CreateApiKeyInput,
    ) -> Guarded<CreateKey, CreateApiKeyPayload> {
        guard(ctx, |call, permit| async move {
            let scope = required("companyScope", scope_change(input.company_scope)?)?.unwrap_or(Scope::All);
            let expires_at = input.expires_at.map(|instant| instant.0);
            let new = NewApiKey {
                name: input.name,
                permissions: input.permissions,
                scope,
                expires_at,
            };
            let (key, token) = api_key::create(call, permit, new).await?;
            Ok(CreateApiKeyPayload {
                api_key: ApiKey(Sibling::alone(key)),
                token: token.expose().to_owned(),
            })
        })
        .await
    }

    /// Revokes an API key. Someone else's takes `user_admin.modify` too, and all that the key holds.
    async fn revoke_api_key(&self, ctx: &Context<'_>, id: ID) -> Guarded<RevokeKey, DeletePayload> {
        guard(ctx, |call, permit| async move {
            api_key::revoke(call, permit, ApiKeyId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
