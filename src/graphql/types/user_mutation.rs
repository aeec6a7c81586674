//! Changing users.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::scope::{CompanyScopeInput, scope_change};
use super::user::User;
use super::{DeletePayload, payload};
use crate::domain::{RoleId, Secret, UserId};
use crate::graphql::guard::{Guarded, guard};
use crate::graphql::input::{changes, convert, ids, try_convert};
use crate::graphql::scalar::DateTime;
use crate::permission::action::{CreateUser, DeleteUser, ListUsers, ModifyUser, ReadSelf, WriteSelf};
use crate::service::access::identity::Account;
use crate::service::access::user::{self, UserChanges};

payload!(UserPayload(Account) {
    user: Guarded<ListUsers, User> through guard
});
payload!(MePayload(Account) {
    user: Guarded<ReadSelf, User> through guard
});

/// Changes to one's own record. An omitted field stays.
#[derive(InputObject)]
struct UpdateMeInput {
    /// The caller's name.
    name: MaybeUndefined<String>,
    /// The email to sign in with from now on.
    email: MaybeUndefined<String>,
    /// Needed for a new email.
    current_password: Option<String>,
}

/// A new user.
#[derive(InputObject)]
struct CreateUserInput {
    email: String,
    name: String,
    /// Their first password: 12 to 1,024 characters.
    password: String,
    /// Their roles.
    #[graphql(default)]
    role_ids: Vec<ID>,
    #[graphql(default)]
    permissions: Vec<String>,
    company_scope: MaybeUndefined<CompanyScopeInput>,
}

/// Changes to a user. An omitted field stays.
#[derive(InputObject)]
struct UpdateUserInput {
    email: MaybeUndefined<String>,
    name: MaybeUndefined<String>,
    /// A new password of 12 to 1,024 characters. Setting it ends their sessions.
    password: MaybeUndefined<String>,
    active: MaybeUndefined<bool>,
    /// Removes their second factor.
    reset_mfa: Option<bool>,
    /// Parts them from their account at the OpenID provider, and from the roles that its groups gave. It ends their sessions.
    reset_single_sign_on: Option<bool>,
    /// All of their roles. One that stays keeps its end.
    role_ids: MaybeUndefined<Vec<ID>>,
    permissions: MaybeUndefined<Vec<String>>,
    company_scope: MaybeUndefined<CompanyScopeInput>,
}

#[derive(Default)]
pub struct UserMutation;

#[Object]
impl UserMutation {
    /// Edits the caller's own record.
    async fn update_me(&self, ctx: &Context<'_>, input: UpdateMeInput) -> Guarded<WriteSelf, MePayload> {
        guard(ctx, |call, permit| async move {
            let password = input.current_password.map(Secret::from);
            let account =
                user::update_me(call, permit, input.name.into(), input.email.into(), password).await?;
            Ok(MePayload(account))
        })
        .await
    }

    /// Adds a user. The caller must hold all that they will hold. Refused to API keys.
    async fn create_user(
        &self,
        ctx: &Context<'_>,
        input: CreateUserInput,
    ) -> Guarded<CreateUser, UserPayload> {
        guard(ctx, |call, permit| async move {
            let roles = ids("roleIds", &input.role_ids, RoleId::parse)?;
            let changes = changes!(input => UserChanges {
                email, name, permissions;
                password: convert(input.password, Secret::from),
                company_scope: scope_change(input.company_scope)?,
                active: None,
                reset_mfa: false,
                reset_single_sign_on: false
            });
            let account = user::create(call, permit, changes, &roles).await?;
            Ok(UserPayload(account))
        })
        .await
    }

    /// Edits a user. The caller must hold all that they hold, before and after. `email`, `password`,
    /// `resetMfa` and `resetSingleSignOn` are refused on oneself, and to API keys.
    async fn update_user(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateUserInput,
    ) -> Guarded<ModifyUser, UserPayload> {
        guard(ctx, |call, permit| async move {
            let changes = changes!(input => UserChanges {
                email, name, active, permissions;
                password: convert(input.password, Secret::from),
                company_scope: scope_change(input.company_scope)?,
                reset_mfa: input.reset_mfa == Some(true),
                reset_single_sign_on: input.reset_single_sign_on == Some(true)
            });
            let roles = try_convert(input.role_ids, |roles| ids("roleIds", &roles, RoleId::parse))?;
            let account = user::update(call, permit, UserId::parse("id", &id)?, changes, roles).await?;
            Ok(UserPayload(account))
        })
        .await
    }

    /// Gives a user a role. The caller must hold all that the user then holds.
    async fn assign_role(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Who gets the role.")] user_id: ID,
        #[graphql(desc = "The role to give.")] role_id: ID,
        #[graphql(desc = "When it ends by itself. Without it, never. Assigning again sets it anew.")]
        until: Option<DateTime>,
    ) -> Guarded<ModifyUser, UserPayload> {
        guard(ctx, |call, permit| async move {
            let user = UserId::parse("userId", &user_id)?;
            let role = RoleId::parse("roleId", &role_id)?;
            let account = user::assign_role(call, permit, user, role, until.map(|until| until.0)).await?;
            Ok(UserPayload(account))
        })
        .await
    }

    /// Takes a role from a user. The caller must hold all that the user holds.
    async fn unassign_role(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Who loses the role.")] user_id: ID,
        #[graphql(desc = "The role to take.")] role_id: ID,
    ) -> Guarded<ModifyUser, UserPayload> {
        guard(ctx, |call, permit| async move {
            let user = UserId::parse("userId", &user_id)?;
            let role = RoleId::parse("roleId", &role_id)?;
            let account = user::unassign_role(call, permit, user, role).await?;
            Ok(UserPayload(account))
        })
        .await
    }

    /// Removes a user, with their sessions and keys. Their audit events stay. The caller must hold all that they hold.
    async fn delete_user(&self, ctx: &Context<'_>, id: ID) -> Guarded<DeleteUser, DeletePayload> {
        guard(ctx, |call, permit| async move {
            user::delete(call, permit, UserId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
