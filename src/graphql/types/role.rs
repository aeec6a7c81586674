//! Roles.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::scope::{CompanyScope, CompanyScopeInput, scope_change};
use super::user::User;
use super::{DeletePayload, page_node, payload};
use crate::Error;
use crate::domain::RoleId;
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, call, field_error, guard};
use crate::graphql::input::changes;
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{
    CreateRole, DeleteRole, ListRoleUsers, ListRoles, MapGroups, ModifyRole, ReadRole,
};
use crate::service::access::role::{self, RoleChanges, RoleKey, RoleRow};
use crate::service::access::{group_roles, identity};
use crate::service::vault::restriction::words_in_use;

page_node!(Role(identity::Role) by RoleRow);
payload!(RolePayload(identity::Role) {
    role: Guarded<ReadRole, Role> through guard
});

direct_fields!(Role);

/// A named set of permissions that users can be given.
#[Object]
impl Role {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// Its unique name, in lower case: letters, digits, `_` and `-`.
    fn moniker(&self) -> &str {
        &self.0.moniker
    }

    /// What to call it on screen.
    fn title(&self) -> &str {
        &self.0.title
    }

    /// What it is for.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }

    /// All the patterns that it grants, such as `credential.*`.
    fn permissions(&self) -> Vec<String> {
        self.0.granted.patterns()
    }

    /// The catalog nodes that its patterns grant, those of the restrictions in use included.
    async fn nodes(&self, ctx: &Context<'_>) -> async_graphql::Result<Vec<String>> {
        let call = call(ctx);
        let words = self
            .0
            .load_for_all(ctx, |_| async { words_in_use(call, call.permit()?).await });
        let words = words.await.map_err(|error| field_error(ctx, &error))?;
        Ok(self
            .0
            .granted
            .set
            .as_deref()
            .map(|grants| grants.node_names(&words))
            .unwrap_or_default())
    }

    /// The companies for which it grants them. A new role has `ALL` unless this is given.
    fn company_scope(&self) -> CompanyScope {
        CompanyScope(self.0.part(|role| role.granted.companies()))
    }

    /// Whoever is in one of these groups at the OpenID provider gets it, when they sign in there.
    fn provider_groups(&self) -> Vec<String> {
        self.0.groups()
    }

    /// Whether the caller holds all that it grants, for each of its companies, as it takes to change or remove it.
    fn within_my_access(&self, ctx: &Context<'_>) -> bool {
        let caller = call(ctx).caller();
        caller.is_ok_and(|caller| role::is_within_access(caller, &self.0))
    }

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// The users who have it, by name.
    async fn users(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<ListRoleUsers, Connection<User>> {
        guard(ctx, |call, permit| async move {
            let pages = self.0.load_for_all(ctx, |roles| async move {
                let request = Connection::<User>::request(ctx, first, after)?;
                let pages =
                    role::list_users(call, permit, &keys_of(roles, |role| [role.id]), &request).await?;
                Ok(Sibling::pages(pages))
            });
            let pages = pages.await?;
            let page = pages.get(&self.0.id).cloned();
            Ok(page.map(|page| Connection(page.map(User))))
        })
        .await
    }
}

/// A new role.
#[derive(InputObject)]
struct CreateRoleInput {
    moniker: String,
    title: String,
    description: Option<String>,
    #[graphql(default)]
    permissions: Vec<String>,
    company_scope: MaybeUndefined<CompanyScopeInput>,
}

/// Changes to a role. An omitted field stays, and `null` clears it.
#[derive(InputObject)]
struct UpdateRoleInput {
    moniker: MaybeUndefined<String>,
    title: MaybeUndefined<String>,
    description: MaybeUndefined<String>,
    permissions: MaybeUndefined<Vec<String>>,
    company_scope: MaybeUndefined<CompanyScopeInput>,
}

macro_rules! role_changes {
    ($input:ident) => {
        changes!($input => RoleChanges {
            moniker, title, description, permissions; company_scope: scope_change($input.company_scope)?
        })
    };
}

#[derive(Default)]
pub struct RoleQuery;

#[Object]
impl RoleQuery {
    /// One role, or `null`. Give exactly one of the two arguments.
    async fn role(
        &self,
        ctx: &Context<'_>,
        id: Option<ID>,
        #[graphql(desc = "The role's unique name.")] moniker: Option<String>,
    ) -> Guarded<ReadRole, Role> {
        guard(ctx, |call, permit| async move {
            let key = match (&id, &moniker) {
                (Some(id), None) => RoleKey::Id(RoleId::parse("id", id)?),
                (None, Some(moniker)) => RoleKey::Moniker(moniker),
                _ => return Err(Error::bad_input("id", "give exactly one of `id` and `moniker`")),
            };
            Ok(role::find(call, permit, key).await?.map(Role::from))
        })
        .await
    }

