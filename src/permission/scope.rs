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
        within_limit(companies).map(Self::Only)
    }

    pub fn except(companies: Vec<CompanyId>) -> Result<Self> {
        within_limit(companies).map(Self::Except)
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
        self.listed()
            .binary_search_by_key(&company.as_number(), |id| id.as_number())
            .is_ok()
            != self.holds_unlisted()
    }

    pub fn is_all(&self) -> bool {
        self.holds_unlisted() && self.listed().is_empty()
    }

    pub fn is_empty(&self) -> bool {
        !self.holds_unlisted() && self.listed().is_empty()
    }

    pub fn includes(&self, other: &Self) -> bool {
        match other {
            Self::Only(ids) => ids.iter().all(|id| self.contains(*id)),
            _ => self.holds_unlisted() && self.listed().iter().all(|id| !other.contains(*id)),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours || theirs)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours && theirs)
    }

    fn combine(&self, other: &Self, keep: fn(bool, bool) -> bool) -> Self {
        for (uniform, rest) in [(self, other), (other, self)] {
            if uniform.listed().is_empty() {
                let absorbs = keep(uniform.holds_unlisted(), true) == keep(uniform.holds_unlisted(), false);
                return if absorbs { uniform.clone() } else { rest.clone() };
            }
        }
        let unlisted = keep(self.holds_unlisted(), other.holds_unlisted());
        let named = self.listed().iter().chain(other.listed()).copied();
        let differing = sorted(
            named
                .filter(|id| keep(self.contains(*id), other.contains(*id)) != unlisted)
                .collect(),
        );
        if unlisted {
            Self::Except(differing)
        } else {
            Self::Only(differing)
        }
    }

    /// The stored form: `all`, `only:ID,ID` or `except:ID,ID`.
    pub fn to_text(&self) -> String {
        let ids = self
            .listed()
            .iter()
            .map(CompanyId::to_string)
            .collect::<Vec<_>>()
            .join(",");
        match self {
            Self::All => "all".to_owned(),
            Self::Only(_) => format!("only:{ids}"),
            Self::Except(_) => format!("except:{ids}"),
        }
    }

    pub fn from_text(text: &str) -> Option<Self> {
        if text == "all" {
            return Some(Self::All);
        }
        let (mode, ids) = text.split_once(':')?;
        let ids = sorted(
            ids.split_terminator(',')
                .map(CompanyId::from_text)
                .collect::<Option<_>>()?,
        );
        match mode {
            "only" => Some(Self::Only(ids)),
            "except" => Some(Self::Except(ids)),
            _ => None,
        }
    }
}

fn sorted(mut companies: Vec<CompanyId>) -> Arc<[CompanyId]> {
    companies.sort();
    companies.dedup();
    companies.into()
}

fn within_limit(companies: Vec<CompanyId>) -> Result<Arc<[CompanyId]>> {
    if companies.len() > MAX_COMPANIES {
        return Err(Error::bad_input(
            "companyScope.companyIds",
            format!("has more than {MAX_COMPANIES} companies"),
        ));
    }
    Ok(sorted(companies))
}
