//! Company scopes.

use async_graphql::{Enum, ID, InputObject, MaybeUndefined, SimpleObject};

use crate::domain::{Change, CompanyId};
use crate::graphql::input::try_convert;
use crate::permission::Scope;
use crate::{Error, Result};

/// The companies for which company-bound nodes count: `company.*`, `credential.*` and `audit.*`.
#[derive(SimpleObject, InputObject)]
#[graphql(input_name = "CompanyScopeInput")]
pub struct CompanyScope {
    /// How to read `companyIds`.
    mode: ScopeMode,
    /// The companies to include or to leave out. Empty for `ALL`.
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

impl From<Scope> for CompanyScope {
    fn from(scope: Scope) -> Self {
        let mode = match scope {
            Scope::All => ScopeMode::All,
            Scope::Only(_) => ScopeMode::Only,
            Scope::Except(_) => ScopeMode::Except,
        };
        Self {
            mode,
            company_ids: scope.listed().iter().map(ID::from).collect(),
        }
    }
}

pub fn scope_change(input: MaybeUndefined<CompanyScope>) -> Result<Change<Scope>> {
    try_convert(input, |CompanyScope { mode, company_ids }| {
        let field = "companyScope.companyIds";
        let ids = company_ids
            .iter()
            .map(|id| CompanyId::parse(field, id))
            .collect::<Result<Vec<_>>>()?;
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
