//! All that one user or API key holds: the evaluator behind guards, explanations and delegation.

use std::sync::{Arc, OnceLock};

use super::containment::Containment;
use super::{
    Action, CompanyAction, GrantSet, Node, NodeSet, Pattern, Permit, Question, Scope, action, restriction,
};
use crate::domain::{CompanyId, Timestamp};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Issuer {
    Roles,
    User,
    ApiKey,
}

impl Issuer {
    /// The `iss` of a signed grant set.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Roles => "roles",
            Self::User => "user",
            Self::ApiKey => "api_key",
        }
    }
}

/// One grant set, and the companies for which it counts.
#[derive(Clone, Debug)]
pub struct GrantSource {
    pub issuer: Issuer,
    pub id: String,
    pub name: String,
    pub grants: Arc<GrantSet>,
    pub scope: Scope,
    /// When it ends by itself, if it is a role for a time.
    pub until: Option<Timestamp>,
}

#[derive(Debug)]
pub struct Decision<'a> {
    /// The companies for which the node is held.
    pub scope: Scope,
    /// What grants it. Empty when it is not granted.
    pub grants: Vec<(&'a GrantSource, &'a Pattern)>,
}

#[derive(Clone, Debug)]
pub struct Access {
    /// Direct grants and roles, each with its scope already cut to the user's and the key's.
    sources: Vec<GrantSource>,
    /// A key holds only what both it and its owner hold.
    key: Option<GrantSource>,
    /// Held for at least one company.
    held: NodeSet,
    /// Held for all companies through a single source: the common case, which needs no scope.
    unrestricted: NodeSet,
    reach_by_action: [OnceLock<Scope>; action::ALL.len()],
}

impl Access {
    /// `ceiling` is the user's own scope. `key` is given when the caller is one of their API keys.
    pub fn new(mut sources: Vec<GrantSource>, ceiling: &Scope, key: Option<GrantSource>) -> Self {
        let ceiling = match &key {
            Some(key) => ceiling.intersection(&key.scope),
            None => ceiling.clone(),
        };
        let mut held = NodeSet::default();
        let mut unrestricted = NodeSet::default();
        for source in &mut sources {
            source.scope = source.scope.intersection(&ceiling);
            let mut nodes = source.grants.nodes();
            if let Some(key) = &key {
                nodes = nodes & key.grants.nodes();
            }
            let global = nodes.without(NodeSet::company_bound());
            held = held | if source.scope.is_empty() { global } else { nodes };
            unrestricted = unrestricted | if source.scope.is_all() { nodes } else { global };
        }
        Self {
            sources,
            key,
            held,
            unrestricted,
            reach_by_action: [const { OnceLock::new() }; action::ALL.len()],
        }
    }

    /// Whoever runs a command with the master key.
    pub fn operator() -> Self {
        let grants = Arc::new(GrantSet::everything());
        let source = GrantSource {
            issuer: Issuer::User,
            id: String::new(),
            name: String::new(),
            grants,
            scope: Scope::All,
            until: None,
        };
        Self::of([source])
    }

    /// What these grant by themselves, with no user's scope over them.
    pub fn of(sources: impl IntoIterator<Item = GrantSource>) -> Self {
        Self::new(sources.into_iter().collect(), &Scope::All, None)
    }

    /// Without its roles for a time.
    pub fn lasting(&self) -> Self {
        self.with_only(|source| source.until.is_none())
    }

    fn with_only(&self, keeps: impl Fn(&&GrantSource) -> bool) -> Self {
        let sources = self.sources.iter().filter(keeps).cloned().collect();
        Self::new(sources, &Scope::All, self.key.clone())
    }

    pub fn has_timed_roles(&self) -> bool {
        self.sources.iter().any(|source| source.until.is_some())
    }

