//! Which user a person from the provider is. Their issuer and subject decide, and never their email alone.

use crate::crypto;
use crate::domain::{Secret, set, text};
use crate::oidc::Person;
use crate::service::access::identity::{Account, invitation, kept_scope};
use crate::service::access::user::{self, UserChanges};
use crate::service::context::Tx;
use crate::service::store;
use crate::{Error, Result};

pub enum Match {
    /// The user who has this identity.
    Known(Account),
    /// A user who is about to get it, and the reason why they may.
    Joins(Account, &'static str),
    Newcomer,
}

fn refused(cause: &str) -> Error {
    Error::SignOnRefused(cause.to_owned())
}

/// Writes nothing.
pub async fn find(tx: &mut Tx<'_>, person: &Person, invitation: Option<&Secret>) -> Result<Match> {
    let known = store::user::find_by_identity(tx, &person.issuer, &person.subject).await?;
    let known = known.map(|user| Account::verify(&tx.ring, tx.now, user));
    if let Some(token) = invitation {
        let mut invited = invitation::require_invited(tx, token).await?;
        if known.is_some_and(|known| known.id != invited.id) {
            return Err(refused(
                "this account at the provider belongs to another user here",
            ));
        }
        // An invitation replaces every way in. A password that stayed might be known to someone else.
        invited.row.password_hash.clear();
        invited.row.rescued_until = None;
        return Ok(Match::Joins(invited, "by an invitation"));
    }
    if let Some(account) = known {
        return Ok(Match::Known(require_usable(account)?));
    }

    let Some(email) = &person.email else {
        return Ok(Match::Newcomer);
    };
    let Some(namesake) = store::user::find_by_email_key(tx, &text::fold(email)).await? else {
        return Ok(Match::Newcomer);
    };
    let provider = tx.call.app.sign_in.provider.as_ref();
    let trusts_the_email =
        person.is_email_verified && provider.is_some_and(|provider| provider.links_by_email);
    if !trusts_the_email
        || !is_same_address(&namesake.user.email, email)
        || namesake.user.identity_subject.is_some()
    {
        return Err(refused(
            "a user here has this email already: ask an administrator for an invitation",
        ));
    }
    let account = require_usable(Account::verify(&tx.ring, tx.now, namesake))?;
    Ok(Match::Joins(account, "by a verified email"))
}

/// The search ignores letter case in every script, and so takes `ß` for `ss`. A mail server does not.
fn is_same_address(ours: &str, theirs: &str) -> bool {
    ours.eq_ignore_ascii_case(theirs)
}

fn require_usable(account: Account) -> Result<Account> {
    if !account.granted.is_intact() {
        return Err(refused("the user fails their integrity check: tell the operator"));
    }
    if !account.active {
        return Err(refused("the user is disabled here: ask an administrator"));
    }
    Ok(account)
}

/// Makes a user with no password, no grants and no identity yet.
pub async fn add_user(tx: &mut Tx<'_>, person: &Person) -> Result<Account> {
    let email = match &person.email {
        Some(email) => email.clone(),
        // Every user has an email, and no mail can ever reach this domain.
        None => format!("{}@no-email.invalid", crypto::random_word::<10>()?.expose()),
    };
    let changes = UserChanges {
        name: set(person.name.as_ref().unwrap_or(&email)),
        email: set(&email),
        ..UserChanges::default()
    };
    let (id, _) = user::insert(tx, changes, None).await?;
    Account::require(tx, id).await
}

/// As a new password would, it ends the user's sessions and their invitation. The account must then be saved.
pub async fn link(tx: &mut Tx<'_>, account: &mut Account, person: &Person) -> Result<()> {
    kept_scope::keep(tx, account).await?;
    kept_scope::apply(tx, &mut account.row, &person.issuer, &person.subject).await?;
    account.row.identity_issuer = Some(person.issuer.clone());
    account.row.identity_subject = Some(person.subject.clone());
    store::session::delete_of_user(tx, account.id, None).await?;
    store::invitation::delete(tx, account.id).await
}
