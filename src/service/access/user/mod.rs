//! Users: reading them, and one's own record.

mod admin;

pub use admin::{UserChanges, assign_role, create, delete, unassign_role, update};
pub(in crate::service) use admin::{apply, insert, join};

use super::identity::Account;
use super::identity::password::{Confirmed, require_own};
use crate::domain::{Change, Page, PageRequest, Secret, UserId, required, text};
use crate::permission::action::{ListUsers, ReadSelf, WriteSelf};
use crate::permission::{Action, Node, Permit};
use crate::service::context::{Call, Caller};
pub use crate::service::store::user::UserRow;
use crate::service::store::user::UserWithRoles;
use crate::service::store::{self, Conn};
use crate::{Error, Result};

pub(in crate::service) async fn verify_all(
    call: &Call,
    conn: &mut Conn,
    users: Vec<UserWithRoles>,
) -> Result<Vec<Account>> {
    let ring = call
        .app
        .core
        .keys
        .at_least(conn, users.first().map_or(0, |user| user.ring_generation))
        .await?;
    Ok(users
        .into_iter()
        .map(|user| Account::verify(&ring, call.now(), user))
        .collect())
}

pub(in crate::service) async fn load(call: &Call, ids: &[UserId]) -> Result<Vec<Account>> {
    let mut conn = call.conn().await?;
    let users = store::user::find_all(&mut conn, ids).await?;
    verify_all(call, &mut conn, users).await
}

pub(in crate::service) async fn load_by_email(call: &Call, email_key: &str) -> Result<Option<Account>> {
    let mut conn = call.conn().await?;
    let user = store::user::find_by_email_key(&mut conn, email_key).await?;
    Ok(verify_all(call, &mut conn, user.into_iter().collect())
        .await?
        .pop())
}

/// For an API key: its owner.
pub async fn me(call: &Call, _permit: Permit<'_, ReadSelf>) -> Result<Option<Account>> {
    Ok(load(call, &[call.user()?]).await?.pop())
}

pub async fn find(call: &Call, _permit: Permit<'_, ListUsers>, id: UserId) -> Result<Option<Account>> {
    Ok(load(call, &[id]).await?.pop())
}

pub async fn list(
    call: &Call,
    _permit: Permit<'_, ListUsers>,
    search: Option<&str>,
    request: &PageRequest,
) -> Result<Page<Account>> {
    let search = text::search(search)?;
    let page = store::user::page(&mut call.conn().await?, search.as_deref(), request).await?;
    let mut accounts = load(call, &page.rows.iter().map(|user| user.id).collect::<Vec<_>>()).await?;
    accounts.sort_by_key(|account| page.rows.iter().position(|user| user.id == account.id));
    Ok(page.with_rows(|_| accounts))
}

/// Who lacks a second factor is for the user and their administrators to know.
pub fn mfa_enabled(caller: &Caller, account: &Account) -> Option<bool> {
    (caller.user() == Some(account.id) || caller.access.holds(Node::UserAdminList, None))
        .then_some(account.mfa_enabled)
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
    let stored = load(call, &[call.user()?])
        .await?
        .pop()
        .ok_or(Error::NotFound("user"))?;
    let email = email.filter(|email| *email != stored.email);
    let mut confirmed = None;
    if email.is_some() {
        call.refuse_api_key("change an email")?;
        let password = current_password
            .ok_or_else(|| Error::bad_input("currentPassword", "is needed for a new email"))?;
        confirmed = Some(Confirmed::check(call, WriteSelf::NAME, "currentPassword", &password).await?);
    }
    let mut tx = call.begin().await?;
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
    let event = tx.event(permit).target(account.id).detail(edit);
    tx.commit(event).await?;
    Ok(account)
}
