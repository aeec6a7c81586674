//! The ways to sign in, and single sign-on. None of it needs a caller.

use async_graphql::{Context, Object, SimpleObject};

use super::account::Session;
use crate::domain::Secret;
use crate::graphql::guard::{call, unguarded};
use crate::service::access::sign_on::{self, Return};
use crate::service::context::audit::Activity;

/// How people sign in to this server.
#[derive(SimpleObject)]
struct SignInOptions {
    /// Whether `signIn` takes passwords.
    password: bool,
    /// The OpenID provider's name, for a button. `null` if there is none.
    single_sign_on: Option<String>,
    /// Whether someone who signs in with a password must have a second factor.
    mfa_required: bool,
}

/// The start of a single sign-on.
#[derive(SimpleObject)]
struct SingleSignOnStart {
    /// The provider's page, to send the browser to.
    url: String,
    /// For `finishSingleSignOn`. Keep it in the tab until the browser is back. It works once, for 10 minutes.
    ticket: String,
}

#[derive(Default)]
pub struct SignOnQuery;

#[Object]
impl SignOnQuery {
    /// What a sign-in screen should offer. For anyone.
    fn sign_in_options(&self, ctx: &Context<'_>) -> SignInOptions {
        let options = sign_on::options(call(ctx));
        SignInOptions {
            password: options.password,
            single_sign_on: options.provider_name.map(str::to_owned),
            mfa_required: options.requires_second_factor,
        }
    }
}

#[derive(Default)]
pub struct SignOnMutation;

#[Object]
impl SignOnMutation {
    /// Starts a sign-in at the OpenID provider. It works whatever the `Authorization` header holds.
    async fn begin_single_sign_on(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "Where the browser is to come back to: under `--public-url` or an origin of `--cors-origin`."
        )]
        redirect_uri: String,
        #[graphql(
            desc = "An invitation's token. The ticket then carries it, so that a page need not store it."
        )]
        invitation: Option<String>,
    ) -> Option<SingleSignOnStart> {
        unguarded(ctx, Activity::SignIn, |call| async move {
            let start = sign_on::begin(call, &redirect_uri, invitation.map(Secret::from)).await?;
            Ok(SingleSignOnStart {
                url: start.url,
                ticket: start.ticket.expose().to_owned(),
            })
        })
        .await
    }

    /// Starts a session for whoever the provider sent back. It works whatever the `Authorization` header holds.
    async fn finish_single_sign_on(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "From `beginSingleSignOn`, in the same browser.")] ticket: String,
        #[graphql(desc = "The whole address that the provider sent the browser to.")] callback_url: String,
        #[graphql(desc = "An invitation's token. The account at the provider then joins that user.")]
        invitation: Option<String>,
        #[graphql(
            desc = "To join a user who has a second factor here. After `MFA_REQUIRED`, repeat the call with it."
        )]
        code: Option<String>,
    ) -> Option<Session> {
        unguarded(ctx, Activity::SignIn, |call| async move {
            let back = Return {
                ticket: ticket.into(),
                callback_url: callback_url.into(),
                invitation: invitation.map(Secret::from),
                code: code.map(Secret::from),
            };
            Ok(Session::from(sign_on::finish(call, back).await?))
        })
        .await
    }
}
