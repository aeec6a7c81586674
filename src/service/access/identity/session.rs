//! Signing in and out, and refreshing a session.

use std::time::Duration;

use super::throttle::Throttle;
use super::{Account, mfa, password};
use crate::crypto::token::{self, AccessClaims};
use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{Secret, SessionId, Timestamp, text};
use crate::service::access::user;
use crate::service::context::audit::Event;
use crate::service::context::{App, Call, Tx};
use crate::service::store;
use crate::service::store::session::Session;
use crate::{Error, Result};

pub const SIGN_IN: &str = "session.sign_in";
pub const REFRESH: &str = "session.refresh";
pub const SIGN_OUT: &str = "session.sign_out";

const WRONG_PASSWORD: Error = Error::Unauthenticated("wrong email or password");
const WRONG_CODE: Error = Error::Unauthenticated("the code is wrong, or has been used already");
const ENDED: Error =
    Error::Unauthenticated("the refresh token is invalid, or its session has ended: sign in again");

/// Two browser tabs may refresh at once. The later one gets the token that the earlier one got.
const REUSE_GRACE: Duration = Duration::from_secs(5);

pub struct Tokens {
    pub access_token: Secret,
    pub refresh_token: Secret,
    pub access_token_expires_at: Timestamp,
}

fn mac(ring: &KeyRing, session: &Session) -> Mac {
    ring.mac(Purpose::Session)
        .bytes(session.id)
        .bytes(session.user_id)
        .number(session.generation)
        .instant(session.rotated_at)
        .instant(session.created_at)
        .instant(session.last_used_at)
}

pub(super) fn set_session_mac(ring: &KeyRing, session: Session) -> Session {
    Session {
        mac: mac(ring, &session).finish(),
        ..session
    }
}

pub(super) fn is_genuine(ring: &KeyRing, session: &Session) -> bool {
    let is_genuine = mac(ring, session).matches(&session.mac);
    if !is_genuine {
        Error::tampered(format_args!("a session of user {}", session.user_id));
    }
    is_genuine
}

pub(super) fn is_live(session: &Session, app: &App, now: Timestamp) -> bool {
    now < session.last_used_at + app.lifetimes.session_idle
        && now < session.created_at + app.lifetimes.session
}

/// An unknown email and a wrong password get the same answer for the same work.
pub async fn sign_in(call: &Call, email: &str, password: &Secret, code: Option<&Secret>) -> Result<Tokens> {
    let email_key = text::fold(&text::name("email", email)?);
    let account = user::load_by_email(call, &email_key).await?;
    let throttle = Throttle::new(call, &email_key);
    let outcome = match (
        password::check(call, &throttle, account.as_ref(), password).await,
        &account,
    ) {
        (Ok(true), Some(account)) => open(call, &throttle, account, code).await,
        (Ok(_), _) => Err(WRONG_PASSWORD),
        (Err(error), _) => Err(error),
    };
    // An unknown email is never recorded: it may be a password in the wrong field.
    let failure = |reason: &dyn std::fmt::Display| {
        let event = Event {
            actor_id: None,
            actor_name: None,
            api_key_id: None,
            ..call.event(SIGN_IN).refused(reason)
        };
        vec![Event {
            target_id: account.as_ref().map(|account| account.id.into()),
            ..event
        }]
    };
    match &outcome {
        Err(Error::RateLimited { .. }) => call.record_strangers(failure(&"throttled")).await,
        Err(error @ (Error::Unauthenticated(_) | Error::MfaRequired)) => {
            call.app.audit.append_or_log(failure(error)).await
        }
        _ => {}
    }
    outcome
}

