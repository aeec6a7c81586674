//! The sessions that are open.

use async_graphql::{Context, ID, Object};

use super::DeletePayload;
use crate::domain::SessionId;
use crate::graphql::guard::{call, unguarded};
use crate::graphql::scalar::DateTime;
use crate::service::access::sessions::{self, Session};
use crate::service::context::audit::Activity;

pub struct ActiveSession(pub Session);

/// A sign-in that still works.
#[Object]
impl ActiveSession {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// When its user signed in.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last used, to about a minute.
    fn last_used_at(&self) -> DateTime {
        DateTime(self.0.last_used_at)
    }

    /// The address from which its user signed in.
    fn ip_address(&self) -> Option<&str> {
        self.0.ip_address.as_deref()
    }

    /// What the client called itself then, up to 255 characters. A client can say anything.
    fn user_agent(&self) -> Option<&str> {
        self.0.user_agent.as_deref()
    }

    /// Whether it began at the OpenID provider, rather than with a password.
    fn single_sign_on(&self) -> bool {
        self.0.by_provider
    }

    /// Whether this request came through it.
    fn current(&self, ctx: &Context<'_>) -> bool {
        let caller = call(ctx).caller();
        caller.is_ok_and(|caller| sessions::is_current(caller, &self.0))
    }
}

#[derive(Default)]
pub struct SessionQuery;

#[Object]
impl SessionQuery {
    /// The caller's sessions, the most recently used first. It needs no node. Refused to API keys.
    async fn my_sessions(&self, ctx: &Context<'_>) -> Option<Vec<ActiveSession>> {
        unguarded(ctx, Activity::ListSessions, |call| async move {
            let own = sessions::list_own(call).await?;
            Ok(own.into_iter().map(ActiveSession).collect())
        })
        .await
    }
}

#[derive(Default)]
pub struct SessionMutation;

#[Object]
impl SessionMutation {
    /// Ends one session. One's own needs no node. Another's needs `user_admin.modify`, and the caller must hold
    /// all that its user holds.
    async fn revoke_session(&self, ctx: &Context<'_>, id: ID) -> Option<DeletePayload> {
        unguarded(ctx, Activity::RevokeSession, |call| async move {
            // As behind a guard, a stranger is refused before the arguments are looked at.
            call.caller()?;
            sessions::revoke(call, SessionId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
