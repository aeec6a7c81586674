//! Signing in and out, and the caller's own password and second factor. None of it needs a node.

use async_graphql::{ComplexObject, Context, Object, SimpleObject};
use qrcode::QrCode;
use qrcode::render::svg;

use crate::Error;
use crate::domain::Secret;
use crate::graphql::guard::{field_error, unguarded};
use crate::graphql::scalar::DateTime;
use crate::service::access::identity::session::{self, Tokens};
use crate::service::access::identity::{mfa, password};
use crate::service::context::audit::Activity;

/// The tokens of a session.
#[derive(SimpleObject)]
pub struct Session {
    /// Send it as `Authorization: Bearer <token>`.
    access_token: String,
    /// Gets the next pair from `refreshSession`, once. Using it again ends the session.
    refresh_token: String,
    /// When the access token stops working.
    access_token_expires_at: DateTime,
}

impl From<Tokens> for Session {
    fn from(tokens: Tokens) -> Self {
        Self {
            access_token: tokens.access_token.expose().to_owned(),
            refresh_token: tokens.refresh_token.expose().to_owned(),
            access_token_expires_at: DateTime(tokens.access_token_expires_at),
        }
    }
}

/// What an authenticator app needs.
#[derive(SimpleObject)]
#[graphql(complex)]
struct MfaEnrolment {
    /// The seed, in base32, to type in.
    secret: String,
    /// The same as an `otpauth://` URI, to show as a QR code.
    uri: String,
}

#[ComplexObject]
impl MfaEnrolment {
    /// That QR code, as an SVG document.
    async fn qr_code_svg(&self, ctx: &Context<'_>) -> async_graphql::Result<String> {
        // The URI holds the user's email, in which one character may take twelve.
        let too_long = Error::conflict("the email address is too long for a QR code: ask for `secret` alone");
        let code = QrCode::new(&self.uri).map_err(|_| field_error(ctx, &too_long))?;
        Ok(code.render::<svg::Color<'_>>().build())
    }
}

#[derive(Default)]
pub struct AccountMutation;

#[Object]
impl AccountMutation {
    /// Starts a session. It works whatever the `Authorization` header holds.
    async fn sign_in(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The user's email, in any letter case.")] email: String,
        #[graphql(desc = "The user's password.")] password: String,
        #[graphql(desc = "A one-time code or a recovery code, where `MFA_REQUIRED` asks for one.")]
        code: Option<String>,
    ) -> Option<Session> {
        unguarded(ctx, Activity::SignIn, |call| async move {
            let tokens =
                session::sign_in(call, &email, &password.into(), code.map(Secret::from).as_ref()).await?;
            Ok(Session::from(tokens))
        })
        .await
    }

    /// Trades a refresh token for new tokens. It works whatever the `Authorization` header holds.
    async fn refresh_session(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The latest refresh token of the session.")] refresh_token: String,
    ) -> Option<Session> {
        unguarded(ctx, Activity::Refresh, |call| async move {
            let tokens = session::refresh(call, &refresh_token.into()).await?;
            Ok(Session::from(tokens))
        })
        .await
    }

    /// Ends the caller's session. Refused to API keys.
    async fn sign_out(
        &self,
        ctx: &Context<'_>,
        #[graphql(default, desc = "Ends all of the caller's sessions.")] everywhere: bool,
    ) -> Option<bool> {
        unguarded(ctx, Activity::SignOut, |call| async move {
            session::sign_out(call, everywhere).await?;
            Ok(true)
        })
        .await
    }

    /// Changes the caller's password, and ends their other sessions. Refused to API keys.
    async fn change_password(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The password until now.")] current_password: String,
        #[graphql(desc = "12 to 1,024 characters.")] new_password: String,
    ) -> Option<bool> {
        unguarded(ctx, Activity::ChangePassword, |call| async move {
            password::change(call, &current_password.into(), &new_password.into()).await?;
            Ok(true)
        })
        .await
    }

    /// Starts to set up a second factor, which `confirmMfa` then switches on. Refused to API keys.
    async fn begin_mfa(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The caller's password.")] password: String,
    ) -> Option<MfaEnrolment> {
        unguarded(ctx, Activity::BeginMfa, |call| async move {
            let enrolment = mfa::begin(call, &password.into()).await?;
            Ok(MfaEnrolment {
                secret: enrolment.secret.expose().to_owned(),
                uri: enrolment.uri.expose().to_owned(),
            })
        })
        .await
    }

    /// Switches the second factor on, and returns recovery codes that each work once. Refused to API keys.
    async fn confirm_mfa(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The code that the authenticator app shows now.")] code: String,
    ) -> Option<Vec<String>> {
        unguarded(ctx, Activity::ConfirmMfa, |call| async move {
            Ok(mfa::confirm(call, &code.into())
                .await?
                .iter()
                .map(|code| code.expose().to_owned())
                .collect())
        })
        .await
    }

    /// Switches the second factor off. Refused to API keys.
    async fn disable_mfa(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The caller's password.")] password: String,
        #[graphql(desc = "A one-time code or a recovery code.")] code: String,
    ) -> Option<bool> {
        unguarded(ctx, Activity::DisableMfa, |call| async move {
            mfa::disable(call, &password.into(), &code.into()).await?;
            Ok(true)
        })
        .await
    }
}
