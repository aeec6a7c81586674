//! Invitations.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object, SimpleObject};

use super::scope::{CompanyScopeInput, scope_change};
use crate::domain::{RoleId, UserId, set};
use crate::graphql::guard::{Guarded, guard, unguarded};
use crate::graphql::input::ids;
use crate::graphql::scalar::DateTime;
use crate::permission::action::{CreateUser, ModifyUser};
use crate::service::access::identity;
use crate::service::access::user::{self, UserChanges};
use crate::service::context::audit::Activity;

/// Lets one user choose a password, or join their account at the OpenID provider.
#[derive(SimpleObject)]
struct Invitation {
    /// The user that it is for.
    user_id: ID,
    /// For `acceptInvitation` or `finishSingleSignOn`. It is shown only now, and works once.
    token: String,
    /// When it ends at the latest. It also ends once the user is disabled, or holds more than the inviter.
    expires_at: DateTime,
}

impl From<identity::Invitation> for Invitation {
    fn from(invitation: identity::Invitation) -> Self {
        Self {
            user_id: invitation.user.into(),
            token: invitation.token.expose().to_owned(),
            expires_at: DateTime(invitation.expires_at),
        }
    }
}

/// A new user, who will choose how to sign in.
#[derive(InputObject)]
struct InviteUserInput {
    /// Their email, which is unique without regard to case. No mail is sent.
    email: String,
    /// Their name.
    name: String,
    /// Their roles.
    #[graphql(default)]
    role_ids: Vec<ID>,
    /// A ceiling over all that they hold. Left out, it is `ALL`.
    company_scope: MaybeUndefined<CompanyScopeInput>,
}

#[derive(Default)]
pub struct InvitationMutation;

#[Object]
impl InvitationMutation {
    /// Adds a user without a password. The caller must hold all that they will hold. Refused to API keys.
    async fn invite_user(
        &self,
        ctx: &Context<'_>,
        input: InviteUserInput,
    ) -> Guarded<CreateUser, Invitation> {
        guard(ctx, |call, permit| async move {
            let roles = ids("roleIds", &input.role_ids, RoleId::parse)?;
            let changes = UserChanges {
                email: set(input.email),
                name: set(input.name),
                company_scope: scope_change(input.company_scope)?,
                ..UserChanges::default()
            };
            Ok(Invitation::from(
                user::invite(call, permit, changes, &roles).await?,
            ))
        })
        .await
    }

    /// Makes a new invitation in place of any other, as for a forgotten password. The caller must hold all that
    /// the user holds. Refused on oneself, and to API keys.
    async fn reinvite_user(&self, ctx: &Context<'_>, id: ID) -> Guarded<ModifyUser, Invitation> {
        guard(ctx, |call, permit| async move {
            let id = UserId::parse("id", &id)?;
            Ok(Invitation::from(user::reinvite(call, permit, id).await?))
        })
        .await
    }

    /// Sets the invited user's password, unlinks any identity at the provider, and ends their sessions. They then
    /// sign in, with their second factor if they have one. It works whatever the `Authorization` header holds.
    async fn accept_invitation(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The invitation's token.")] token: String,
        #[graphql(desc = "12 to 1,024 characters.")] password: String,
    ) -> Option<bool> {
        unguarded(ctx, Activity::AcceptInvitation, |call| async move {
            user::accept_invitation(call, &token.into(), &password.into()).await?;
            Ok(true)
        })
        .await
    }
}
