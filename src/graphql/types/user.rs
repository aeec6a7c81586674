//! Users, and the ways to find them.

use async_graphql::{Context, ID, Object};

use super::api_key::ApiKey;
use super::page_node;
use super::role::Role;
use super::scope::CompanyScope;
use crate::domain::UserId;
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, call, guard};
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{ListUserKeys, ListUsers, ReadRole, ReadSelf};
use crate::service::access::api_key;
use crate::service::access::identity::Account;
use crate::service::access::user::{self, UserRow};

page_node!(User(Account) by UserRow);

direct_fields!(User);

/// A person who can sign in.
#[Object]
impl User {
    /// Their id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// The email that they sign in with, which is unique without regard to case.
    fn email(&self) -> &str {
        &self.0.email
    }

    /// Their name.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether they may sign in. A disabled user's sessions end, and their keys stop working.
    fn active(&self) -> bool {
        self.0.active
    }

    /// Whether they have a second factor. `null` unless it is oneself or the caller holds `user_admin.list`.
    fn mfa_enabled(&self, ctx: &Context<'_>) -> Option<bool> {
        user::mfa_enabled(call(ctx).caller().ok()?, &self.0)
    }

    /// Whether the caller holds all that they hold, as it takes to change or remove them. `null` unless the
    /// caller holds `user_admin.modify` or `user_admin.delete`.
    fn within_my_access(&self, ctx: &Context<'_>) -> Option<bool> {
        user::is_within_access(call(ctx).caller().ok()?, &self.0)
    }

    /// When they were added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When their record was last edited.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// Their roles, by title.
    async fn roles(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<Role>> {
        guard(ctx, |_, _| async move {
            let all = self.0.load_for_all(ctx, |users| async move {
                let mut roles = Vec::from_iter(users.iter().flat_map(|user| &user.roles));
                roles.sort_by_key(|role| role.id);
                roles.dedup_by_key(|role| role.id);
                Ok(Sibling::by_key(roles.into_iter().cloned().collect(), |role| {
                    role.id
                }))
            });
            let all = all.await?;
            Ok(Vec::from_iter(
                self.0
                    .roles
                    .iter()
                    .filter_map(|role| all.get(&role.id))
                    .cloned()
                    .map(Role),
            ))
        })
        .await
    }

    /// All the patterns granted to them directly, rather than through a role.
    async fn permissions(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<String>> {
        guard(ctx, |_, _| async { Ok(self.0.granted.patterns()) }).await
    }

    /// A ceiling over all that they hold, roles included. A new user has `ALL` unless this is given.
    async fn company_scope(&self, ctx: &Context<'_>) -> Guarded<ReadRole, CompanyScope> {
        guard(ctx, |_, _| async {
            Ok(CompanyScope(self.0.part(|user| user.granted.companies())))
        })
        .await
    }

    /// Their API keys, by name.
    async fn api_keys(&self, ctx: &Context<'_>) -> Guarded<ListUserKeys, Vec<ApiKey>> {
        guard(ctx, |call, permit| async move {
            let load = |users| async move {
                let ids = keys_of(users, |user: &Account| [user.id]);
                Ok(Sibling::all(api_key::list_of_users(call, permit, &ids).await?))
            };
            let keys = self.0.load_for_all(ctx, load).await?;
            Ok(Vec::from_iter(
                keys.iter()
                    .filter(|key| key.user_id == self.0.id)
                    .cloned()
                    .map(ApiKey),
            ))
        })
        .await
    }
}

#[derive(Default)]
pub struct UserQuery;

#[Object]
impl UserQuery {
    /// The caller's own record. For an API key: its owner's.
    async fn me(&self, ctx: &Context<'_>) -> Guarded<ReadSelf, User> {
        guard(ctx, |call, permit| async move {
            Ok(user::me(call, permit).await?.map(User::from))
        })
        .await
    }

    /// One user, or `null`.
    async fn user(&self, ctx: &Context<'_>, id: ID) -> Guarded<ListUsers, User> {
        guard(ctx, |call, permit| async move {
            let id = UserId::parse("id", &id)?;
            Ok(user::find(call, permit, id).await?.map(User::from))
        })
        .await
    }

    /// The users, by name.
    async fn users(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
        search: Option<String>,
    ) -> Guarded<ListUsers, Connection<User>> {
        guard(ctx, |call, permit| async move {
            let request = Connection::<User>::request(ctx, first, after)?;
            let page = user::list(call, permit, search.as_deref(), &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}
