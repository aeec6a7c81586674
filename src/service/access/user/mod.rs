//! Users: reading them, and one's own record.

mod admin;
mod edit;
mod invite;
mod roles;

pub use admin::{create, delete, update};
pub use edit::UserChanges;
pub(in crate::service) use edit::{apply, insert};
pub use invite::{accept_invitation, invitation_ends, invite, reinvite};
pub use roles::{assign_role, unassign_role};

use super::identity::password::{Confirmed, require_own};
use super::identity::{Account, load};
use crate::domain::search::Search;
use crate::domain::{Change, Page, PageRequest, Secret, Timestamp, UserId, required, text};
use crate::permission::action::{ListSignIns, ListUsers, ReadSelf, WriteSelf};
use crate::permission::{Node, Permit};
use crate::service::context::{Call, Caller};
pub use crate::service::store::user::UserRow;
use crate::service::store::{self, Lock};
use crate::{Error, Result};

/// For an API key: its owner.
pub async fn me(call: &Call, _permit: Permit<'_, ReadSelf>) -> Result<Option<Account>> {
    load::by_id(call, call.user()?).await
}

pub async fn find(call: &Call, _permit: Permit<'_, ListUsers>, id: UserId) -> Result<Option<Account>> {
    load::by_id(call, id).await
}

pub async fn list(
    call: &Call,
    _permit: Permit<'_, ListUsers>,
    search: Option<&str>,
    request: &PageRequest,
) -> Result<Page<Account>> {
    let search = Search::parse(search)?;
    let page = store::user::page(&mut call.conn().await?, search.as_ref(), request).await?;
    let ids: Vec<UserId> = page.rows.iter().map(|user| user.id).collect();
    let mut accounts = load::by_ids(call, &ids).await?;
    accounts.sort_by_key(|account| ids.iter().position(|id| *id == account.id));
    Ok(page.with_rows(|_| accounts))
}

/// How someone can sign in.
pub struct SignInWays {
    pub password: bool,
    pub second_factor: bool,
    pub single_sign_on: bool,
}

/// That is for the user and their administrators to know.
pub fn sign_in_ways(caller: &Caller, account: &Account) -> Option<SignInWays> {
    let may_know = caller.user() == Some(account.id) || caller.access.holds(Node::UserAdminList, None);
    may_know.then(|| SignInWays {
        password: !account.password_hash.is_empty(),
        second_factor: account.mfa_enabled,
        single_sign_on: account.identity_subject.is_some(),
    })
}

pub fn last_sign_in(_permit: Permit<'_, ListSignIns>, account: &Account) -> Option<Timestamp> {
    account.last_sign_in_at
}

/// Whether the caller holds all that the user holds. Only those who could learn it by trying a change are told.
pub fn is_within_access(caller: &Caller, account: &Account) -> Option<bool> {
    let holds = |node| caller.access.holds(node, None);
    let may_know = holds(Node::UserAdminModify) || holds(Node::UserAdminDelete);
    may_know.then(|| {
        let theirs = account.access_at_most();
        caller.access.first_not_held_of(&theirs).is_none()
    })
}

pub async fn update_me(
    call: &Call,
    permit: Permit<'_, WriteSelf>,
    name: Change<String>,
    email: Change<String>,
    current_password: Option<Secret>,
) -> Result<Account> {
    let email = required("email", email)?
        .map(|email| text::email("email", &email))
        .transpose()?;
    // A form that sends the email back unchanged needs no password.
    let stored = load::by_id(call, call.user()?)
        .await?
        .ok_or(Error::NotFound("user"))?;
    let email = email.filter(|email| *email != stored.email);
    let mut confirmed = None;
    if email.is_some() {
        call.refuse_api_key("change an email")?;
        let password = current_password
            .ok_or_else(|| Error::bad_input("currentPassword", "is needed for a new email"))?;
        confirmed = Some(Confirmed::check(call, &call.event(permit), "currentPassword", &password).await?);
    }
    let mut tx = call.begin_with(Lock::Accounts).await?;
    let mut account = match confirmed {
        Some(confirmed) => confirmed.account(&mut tx).await?,
        None => require_own(&mut tx).await?,
    };
    let changes = UserChanges {
        name,
        email: email.map(Some),
        ..UserChanges::default()
    };
    let edit = apply(&mut tx, &mut account.row, changes, None).await?;
    account.save(&mut tx).await?;
    let event = call.event(permit).target(account.id).detail(edit);
    tx.commit(event).await?;
    Ok(account)
}