    /// Refuses when a node is held for no company. Otherwise the permit carries the companies covered.
    // Left as a call, a granted guard takes several times as long in the guard benchmark.
    #[inline(always)]
    pub fn permit<A: Action>(&self) -> Result<Permit<'_, A>> {
        if self.unrestricted.includes(A::NODE_SET) {
            return Ok(Permit::new(&Scope::All));
        }
        if !self.held.includes(A::NODE_SET) {
            return Err(missing(A::NODES, |node| self.held.contains(node)));
        }
        Ok(Permit::new(self.reach::<A>()))
    }

    /// For a field of a record that the caller can see: refuses unless the nodes reach its company.
    pub fn permit_in<A: CompanyAction>(&self, company: CompanyId) -> Result<Permit<'_, A>> {
        if self.unrestricted.includes(A::NODE_SET) {
            return Ok(Permit::new(&Scope::All));
        }
        if self.held.includes(A::NODE_SET) && self.reach::<A>().contains(company) {
            return Ok(Permit::new(self.reach::<A>()));
        }
        let held = self.held_for(company);
        Err(missing(A::NODES, |node| held.contains(node)))
    }

    fn held_for(&self, company: CompanyId) -> NodeSet {
        let mut nodes = self.unrestricted;
        for source in &self.sources {
            if source.scope.contains(company) {
                nodes = nodes | (source.grants.nodes() & self.held);
            }
        }
        nodes
    }

    /// The companies for which all the action's nodes are held. It is worked out once.
    fn reach<A: Action>(&self) -> &Scope {
        self.reach_by_action[A::INDEX].get_or_init(|| {
            A::NODES.iter().fold(Scope::All, |reach, node| {
                reach.intersection(&self.scope_of(*node))
            })
        })
    }

    fn scope_of(&self, node: Node) -> Scope {
        if self.unrestricted.contains(node) {
            return Scope::All;
        }
        if !self.held.contains(node) {
            return Scope::none();
        }
        self.companies_of_sources(|source| source.grants.nodes().contains(node))
    }

    fn companies_of_sources(&self, counts: impl Fn(&GrantSource) -> bool) -> Scope {
        let mut companies = Scope::none();
        for source in self.sources.iter().filter(|source| counts(source)) {
            companies = companies.union(&source.scope);
        }
        companies
    }

    /// Without a company, a company-bound node counts if it is held for some company.
    pub fn holds(&self, node: Node, company: Option<CompanyId>) -> bool {
        match company {
            Some(company) => self.held_for(company).contains(node),
            None => self.held.contains(node),
        }
    }

    /// Refuses unless it holds `restricted.<word>` for the company. Without a word there is nothing to look at.
    #[inline]
    pub fn require_restriction(&self, word: Option<&str>, company: CompanyId) -> Result<()> {
        match word {
            Some(word) if !self.grants_in(company, |grants| grants.holds_restriction(word)) => {
                Err(missing_restriction(word))
            }
            _ => Ok(()),
        }
    }

    /// For a restriction on a type, which all companies share.
    pub fn require_restriction_everywhere(&self, word: &str) -> Result<()> {
        if !self.companies_for_restriction(word).is_all() {
            return Err(missing_restriction(word));
        }
        Ok(())
    }

    /// For a row whose restriction cannot be known.
    pub fn require_every_restriction(&self, company: CompanyId) -> Result<()> {
        if !self.grants_in(company, GrantSet::holds_every_restriction) {
            return Err(missing_restriction("*"));
        }
        Ok(())
    }

    pub fn companies_for_restriction(&self, word: &str) -> Scope {
        if self
            .key
            .as_ref()
            .is_some_and(|key| !key.grants.holds_restriction(word))
        {
            return Scope::none();
        }
        self.companies_of_sources(|source| source.grants.holds_restriction(word))
    }

    /// Whether some grants for the company pass `test`, and so do those of the key, if there is one.
    fn grants_in(&self, company: CompanyId, test: impl Fn(&GrantSet) -> bool) -> bool {
        let passes = |source: &GrantSource| source.scope.contains(company) && test(&source.grants);
        self.sources.iter().any(passes) && self.key.iter().all(passes)
    }

    /// The names of the catalog nodes that it holds, judged as by [`Self::holds`].
    pub fn node_names(&self, company: Option<CompanyId>) -> Vec<&'static str> {
        let held = company.map_or(self.held, |company| self.held_for(company));
        held.iter().map(Node::name).collect()
    }

    /// Whether it holds `*` for all companies.
    pub fn is_administrator(&self) -> bool {
        self.scope_of(Node::Everything).is_all()
    }

    /// The companies for which it holds any company-bound node.
    pub fn companies(&self) -> Scope {
        self.companies_of_sources(|source| source.grants.patterns().iter().any(Pattern::is_company_bound))
    }

    /// Answers for any node, a frontend's own too, and says which patterns grant it.
    pub fn decide(&self, question: &Question, company: Option<CompanyId>) -> Decision<'_> {
        let node = question.node();
        let mut decision = Decision {
            scope: Scope::none(),
            grants: Vec::new(),
        };
        if let Some(key) = &self.key
            && key.grants.granting(node).next().is_none()
        {
            return decision;
        }
        for source in &self.sources {
            let scope = if node.is_company_bound() {
                &source.scope
            } else {
                &Scope::All
            };
            let applies = company.map_or(!scope.is_empty(), |company| scope.contains(company));
            if applies && source.grants.granting(node).next().is_some() {
                decision.scope = decision.scope.union(scope);
                decision
                    .grants
                    .extend(source.grants.granting(node).map(|pattern| (source, pattern)));
            }
        }
        if let Some(key) = &self.key
            && !decision.grants.is_empty()
        {
            decision
                .grants
                .extend(key.grants.granting(node).map(|pattern| (key, pattern)));
        }
        decision
    }

    /// Whether all the nodes are held at once: for `company`, or else for some one company.
    pub fn holds_all(&self, questions: &[Question], company: Option<CompanyId>) -> bool {
        let mut common = Scope::All;
        for question in questions {
            common = common.intersection(&self.decide(question, company).scope);
        }
        !common.is_empty()
    }

    /// The first pattern of `grants` that this does not wholly hold for every company of `scope`,
    /// judged over every node and company that could ever exist.
    pub fn first_not_held<'a>(&self, grants: &'a GrantSet, scope: &Scope) -> Option<&'a Pattern> {
        self.first_of_not_held(grants.patterns(), scope, |_| true)
    }

    /// The first of `patterns` that this does not hold for `scope`, and that `counts`.
    fn first_of_not_held<'a>(
        &self,
        patterns: &'a [Pattern],
        scope: &Scope,
        mut counts: impl FnMut(&Pattern) -> bool,
    ) -> Option<&'a Pattern> {
        let mut own = Containment::new(&self.sources, scope);
        let no_company = Scope::none();
        // The sources are already cut to the key's scope, so only its patterns are left to check.
        let mut key = Containment::new(self.key.as_slice(), &no_company);
        let mut is_held =
            |pattern: &Pattern| own.covers(pattern) && (self.key.is_none() || key.covers(pattern));
        patterns
            .iter()
            .find(|pattern| !is_held(pattern) && counts(pattern))
    }

    /// The first pattern that someone gains by going from `before` to `after`, and that this does not hold.
    /// To hold something for longer is a gain too. So is a second loan of it, which outlasts taking the first back.
    pub fn first_gain_not_held<'a>(&self, before: &Self, after: &'a Self) -> Option<&'a Pattern> {
        after.sources.iter().find_map(|source| {
            let held_as_long = before.with_only(|earlier| match earlier.until {
                Some(end) => earlier.id == source.id && source.until.is_some_and(|until| until <= end),
                None => true,
            });
            let mut earlier = Containment::new(&held_as_long.sources, &source.scope);
            let is_gained = |pattern: &Pattern| !earlier.covers(pattern);
            self.first_of_not_held(source.grants.patterns(), &source.scope, is_gained)
        })
    }

    /// The first pattern that the user behind `other` holds and this does not.
    pub fn first_not_held_of<'a>(&self, other: &'a Self) -> Option<&'a Pattern> {
        other
            .sources
            .iter()
            .find_map(|source| self.first_not_held(&source.grants, &source.scope))
    }
}

fn missing(nodes: &[Node], is_held: impl Fn(Node) -> bool) -> Error {
    let lacking = nodes.iter().filter(|node| !is_held(**node));
    Error::MissingPermission(lacking.map(|node| node.name().into()).collect())
}

fn missing_restriction(word: &str) -> Error {
    Error::MissingPermission(vec![restriction::node_of(word).into()])
}
