//! Signing in and out, and refreshing a session.

use std::fmt::Display;
use std::time::Duration;

use super::throttle::Throttle;
use super::{Account, load, macs, mfa, password};
use crate::crypto::KeyRing;
use crate::crypto::token::{self, AccessClaims};
use crate::domain::{Secret, SessionId, Timestamp, text};
use crate::error::log_tampering;
use crate::service::context::audit::{Activity, Event};
use crate::service::context::{Call, Lifetimes, Tx};
use crate::service::store::session::Session;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

const WRONG_PASSWORD: Error = Error::Unauthenticated("wrong email or password");
pub(in crate::service) const PASSWORDS_ARE_OFF: Error =
    Error::Unauthenticated("passwords are switched off here: use single sign-on");
const ENDED: Error =
    Error::Unauthenticated("the refresh token is invalid, or its session has ended: sign in again");

/// Two browser tabs may refresh at once. The later one gets the token that the earlier one got.
const REUSE_GRACE: Duration = Duration::from_secs(5);

pub struct Tokens {
    pub access_token: Secret,
    pub refresh_token: Secret,
    pub access_token_expires_at: Timestamp,
}

pub(in crate::service) fn is_genuine(ring: &KeyRing, session: &Session) -> bool {
    let is_genuine = macs::of_session(ring, session).matches(&session.mac);
    if !is_genuine {
        log_tampering(format_args!("a session of user {}", session.user_id));
    }
    is_genuine
}

pub(in crate::service) fn is_live(session: &Session, lifetimes: Lifetimes, now: Timestamp) -> bool {
    now < end_of(session, lifetimes)
}

/// When it ends, unless it is used before then.
pub(super) fn end_of(session: &Session, lifetimes: Lifetimes) -> Timestamp {
    let lifetime = if session.by_provider {
        lifetimes.session.min(lifetimes.provider_session)
    } else {
        lifetimes.session
    };
    (session.last_used_at + lifetimes.session_idle).min(session.created_at + lifetime)
}

/// An unknown email and a wrong password get the same answer for the same work.
/// So does any password where passwords are off.
pub async fn sign_in(call: &Call, email: &str, password: &Secret, code: Option<&Secret>) -> Result<Tokens> {
    let email_key = text::fold(&text::name("email", email)?);
    let account = load::by_email(call, &email_key).await?;
    let throttle = Throttle::new(call, &email_key);
    let refuses_passwords = call.app.sign_in.refuses_passwords;
    let is_rescued = |account: &Account| account.rescued_until.is_some_and(|until| call.now() < until);
    let usable = account
        .as_ref()
        .filter(|account| !refuses_passwords || is_rescued(account));
    let is_right = password::check(call, &throttle, usable, password).await;
    let outcome = match (is_right, usable) {
        (Ok(true), Some(account)) => open_by_password(call, &throttle, account, code).await,
        (Ok(_), _) if refuses_passwords => Err(PASSWORDS_ARE_OFF),
        (Ok(_), _) => Err(WRONG_PASSWORD),
        (Err(error), _) => Err(error),
    };
    match &outcome {
        Err(Error::RateLimited { .. }) => {
            let event = failed_sign_in(call, account.as_ref(), "throttled");
            call.record_for_stranger(event).await;
        }
        Err(error @ (Error::Unauthenticated(_) | Error::MfaRequired)) => {
            let event = failed_sign_in(call, account.as_ref(), error);
            call.app.audit.append_or_log(vec![event]).await;
        }
        _ => {}
    }
    outcome
}

/// An unknown email is never recorded: it may be a password in the wrong field.
pub(in crate::service) fn failed_sign_in(
    call: &Call,
    account: Option<&Account>,
    reason: impl Display,
) -> Event {
    let event = Event {
        actor_id: None,
        actor_name: None,
        api_key_id: None,
        ..call.activity(Activity::SignIn).refused(reason)
    };
    // Looking the name up later would take time, and so tell a known email from an unknown one.
    match account {
        Some(account) => event.target(account.id).named("User", &account.name),
        None => event,
    }
}

async fn open_by_password(
    call: &Call,
    throttle: &Throttle,
    checked: &Account,
    code: Option<&Secret>,
) -> Result<Tokens> {
    let mut tx = call.begin_with(Lock::Accounts).await?;
    // The account may have changed while its password was being checked.
    let mut account = match Account::require(&mut tx, checked.id).await {
        Ok(account) if account.may_sign_in() && account.password_hash == checked.password_hash => account,
        Ok(_) | Err(Error::NotFound(_)) => return Err(WRONG_PASSWORD),
        Err(error) => return Err(error),
    };
    let mut tx = mfa::pass(tx, &mut account, code).await?;
    throttle.note_sign_in(&mut tx).await?;
    let tokens = open(&mut tx, &mut account, Proof::Password).await?;
    tx.commit(event_by(call, Activity::SignIn, &account)).await?;
    Ok(tokens)
}

