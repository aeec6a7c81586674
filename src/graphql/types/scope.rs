//! Company scopes.

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object};

use super::company::Company;
use crate::domain::{Change, CompanyId};
use crate::graphql::guard::{Guarded, guard_among};
use crate::graphql::input::{ids, try_convert};
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::Scope;
use crate::permission::action::FetchCompany;
use crate::service::vault::company;
use crate::{Error, Result};

/// The scopes of records that were loaded together are siblings too, so that their companies load together.
pub struct CompanyScope(pub Sibling<Scope>);

/// The companies for which company-bound nodes count: `company.*`, `credential.*`, `restricted.*` and `audit.*`.
#[Object]
impl CompanyScope {
    /// How to read `companyIds`.
    fn mode(&self) -> ScopeMode {
        match *self.0 {
            Scope::All => ScopeMode::All,
            Scope::Only(_) => ScopeMode::Only,
            Scope::Except(_) => ScopeMode::Except,
        }
    }

    /// The companies to include or to leave out. Empty for `ALL`.
    fn company_ids(&self) -> Vec<ID> {
        self.0.listed().iter().map(ID::from).collect()
    }

    /// Those of `companyIds` that exist and that the caller may get, by name.
    async fn companies(&self, ctx: &Context<'_>) -> Guarded<FetchCompany, Vec<Company>> {
        guard_among(ctx, &self.0, |call, permit| async move {
            let all = self.0.load_for_all(ctx, |scopes| async move {
                let ids = keys_of(scopes, |scope| scope.listed().to_vec());
                let rows = company::find_all(call, permit, &ids).await?;
                Ok(Sibling::by_key(rows, |company| company.id))
            });
            let all = all.await?;
            let mut own: Vec<_> = self.0.listed().iter().filter_map(|id| all.get(id)).collect();
            own.sort_by(|left, right| left.sort_name.cmp(&right.sort_name));
            Ok(Vec::from_iter(own.into_iter().cloned().map(Company)))
        })
        .await
    }
}

/// The companies for which company-bound nodes count: `company.*`, `credential.*`, `restricted.*` and `audit.*`.
#[derive(InputObject)]
pub struct CompanyScopeInput {
    mode: ScopeMode,
    #[graphql(default)]
    company_ids: Vec<ID>,
}

/// The kinds of company scope.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
enum ScopeMode {
    /// Every company, future ones included.
    All,
    /// The listed companies. With none listed, no company.
    Only,
    /// Every company but the listed ones, future ones included.
    Except,
}

pub fn scope_change(input: MaybeUndefined<CompanyScopeInput>) -> Result<Change<Scope>> {
    try_convert(input, |CompanyScopeInput { mode, company_ids }| {
        let field = "companyScope.companyIds";
        let ids = ids(field, &company_ids, CompanyId::parse)?;
        match mode {
            ScopeMode::All if ids.is_empty() => Ok(Scope::All),
            ScopeMode::All => Err(Error::bad_input(
                field,
                "must be empty for ALL: did you mean ONLY or EXCEPT?",
            )),
            ScopeMode::Only => Scope::only(ids),
            ScopeMode::Except => Scope::except(ids),
        }
    })
}
