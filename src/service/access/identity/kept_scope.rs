//! A company scope follows an identity to its next user.
//!
//! Otherwise someone could lose their user, and come back through their groups with all companies.
//! A kept scope can only narrow, so it needs no MAC.

use crate::Result;
use crate::permission::Scope;
use crate::service::context::Tx;
use crate::service::store;
use crate::service::store::kept_scope::KeptScope;
use crate::service::store::user::UserRow;

/// Call it before `user` loses their identity or is deleted.
pub async fn keep(tx: &mut Tx<'_>, user: &UserRow) -> Result<()> {
    let (Some(issuer), Some(subject)) = (&user.identity_issuer, &user.identity_subject) else {
        return Ok(());
    };
    if user.scope == Scope::All.to_text() {
        return Ok(());
    }
    // Only a planted identity can have one already.
    store::kept_scope::take(tx, issuer, subject).await?;
    let kept = KeptScope {
        issuer: issuer.clone(),
        subject: subject.clone(),
        scope: user.scope.clone(),
    };
    tx.insert(&kept).await
}

/// Narrows the scope of a user who is getting this identity. The row must then be saved.
pub async fn apply(tx: &mut Tx<'_>, user: &mut UserRow, issuer: &str, subject: &str) -> Result<()> {
    if let Some(kept) = store::kept_scope::take(tx, issuer, subject).await? {
        let read = |text: &str| Scope::from_text(text).unwrap_or_else(Scope::none);
        user.scope = read(&user.scope).intersection(&read(&kept.scope)).to_text();
    }
    Ok(())
}
