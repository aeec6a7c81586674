//! Answers about other users' access, from the same evaluator as the guards.

use super::identity::{Account, load};
use crate::domain::{CompanyId, Page, PageRequest, UserId};
use crate::permission::action::ExplainUsers;
use crate::permission::{Access, Permit, Question};
use crate::service::context::Call;
use crate::service::store;
use crate::{Error, Result};

/// A disabled user holds nothing.
pub async fn access_of(
    call: &Call,
    _permit: Permit<'_, ExplainUsers>,
    user: UserId,
) -> Result<Option<Access>> {
    let account = load::by_id(call, user).await?;
    Ok(account.map(|account| account.access(None)))
}

/// The active users who hold all the nodes at once.
pub async fn users_holding(
    call: &Call,
    _permit: Permit<'_, ExplainUsers>,
    questions: &[Question],
    company: Option<CompanyId>,
    request: &PageRequest,
) -> Result<Page<Account>> {
    if questions.is_empty() {
        return Err(Error::bad_input("nodes", "must name at least one node"));
    }
    let mut conn = call.conn().await?;
    let users = store::user::all(&mut conn).await?;
    let mut accounts = load::verify_all(call, &mut conn, users).await?;
    accounts.retain(|account| account.access(None).holds_all(questions, company));
    Ok(Page::of_all(accounts, request, |account| &account.row))
}
