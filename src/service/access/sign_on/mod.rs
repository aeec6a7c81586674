//! Single sign-on: from what the provider says about someone to a session. `crate::oidc` speaks the protocol.

mod matching;
mod ticket;

use self::matching::Match;
use self::ticket::Ticket;
use super::group_roles;
use super::identity::session::{self, Proof, Tokens, event_by, failed_sign_in};
use super::identity::{Account, invitation, mfa, throttle};
use crate::domain::Secret;
use crate::oidc::{Person, Provider};
use crate::service::context::audit::{Activity, Event};
use crate::service::context::{Call, Tx};
use crate::service::store::Lock;
use crate::{Error, Result};

const MAX_INVITATION_BYTES: usize = 256;

pub struct SignInOptions<'a> {
    pub password: bool,
    pub provider_name: Option<&'a str>,
    pub requires_second_factor: bool,
}

pub struct Start {
    pub url: String,
    pub ticket: Secret,
}

/// What a browser brings back from the provider.
pub struct Return {
    pub ticket: Secret,
    pub callback_url: Secret,
    pub invitation: Option<Secret>,
    pub code: Option<Secret>,
}

/// Who a failed sign-in was about, as far as that had become known.
#[derive(Default)]
struct Concerned {
    subject: Option<String>,
    account: Option<Account>,
}

pub fn options(call: &Call) -> SignInOptions<'_> {
    let rules = &call.app.sign_in;
    SignInOptions {
        password: !rules.refuses_passwords,
        provider_name: rules.provider.as_ref().map(|provider| provider.name.as_str()),
        requires_second_factor: rules.requires_second_factor,
    }
}

fn provider(call: &Call) -> Result<&Provider> {
    let provider = call.app.provider.as_ref();
    provider.ok_or_else(|| {
        Error::conflict("this server has no single sign-on: the operator sets it up with --oidc-issuer")
    })
}

/// An `invitation` travels inside the ticket, so that a page need not store it while the browser is away.
pub async fn begin(call: &Call, redirect_uri: &str, invitation: Option<Secret>) -> Result<Start> {
    let provider = provider(call)?;
    if invitation
        .as_ref()
        .is_some_and(|token| token.expose().len() > MAX_INVITATION_BYTES)
    {
        return Err(Error::bad_input(
            "invitation",
            "is too long to be an invitation's token",
        ));
    }
    if let Err(error) = throttle::check_address(call).await {
        record_failure(call, &Concerned::default(), &error).await?;
        return Err(error);
    }
    let (attempt, url) = provider.begin(redirect_uri).await?;
    let ticket = Ticket::issue(call, attempt, invitation)?;
    Ok(Start { url, ticket })
}

pub async fn finish(call: &Call, back: Return) -> Result<Tokens> {
    let mut concerned = Concerned::default();
    let outcome = try_finish(call, back, &mut concerned).await;
    if let Err(error) = &outcome {
        record_failure(call, &concerned, error).await?;
    }
    outcome
}

async fn try_finish(call: &Call, back: Return, concerned: &mut Concerned) -> Result<Tokens> {
    let provider = provider(call)?;
    throttle::check_address(call).await?;
    let ticket = Ticket::read(call, &back.ticket).await?;
    let providers_code = provider
        .code_in(&ticket.attempt, back.callback_url.expose())
        .await?;
    let (person, has_waited) = match ticket.spend(call).await? {
        Some(person) => (person, true),
        None => (provider.identify(&ticket.attempt, &providers_code).await?, false),
    };
    concerned.subject = Some(person.subject.clone());

    let mut tx = call.begin_with(Lock::Accounts).await?;
    // Another request with this ticket may have got in first.
    if has_waited {
        ticket.require_waiting(&mut tx).await?;
    }
    let invitation = back.invitation.as_ref().or(ticket.invitation.as_ref());
    let found = matching::find(&mut tx, &person, invitation).await?;
    if let Match::Known(account) | Match::Joins(account, _) = &found {
        concerned.account = Some(account.clone());
    }
    let outcome = admit(tx, &ticket, &person, found, back.code.as_ref()).await;
    if !has_waited && matches!(&outcome, Err(error) if owes_a_code(error)) {
        ticket.keep_waiting(call, &person).await?;
    }
    outcome
}

fn owes_a_code(error: &Error) -> bool {
    *error == Error::MfaRequired || *error == mfa::WRONG_CODE
}

async fn admit(
    mut tx: Tx<'_>,
    ticket: &Ticket,
    person: &Person,
    found: Match,
    code: Option<&Secret>,
) -> Result<Tokens> {
    let call = tx.call;
    let due = group_roles::due_to(&mut tx, &person.groups).await?;
    let identity = format!("subject {} at {}", person.subject, person.issuer);
    let mut events: Vec<Event> = Vec::new();
    let mut account = match found {
        Match::Known(account) => account,
        Match::Joins(mut account, reason) => {
            // From now on the provider alone vouches for them, so they pass their own second factor this once.
            tx = mfa::pass(tx, &mut account, code).await?;
            matching::link(&mut tx, &mut account, person).await?;
            events
                .push(event_by(call, Activity::Link, &account).detail(format_args!("{identity}, {reason}")));
            account
        }
        Match::Newcomer if due.is_empty() => {
            let cause = "none of your groups gives a role here: ask an administrator for an invitation";
            return Err(Error::SignOnRefused(cause.to_owned()));
        }
        Match::Newcomer => {
            let mut account = matching::add_user(&mut tx, person).await?;
            matching::link(&mut tx, &mut account, person).await?;
            events.push(event_by(call, Activity::Provision, &account).detail(identity));
            account
        }
    };
    let tokens = session::open(&mut tx, &mut account, Proof::Provider).await?;
    let changed_roles = group_roles::follow(&mut tx, &account, &due).await?;
    if !changed_roles.is_empty() {
        events.push(event_by(call, Activity::FollowGroups, &account).detail(changed_roles));
        invitation::end_outgrown(&mut tx).await?;
    }
    ticket.close(&mut tx).await?;
    events.push(event_by(call, Activity::SignIn, &account).detail("single sign-on"));
    let first = events.remove(0);
    tx.commit_all(first, events).await?;
    Ok(tokens)
}

async fn record_failure(call: &Call, concerned: &Concerned, error: &Error) -> Result<()> {
    let reason = match &concerned.subject {
        Some(subject) => format!("{error} (subject {subject})"),
        None => error.to_string(),
    };
    let event = failed_sign_in(call, concerned.account.as_ref(), reason);
    match error {
        Error::RateLimited { .. } | Error::ProviderUnusable(_) => call.record_for_stranger(event).await,
        // A wrong code has been counted already, for the account too.
        error if *error == mfa::WRONG_CODE => call.app.audit.append_or_log(vec![event]).await,
        Error::SignOnRefused(_) | Error::Unauthenticated(_) | Error::MfaRequired => {
            throttle::count_for_address(call).await?;
            call.app.audit.append_or_log(vec![event]).await;
        }
        _ => {}
    }
    Ok(())
}
