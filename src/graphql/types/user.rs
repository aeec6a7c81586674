//! Users, and the ways to find them.

use std::collections::HashMap;

use async_graphql::{Context, ID, Object, SimpleObject};

use super::api_key::ApiKey;
use super::page_node;
use super::role::Role;
use super::scope::CompanyScope;
use super::session::ActiveSession;
use crate::Result;
use crate::domain::UserId;
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, call, guard};
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{ListSignIns, ListUserKeys, ListUsers, ReadRole, ReadSelf};
use crate::service::access::identity::{Account, Assignment};
use crate::service::access::user::{self, SignInWays, UserRow};
use crate::service::access::{api_key, sessions};

page_node!(User(Account) by UserRow);

direct_fields!(User);

/// A role that a user holds.
#[derive(SimpleObject)]
struct RoleAssignment {
    /// The role.
    role: Role,
    /// The instant at which they lose it. `null` if none is set.
    until: Option<DateTime>,
    /// Whether someone has assigned it.
    by_hand: bool,
    /// Whether their groups at the OpenID provider give it. Only by that, it does not count after a sign-in by password.
    from_provider: bool,
}

impl User {
    fn sign_in_ways(&self, ctx: &Context<'_>) -> Option<SignInWays> {
        user::sign_in_ways(call(ctx).caller().ok()?, &self.0)
    }

    /// The roles of all the siblings become siblings too.
    async fn assignments(&self, ctx: &Context<'_>) -> Result<Vec<RoleAssignment>> {
        let all = self.0.load_for_all(ctx, |users| async move {
            let held = users.iter().flat_map(|user| &user.roles);
            let distinct: HashMap<_, _> = held.map(|held| (held.id, &held.role)).collect();
            Ok(Sibling::by_key(
                distinct.into_values().cloned().collect(),
                |role| role.id,
            ))
        });
        let all = all.await?;
        let assignment = |held: &Assignment| {
            Some(RoleAssignment {
                role: Role(all.get(&held.id)?.clone()),
                until: held.until().map(DateTime),
                by_hand: held.is_by_hand(),
                from_provider: held.is_from_groups(),
            })
        };
        Ok(self.0.roles.iter().filter_map(assignment).collect())
    }
}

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
        Some(self.sign_in_ways(ctx)?.second_factor)
    }

    /// Whether they have a password. `null` as for `mfaEnabled`.
    fn has_password(&self, ctx: &Context<'_>) -> Option<bool> {
        Some(self.sign_in_ways(ctx)?.password)
    }

    /// Whether an account at the OpenID provider is theirs. `null` as for `mfaEnabled`.
    fn has_single_sign_on(&self, ctx: &Context<'_>) -> Option<bool> {
        Some(self.sign_in_ways(ctx)?.single_sign_on)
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

    /// When they last signed in, if ever.
    async fn last_sign_in_at(&self, ctx: &Context<'_>) -> Guarded<ListSignIns, DateTime> {
        guard(ctx, |_, permit| async move {
            Ok(user::last_sign_in(permit, &self.0).map(DateTime))
        })
        .await
    }

    /// When their open invitation ends, or did. `null` without one.
    async fn invitation_expires_at(&self, ctx: &Context<'_>) -> Guarded<ListSignIns, DateTime> {
        guard(ctx, |call, permit| async move {
            let ends = self.0.load_for_all(ctx, |users| async move {
                user::invitation_ends(call, permit, &keys_of(users, |user| [user.id])).await
            });
            Ok(ends.await?.get(&self.0.id).copied().map(DateTime))
        })
        .await
    }

    /// Their sessions, the most recently used first.
    async fn sessions(&self, ctx: &Context<'_>) -> Guarded<ListSignIns, Vec<ActiveSession>> {
        guard(ctx, |call, permit| async move {
            let all = self.0.load_for_all(ctx, |users| async move {
                sessions::list_of_users(call, permit, &keys_of(users, |user| [user.id])).await
            });
            let all = all.await?;
            let own = all.iter().filter(|session| session.user_id == self.0.id);
            Ok(Vec::from_iter(own.cloned().map(ActiveSession)))
        })
        .await
    }

    /// The roles that they hold now, by title.
    async fn roles(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<Role>> {
        guard(ctx, |_, _| async move {
            let assignments = self.assignments(ctx).await?;
            Ok(Vec::from_iter(assignments.into_iter().map(|held| held.role)))
        })
        .await
    }

    /// The same roles, each with how long they hold it and why.
    async fn role_assignments(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<RoleAssignment>> {
        guard(ctx, |_, _| self.assignments(ctx)).await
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
