//! Writing a user's row. Whether the caller may is for the callers of this module to check.

use crate::domain::search::{searchable, sort_key};
use crate::domain::{Change, Edit, Secret, UserId, required, text};
use crate::permission::{GrantSet, Issuer, Scope};
use crate::service::access::identity::{kept_scope, macs, mfa, throttle};
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::service::store::user::UserRow;
use crate::{Error, Result};

#[derive(Default)]
pub struct UserChanges {
    pub email: Change<String>,
    pub name: Change<String>,
    pub password: Change<Secret>,
    pub active: Change<bool>,
    pub reset_mfa: bool,
    /// Parts them from their identity at the provider.
    pub reset_single_sign_on: bool,
    pub permissions: Change<Vec<String>>,
    pub company_scope: Change<Scope>,
}

impl UserChanges {
    pub(super) fn touches_sign_in(&self) -> bool {
        self.email.is_some() || self.password.is_some() || self.reset_mfa || self.reset_single_sign_on
    }

    /// Whether it replaces everything that a user's MAC covers, but for the identity, which a repair always drops.
    pub(super) fn is_a_repair(&self) -> bool {
        let replaces_sign_in = self.email.is_some() && self.password.is_some() && self.reset_mfa;
        replaces_sign_in && self.active.is_some() && self.company_scope.is_some()
    }

    /// Hashes before the transaction begins, so that other writers do not wait for it.
    pub(in crate::service) async fn hash_password(&mut self, call: &Call) -> Result<Option<String>> {
        let Some(password) = required("password", self.password.take())? else {
            return Ok(None);
        };
        text::check_password("password", password.expose())?;
        call.app.hasher.hash(&password).await.map(Some)
    }
}

/// Stores a new user. Without a `hash`, no password is theirs.
pub(in crate::service) async fn insert(
    tx: &mut Tx<'_>,
    changes: UserChanges,
    hash: Option<String>,
) -> Result<(UserId, Edit)> {
    let id = UserId::generate();
    let mut row = UserRow {
        id,
        email: String::new(),
        email_key: String::new(),
        name: String::new(),
        active: true,
        password_hash: hash.unwrap_or_default(),
        mfa_seed: None,
        mfa_enabled: false,
        mfa_last_step: 0,
        recovery_codes: Vec::new(),
        grants: tx.ring.sign_grants(Issuer::User, id, &GrantSet::default())?,
        scope: Scope::All.to_text(),
        created_at: tx.now,
        updated_at: tx.now,
        mac: Vec::new(),
        sort_name: String::new(),
        search_text: String::new(),
        identity_issuer: None,
        identity_subject: None,
        rescued_until: None,
        last_sign_in_at: None,
    };
    let edit = apply(tx, &mut row, changes, None).await?;
    throttle::unlock_account(tx, &row.email_key).await?;
    row.mac = macs::of_user(&tx.ring, &row).finish();
    store::user::insert(tx, &row).await?;
    Ok((id, edit))
}

/// Signs the grants only if they are set anew, so an edit never blesses a broken token.
pub(in crate::service) async fn apply(
    tx: &mut Tx<'_>,
    row: &mut UserRow,
    changes: UserChanges,
    hash: Option<String>,
) -> Result<Edit> {
    let mut edit = Edit::default();
    // It comes first, so that the scope that is kept is not one that this same edit sets.
    if changes.reset_single_sign_on {
        kept_scope::keep(tx, row).await?;
    }
    let email = required("email", changes.email)?.unwrap_or_else(|| row.email.clone());
    edit.set("email", &mut row.email, Some(text::email("email", &email)?));
    edit.name("name", &mut row.name, changes.name)?;
    edit.set_openly("active", &mut row.active, required("active", changes.active)?);
    let scope = required("companyScope", changes.company_scope)?;
    edit.set_openly("companyScope", &mut row.scope, scope.as_ref().map(Scope::to_text));
    if let Some(patterns) = required("permissions", changes.permissions)? {
        let grants = GrantSet::from_input(&patterns)?;
        row.grants = tx.ring.sign_grants(Issuer::User, row.id, &grants)?;
        edit.note(format!("permissions: [{}]", grants.texts().join(", ")));
    }
    if changes.reset_mfa {
        mfa::remove(row);
        edit.note("resetMfa");
    }
    let unlinks = changes.reset_single_sign_on && row.identity_subject.is_some();
    if changes.reset_single_sign_on {
        row.identity_issuer = None;
        row.identity_subject = None;
    }
    if unlinks {
        edit.note("resetSingleSignOn");
    }
    // Sessions and an invitation end for good: enabling the user again does not bring them back.
    if hash.is_some() || unlinks || !row.active {
        store::session::delete_of_user(tx, row.id, None).await?;
        store::invitation::delete(tx, row.id).await?;
    }
    row.email_key = text::fold(&row.email);
    if hash.is_some() {
        row.rescued_until = None;
        // The failures were guesses at a password that is gone.
        throttle::unlock_account(tx, &row.email_key).await?;
    }
    edit.set("password", &mut row.password_hash, hash);
    let namesake = store::user::find_by_email_key(tx, &row.email_key).await?;
    if namesake.is_some_and(|other| other.user.id != row.id) {
        return Err(Error::Duplicate {
            field: "email",
            problem: "another user has it already",
        });
    }
    row.sort_name = sort_key(&row.name);
    row.search_text = searchable([row.name.as_str(), &row.email]);
    row.updated_at = tx.now;
    Ok(edit)
}