/// How someone has shown who they are.
#[derive(PartialEq, Eq)]
pub(in crate::service) enum Proof {
    Password,
    Provider,
}

/// Starts a session, and saves the account. The caller has checked the proof, and commits with the event.
pub(in crate::service) async fn open(tx: &mut Tx<'_>, account: &mut Account, proof: Proof) -> Result<Tokens> {
    account.row.last_sign_in_at = Some(tx.now);
    account.save(tx).await?;
    let mut session = Session {
        id: SessionId::generate(),
        user_id: account.id,
        generation: 0,
        rotated_at: tx.now,
        created_at: tx.now,
        last_used_at: tx.now,
        mac: Vec::new(),
        by_provider: proof == Proof::Provider,
        ip_address: tx.call.address.map(|address| address.to_string()),
        user_agent: tx.call.user_agent.clone(),
    };
    session.mac = macs::of_session(&tx.ring, &session).finish();
    store::session::insert(tx, &session).await?;
    tokens(tx, &session)
}

pub async fn refresh(call: &Call, refresh_token: &Secret) -> Result<Tokens> {
    let outcome = match token::read_refresh_token(&call.ring(), refresh_token.expose()) {
        Some((id, generation)) => rotate(call, id, generation).await,
        None => Err(ENDED),
    };
    if matches!(outcome, Err(Error::Unauthenticated(_))) {
        call.record_for_stranger(call.activity(Activity::Refresh).refused(ENDED))
            .await;
    }
    outcome
}

async fn rotate(call: &Call, id: SessionId, generation: i64) -> Result<Tokens> {
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let found = store::session::find_with_users(&mut tx, &[id]).await?.pop();
    let (mut session, user) = found.ok_or(ENDED)?;
    let account = Account::verify(&tx.ring, tx.now, user);
    let stands = is_genuine(&tx.ring, &session) && is_live(&session, call.app.lifetimes, tx.now);
    if !stands || !account.may_sign_in() {
        return Err(ENDED);
    }
    let event = event_by(call, Activity::Refresh, &account);
    let was_just_spent = generation == session.generation - 1 && tx.now <= session.rotated_at + REUSE_GRACE;
    if generation == session.generation {
        session.generation += 1;
        session.rotated_at = tx.now;
        session.last_used_at = tx.now;
        session.mac = macs::of_session(&tx.ring, &session).finish();
        store::session::update(&mut tx, &session).await?;
    } else if !was_just_spent {
        store::session::delete(&mut tx, id).await?;
        let reason = "a spent refresh token was used again, so its session was ended";
        tx.commit(event.refused(reason)).await?;
        return Err(ENDED);
    }
    let tokens = tokens(&tx, &session)?;
    tx.commit(event).await?;
    Ok(tokens)
}

pub async fn sign_out(call: &Call, everywhere: bool) -> Result<()> {
    let call = &call.even_before_enrolment();
    let (user, session) = call.session()?;
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let event = call.activity(Activity::SignOut).target(user);
    if everywhere {
        store::session::delete_of_user(&mut tx, user, None).await?;
        tx.commit(event.detail("everywhere")).await
    } else {
        store::session::delete(&mut tx, session).await?;
        tx.commit(event).await
    }
}

/// Signs out whoever holds a refresh token. A spent one counts too, since using it would also end the session.
pub async fn end(call: &Call, refresh_token: &Secret) -> Result<()> {
    let Some((id, _)) = token::read_refresh_token(&call.ring(), refresh_token.expose()) else {
        return Ok(());
    };
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let Some((_, user)) = store::session::find_with_users(&mut tx, &[id]).await?.pop() else {
        return Ok(());
    };
    let account = Account::verify(&tx.ring, tx.now, user);
    store::session::delete(&mut tx, id).await?;
    tx.commit(event_by(call, Activity::SignOut, &account)).await
}

fn tokens(tx: &Tx<'_>, session: &Session) -> Result<Tokens> {
    let expires_at = tx.now + tx.call.app.lifetimes.access_token;
    let claims = AccessClaims {
        sub: session.user_id,
        sid: session.id,
        iat: tx.now.seconds(),
        exp: expires_at.seconds(),
    };
    Ok(Tokens {
        access_token: token::sign(&tx.ring, &claims)?.into(),
        refresh_token: token::refresh_token(&tx.ring, session.id, session.generation),
        access_token_expires_at: Timestamp::from_seconds(claims.exp),
    })
}

/// The actor is the account that has just proved itself, whatever the request's header held.
pub(in crate::service) fn event_by(call: &Call, activity: Activity, account: &Account) -> Event {
    Event {
        actor_id: Some(account.id),
        actor_name: Some(account.name.clone()),
        api_key_id: None,
        ..call
            .activity(activity)
            .target(account.id)
            .named("User", &account.name)
    }
}
