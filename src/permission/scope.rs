//! Sets of companies, including those that do not exist yet.

use std::sync::Arc;

use crate::domain::CompanyId;
use crate::{Error, Result};

const MAX_COMPANIES: usize = 10_000;

/// The ids are sorted and distinct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scope {
    All,
    Only(Arc<[CompanyId]>),
    Except(Arc<[CompanyId]>),
}

impl Scope {
    pub fn none() -> Self {
        Self::Only(Arc::default())
    }

    pub fn only(companies: Vec<CompanyId>) -> Result<Self> {
        check_count(&companies)?;
        Ok(Self::Only(sorted(companies)))
    }

    pub fn except(companies: Vec<CompanyId>) -> Result<Self> {
        check_count(&companies)?;
        Ok(Self::Except(sorted(companies)))
    }

    /// The companies that it names, whether to include or to exclude them.
    pub fn listed(&self) -> &[CompanyId] {
        match self {
            Self::All => &[],
            Self::Only(ids) | Self::Except(ids) => ids,
        }
    }

    /// Whether it holds every company that it does not name, such as a new one.
    pub fn holds_unlisted(&self) -> bool {
        !matches!(self, Self::Only(_))
    }

    pub fn contains(&self, company: CompanyId) -> bool {
        match self {
            Self::All => true,
            Self::Only(ids) => is_listed(company, ids),
            Self::Except(ids) => !is_listed(company, ids),
        }
    }

    pub fn is_all(&self) -> bool {
        self.holds_unlisted() && self.listed().is_empty()
    }

    pub fn is_empty(&self) -> bool {
        !self.holds_unlisted() && self.listed().is_empty()
    }

    /// Whether it holds every company that `other` holds.
    pub fn includes(&self, other: &Self) -> bool {
        if let Self::Only(wanted) = other {
            return wanted.iter().all(|id| self.contains(*id));
        }
        // `other` holds all but a few, so this one must too, and may leave out only what `other` does.
        self.holds_unlisted() && self.listed().iter().all(|excluded| !other.contains(*excluded))
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |in_ours, in_theirs| in_ours || in_theirs)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, |in_ours, in_theirs| in_ours && in_theirs)
    }

    /// `keeps` says whether the result holds a company, from whether each of the two does.
    fn combine(&self, other: &Self, keeps: fn(bool, bool) -> bool) -> Self {
        if self.listed().is_empty() {
            return self.combine_all_or_none(other, keeps);
        }
        if other.listed().is_empty() {
            return other.combine_all_or_none(self, keeps);
        }
        // The result lists the companies that it treats differently from one that neither names.
        let holds_unlisted = keeps(self.holds_unlisted(), other.holds_unlisted());
        let mut listed = Vec::new();
        for &id in self.listed().iter().chain(other.listed()) {
            if keeps(self.contains(id), other.contains(id)) != holds_unlisted {
                listed.push(id);
            }
        }
        if holds_unlisted {
            Self::Except(sorted(listed))
        } else {
            Self::Only(sorted(listed))
        }
    }

    /// The usual case, which builds no new list: `self` holds all companies or none, so it either
    /// decides the result alone or makes no difference to it.
    fn combine_all_or_none(&self, other: &Self, keeps: fn(bool, bool) -> bool) -> Self {
        let holds_all = self.holds_unlisted();
        let decides_alone = keeps(holds_all, true) == keeps(holds_all, false);
        if decides_alone {
            self.clone()
        } else {
            other.clone()
        }
    }

    /// The stored form: `all`, `only:ID,ID` or `except:ID,ID`.
    pub fn to_text(&self) -> String {
        let ids: Vec<String> = self.listed().iter().map(CompanyId::to_string).collect();
        let list = ids.join(",");
        match self {
            Self::All => "all".to_owned(),
            Self::Only(_) => format!("only:{list}"),
            Self::Except(_) => format!("except:{list}"),
        }
    }

    pub fn from_text(text: &str) -> Option<Self> {
        if text == "all" {
            return Some(Self::All);
        }
        let (mode, list) = text.split_once(':')?;
        let mut ids = Vec::new();
        for id in list.split_terminator(',') {
            ids.push(CompanyId::from_text(id)?);
        }
        match mode {
            "only" => Some(Self::Only(sorted(ids))),
            "except" => Some(Self::Except(sorted(ids))),
            _ => None,
        }
    }
}

fn is_listed(company: CompanyId, sorted_ids: &[CompanyId]) -> bool {
    let found = sorted_ids.binary_search_by_key(&company.as_number(), |id| id.as_number());
    found.is_ok()
}

fn sorted(mut companies: Vec<CompanyId>) -> Arc<[CompanyId]> {
    companies.sort();
    companies.dedup();
    companies.into()
}

fn check_count(companies: &[CompanyId]) -> Result<()> {
    if companies.len() > MAX_COMPANIES {
        let problem = format!("has more than {MAX_COMPANIES} companies");
        return Err(Error::bad_input("companyScope.companyIds", problem));
    }
    Ok(())
}
