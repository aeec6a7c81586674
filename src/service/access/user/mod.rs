//! Users: reading them, and one's own record.

mod admin;

pub use admin::{UserChanges, assign_role, create, delete, unassign_role, update};
pub(in crate::service) use admin::{apply, insert, join};

use super::identity::password::{Confirmed, require_own};
use super::identity::{Account, load};
use crate::domain::search::Search;
use crate::domain::{Change, Page, PageRequest, Secret, UserId, required, text};
use crate::permission::action::{ListUsers, ReadSelf, WriteSelf};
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

/// Who lacks a second factor is for the user and their administrators to know.
pub fn mfa_enabled(caller: &Caller, account: &Account) -> Option<bool> {
    let may_know = caller.user() == Some(account.id) || caller.access.holds(Node::UserAdminList, None);
    may_know.then_some(account.mfa_enabled)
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
