//! Proof that a check was made.

use std::marker::PhantomData;

use super::{Action, CompanyAction, Scope};
use crate::domain::CompanyId;

/// The right to do `A` for some companies. Service functions demand it, and only a check yields it.
pub struct Permit<'a, A> {
    companies: &'a Scope,
    action: PhantomData<A>,
}

impl<A> Clone for Permit<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Permit<'_, A> {}

impl<'a, A: Action> Permit<'a, A> {
    pub(super) fn new(companies: &'a Scope) -> Self {
        Self {
            companies,
            action: PhantomData,
        }
    }

    /// A permit of any other action has no companies to offer: it would reach them all.
    pub fn reach(self) -> Reach<'a>
    where
        A: CompanyAction,
    {
        Reach(self.companies)
    }
}

/// The companies of a permit. The store demands it for every company-bound row, and turns it into SQL.
#[derive(Clone, Copy, Debug)]
pub struct Reach<'a>(&'a Scope);

impl<'a> Reach<'a> {
    pub fn scope(self) -> &'a Scope {
        self.0
    }

    pub fn contains(self, company: CompanyId) -> bool {
        self.0.contains(company)
    }

    /// Those of `companies` that it covers.
    pub fn narrow(self, companies: &[CompanyId]) -> Vec<CompanyId> {
        companies
            .iter()
            .copied()
            .filter(|company| self.contains(*company))
            .collect()
    }
}
