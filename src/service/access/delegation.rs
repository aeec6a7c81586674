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
        let authority = Self::load_without_permit(tx).await?;
        authority.require::<A>()?;
        Ok(authority)
    }

    /// For what needs a node only in some cases. Those cases call [`Self::require`].
    pub async fn load_without_permit(tx: &mut Tx<'_>) -> Result<Self> {
        Ok(Self(identity::current_access(tx).await?))
    }

    pub fn require<A: Action>(&self) -> Result<()> {
        self.0.permit::<A>()?;
        Ok(())
    }

    pub fn check_grants(&self, holder: &str, grants: &GrantSet, scope: &Scope) -> Result<()> {
        refuse(holder, self.0.first_not_held(grants, scope))
    }

    pub fn check_role(&self, role: &Role) -> Result<()> {
        refuse("role", self.0.first_not_held_of(&role.access_at_most()))
    }

    pub fn check_user(&self, account: &Account) -> Result<()> {
        refuse("user", self.0.first_not_held_of(&account.access_at_most()))
    }

    /// A role for a time lets its holder change and remove what it covers, but not add to it.
    /// `before` is what was really held, and `after` the most that now might be.
    pub fn check_gain(&self, before: &Access, after: &Access) -> Result<()> {
        if !self.0.has_timed_roles() {
            return Ok(());
        }
        match self.0.lasting().first_gain_not_held(before, after) {
            Some(pattern) => Err(Error::Forbidden(format!(
                "you hold `{pattern}` only for a time, so you cannot hand it out"
            ))),
            None => Ok(()),
        }
    }

    /// As [`Self::check_gain`], for a change to a user.
    pub fn check_gain_of_user(&self, before: &Account, after: &Account) -> Result<()> {
        if !before.active && after.active {
            return self.check_handing_out(&after.access_at_most());
        }
        self.check_gain(&before.dormant_access(), &after.access_at_most())?;
        // What a group gave can be taken away at the provider, so to give it by hand is a gain.
        self.check_gain(&before.access_by_hand(), &after.access_by_hand())
    }

    /// For a change of the scope of `account` to `scope`.
    /// A sign-in may bring any role that groups give, and only their scope has kept that from other companies.
    pub async fn check_lifting_scope(&self, tx: &mut Tx<'_>, account: &Account, scope: &Scope) -> Result<()> {
        if account.identity_subject.is_none() || account.granted.companies().includes(scope) {
            return Ok(());
        }
        let own = self.0.lasting();
        for row in store::role::mapped(tx).await? {
            let role = Role::verify(&tx.ring, tx.now, row).granted.at_most(Issuer::Roles);
            if own
                .first_not_held(&role.grants, &role.scope.intersection(scope))
                .is_some()
            {
                let cause = "their groups at the provider could give them more than you hold in that scope";
                return Err(Error::Forbidden(cause.to_owned()));
            }
        }
        Ok(())
    }

    /// For what hands out all of `access` anew, such as a password for the user who holds it.
    pub fn check_handing_out(&self, access: &Access) -> Result<()> {
        self.check_gain(&Access::of([]), access)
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
        if Account::verify(&tx.ring, tx.now, user).is_administrator() {
            return Ok(());
        }
    }
    Err(Error::conflict(
        "that would leave no active user who holds `*` for all companies and for good: make another one first",
    ))
}
