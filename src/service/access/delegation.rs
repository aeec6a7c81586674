//! Nobody can hand out, or take over, more than they hold.

use super::identity::{self, Account, ApiKey, Role};
use crate::permission::{Access, Action, GrantSet, Issuer, Pattern, Permit, Scope};
use crate::service::context::Tx;
use crate::service::store;
use crate::{Error, Result};

/// What the caller holds, read inside the transaction that it will justify.
pub(in crate::service) struct Authority(Access);

impl Authority {
    pub async fn load<A: Action>(tx: &mut Tx<'_>, _permit: Permit<'_, A>) -> Result<Self> {
        let authority = Self(identity::current_access(tx).await?);
        authority.require::<A>()?;
        Ok(authority)
    }

    pub fn require<A: Action>(&self) -> Result<()> {
        self.0.permit::<A>()?;
        Ok(())
    }

    pub fn check_grants(&self, holder: &str, grants: &GrantSet, scope: &Scope) -> Result<()> {
        refuse(holder, self.0.first_not_held(grants, scope))
    }

    pub fn check_role(&self, role: &Role) -> Result<()> {
        let source = role.granted.at_most(Issuer::Roles);
        self.check_grants("role", &source.grants, &source.scope)
    }

    pub fn check_user(&self, account: &Account) -> Result<()> {
        refuse("user", self.0.first_not_held_of(&account.access_at_most()))
    }

    /// A key holds no more than its owner, and no more than its own grants, so covering either will do.
    pub fn check_key(&self, key: &ApiKey, owner: &Account) -> Result<()> {
        let most = key.granted.at_most(Issuer::ApiKey);
        let Some(grants) = &key.granted.set else {
            return self.check_grants("key", &most.grants, &most.scope);
        };
        if self.check_user(owner).is_ok() {
            return Ok(());
        }
        let scope = most.scope.intersection(&owner.access_at_most().companies());
        self.check_grants("key", grants, &scope)
    }

    /// Refuses ids of no company, so that a typo in an `EXCEPT` list hides nothing in silence.
    /// Ids outside the caller's own companies are not looked up: the answer would tell whether they exist.
    pub async fn check_companies(
        &self,
        tx: &mut Tx<'_>,
        scope: &Scope,
        earlier: Option<&Scope>,
    ) -> Result<()> {
        let visible = self.0.companies();
        let is_new = |id: &_| earlier.is_none_or(|earlier| earlier.listed().binary_search(id).is_err());
        let ids: Vec<_> = scope
            .listed()
            .iter()
            .copied()
            .filter(|id| is_new(id) && visible.contains(*id))
            .collect();
        if !ids.is_empty() && store::unscoped::count_companies(tx, &ids).await? != ids.len() as i64 {
            return Err(Error::bad_input(
                "companyScope.companyIds",
                "names a company that does not exist",
            ));
        }
        Ok(())
    }
}

fn refuse(holder: &str, not_held: Option<&Pattern>) -> Result<()> {
    let Some(pattern) = not_held else { return Ok(()) };
    Err(Error::Forbidden(format!(
        "you do not hold all of `{pattern}` for every company that the {holder} holds it for"
    )))
}

/// Call it after a change that may have cost someone `*`. Writers take turns, so two such changes cannot both pass.
pub(in crate::service) async fn keep_an_administrator(tx: &mut Tx<'_>) -> Result<()> {
    for user in store::user::all(tx).await? {
        if Account::verify(&tx.ring, tx.now, user)
            .access(None)
            .is_administrator()
        {
            return Ok(());
        }
    }
    Err(Error::conflict(
        "that would leave no active user who holds `*` for all companies: make another one first",
    ))
}