    /// The roles, by title.
    async fn roles(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<ListRoles, Connection<Role>> {
        guard(ctx, |call, permit| async move {
            let page = role::list(call, permit, &Connection::<Role>::request(ctx, first, after)?).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}

#[derive(Default)]
pub struct RoleMutation;

#[Object]
impl RoleMutation {
    /// Adds a role. The caller must hold all that it grants.
    async fn create_role(
        &self,
        ctx: &Context<'_>,
        input: CreateRoleInput,
    ) -> Guarded<CreateRole, RolePayload> {
        guard(ctx, |call, permit| async move {
            let role = role::create(call, permit, role_changes!(input)).await?;
            Ok(RolePayload(role))
        })
        .await
    }

    /// Edits a role. The caller must hold all that it grants, before and after.
    async fn update_role(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateRoleInput,
    ) -> Guarded<ModifyRole, RolePayload> {
        guard(ctx, |call, permit| async move {
            let id = RoleId::parse("id", &id)?;
            let role = role::update(call, permit, id, role_changes!(input)).await?;
            Ok(RolePayload(role))
        })
        .await
    }

    /// Adds patterns to a role. The caller must hold all that it then grants.
    async fn add_role_permissions(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "The patterns to add.")] permissions: Vec<String>,
    ) -> Guarded<ModifyRole, RolePayload> {
        guard(ctx, |call, permit| async move {
            let id = RoleId::parse("id", &id)?;
            let role = role::add_permissions(call, permit, id, &permissions).await?;
            Ok(RolePayload(role))
        })
        .await
    }

    /// Removes patterns from a role. Naming one that it lacks is `BAD_USER_INPUT`.
    async fn remove_role_permissions(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "The patterns to remove, as the role has them.")] permissions: Vec<String>,
    ) -> Guarded<ModifyRole, RolePayload> {
        guard(ctx, |call, permit| async move {
            let id = RoleId::parse("id", &id)?;
            let role = role::remove_permissions(call, permit, id, &permissions).await?;
            Ok(RolePayload(role))
        })
        .await
    }

    /// Says which groups at the OpenID provider give a role. The caller must hold all that it grants. A new group
    /// counts from its members' next sign-in, and one that is left out stops counting at once.
    async fn set_role_provider_groups(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "All of them, up to 100, exactly as the provider spells them.")] groups: Vec<String>,
    ) -> Guarded<MapGroups, RolePayload> {
        guard(ctx, |call, permit| async move {
            let id = RoleId::parse("id", &id)?;
            let role = group_roles::set_groups(call, permit, id, &groups).await?;
            Ok(RolePayload(role))
        })
        .await
    }

    /// Removes a role, and takes it from its users. The caller must hold all that it grants.
    async fn delete_role(&self, ctx: &Context<'_>, id: ID) -> Guarded<DeleteRole, DeletePayload> {
        guard(ctx, |call, permit| async move {
            role::delete(call, permit, RoleId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
