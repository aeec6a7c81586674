//! What a user, a role or an API key grants, as far as its signature and its MAC vouch for it.

use std::sync::Arc;

use crate::permission::{GrantSet, GrantSource, Issuer, Scope};

#[derive(Clone)]
pub struct Grants {
    /// `None` if the token fails its check.
    pub set: Option<Arc<GrantSet>>,
    /// `None` if the row fails its MAC.
    pub scope: Option<Scope>,
}

impl Grants {
    pub fn is_intact(&self) -> bool {
        self.scope.is_some()
    }

    pub fn patterns(&self) -> Vec<String> {
        self.set.as_deref().map(GrantSet::texts).unwrap_or_default()
    }

    pub fn companies(&self) -> Scope {
        self.scope.clone().unwrap_or_else(Scope::none)
    }

    /// What it really grants: nothing, if either check has failed.
    pub(super) fn source(&self, issuer: Issuer, id: impl Into<String>, name: &str) -> Option<GrantSource> {
        Some(GrantSource {
            issuer,
            id: id.into(),
            name: name.to_owned(),
            grants: self.set.clone()?,
            scope: self.scope.clone()?,
            until: None,
        })
    }

    /// The most that it might stand for. Breaking a row must not make its owner easier to take over.
    pub(in crate::service) fn at_most(&self, issuer: Issuer) -> GrantSource {
        let (grants, scope) = match &self.set {
            Some(set) => (set.clone(), self.scope.clone().unwrap_or(Scope::All)),
            None => (Arc::new(GrantSet::everything()), Scope::All),
        };
        GrantSource {
            issuer,
            id: String::new(),
            name: String::new(),
            grants,
            scope,
            until: None,
        }
    }
}