async fn open(call: &Call, throttle: &Throttle, checked: &Account, code: Option<&Secret>) -> Result<Tokens> {
    let mut tx = call.begin().await?;
    let mut account = match Account::require(&mut tx, checked.id).await {
        Ok(account) if account.may_sign_in() && account.password_hash == checked.password_hash => account,
        Ok(_) | Err(Error::NotFound(_)) => return Err(WRONG_PASSWORD),
        Err(error) => return Err(error),
    };
    if account.mfa_enabled {
        let Some(code) = code.filter(|code| !code.expose().is_empty()) else {
            throttle.take_back(&mut tx).await?;
            return tx.commit_all(Vec::new()).await.and(Err(Error::MfaRequired));
        };
        if !mfa::spend_code(&tx, &mut account, code)? {
            return Err(WRONG_CODE);
        }
        account.save(&mut tx).await?;
    }
    throttle.note_sign_in(&mut tx).await?;
    let id = SessionId::generate();
    let now = tx.now;
    let session = Session {
        id,
        user_id: account.id,
        generation: 0,
        rotated_at: now,
        created_at: now,
        last_used_at: now,
        mac: Vec::new(),
    };
    let session = set_session_mac(&tx.ring, session);
    tx.insert(&session).await?;
    let tokens = tokens(&tx, &session)?;
    tx.commit(event_of(call, SIGN_IN, &account)).await?;
    Ok(tokens)
}

pub async fn refresh(call: &Call, refresh_token: &Secret) -> Result<Tokens> {
    let outcome = match token::read_refresh_token(&call.ring(), refresh_token.expose()) {
        Some((id, generation)) => rotate(call, id, generation).await,
        None => Err(ENDED),
    };
    if matches!(outcome, Err(Error::Unauthenticated(_))) {
        call.record_strangers(vec![call.event(REFRESH).refused(ENDED)])
            .await;
    }
    outcome
}

async fn rotate(call: &Call, id: SessionId, generation: i64) -> Result<Tokens> {
    let mut tx = call.begin().await?;
    let (mut session, user) = store::session::find_with_users(&mut tx, &[id])
        .await?
        .pop()
        .ok_or(ENDED)?;
    let account = Account::verify(&tx.ring, tx.now, user);
    let now = tx.now;
    if !(is_genuine(&tx.ring, &session) && is_live(&session, &call.app, now) && account.may_sign_in()) {
        return Err(ENDED);
    }
    let event = event_of(call, REFRESH, &account);
    if generation == session.generation {
        session = set_session_mac(
            &tx.ring,
            Session {
                generation: generation + 1,
                rotated_at: now,
                last_used_at: now,
                ..session
            },
        );
        store::session::overwrite(&mut tx, &session).await?;
    } else if generation != session.generation - 1 || now > session.rotated_at + REUSE_GRACE {
        store::session::delete(&mut tx, id).await?;
        return tx
            .commit(event.refused("a spent refresh token was used again, so its session was ended"))
            .await
            .and(Err(ENDED));
    }
    let tokens = tokens(&tx, &session)?;
    tx.commit(event).await?;
    Ok(tokens)
}

pub async fn sign_out(call: &Call, everywhere: bool) -> Result<()> {
    let (user, session) = call.session()?;
    let mut tx = call.begin().await?;
    if everywhere {
        store::session::delete_of_user(&mut tx, user, None).await?;
    } else {
        store::session::delete(&mut tx, session).await?;
    }
    tx.commit(
        call.event(SIGN_OUT)
            .target(user)
            .detail(if everywhere { "everywhere" } else { "" }),
    )
    .await
}

fn tokens(tx: &Tx<'_>, session: &Session) -> Result<Tokens> {
    let exp = (tx.now + tx.call.app.lifetimes.access_token).seconds();
    let claims = AccessClaims {
        sub: session.user_id,
        sid: session.id,
        iat: tx.now.seconds(),
        exp,
    };
    Ok(Tokens {
        access_token: token::sign(&tx.ring, &claims)?.into(),
        refresh_token: token::refresh_token(&tx.ring, session.id, session.generation),
        access_token_expires_at: Timestamp::from_seconds(exp),
    })
}

/// The actor is the account that has just proved itself, whatever the request's header held.
fn event_of(call: &Call, action: &str, account: &Account) -> Event {
    let event = call.event(action).target(account.id);
    Event {
        actor_id: Some(account.id),
        actor_name: Some(account.name.clone()),
        api_key_id: None,
        ..event
    }
}
