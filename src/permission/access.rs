//! All that one user or API key holds: the evaluator behind guards, explanations and delegation.

use std::sync::{Arc, OnceLock};

use super::containment::Containment;
use super::{Action, GrantSet, Node, NodeSet, Pattern, Permit, Scope, action};
use crate::domain::CompanyId;
use crate::{Error, Result};

const MAX_QUESTIONS: usize = 500;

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
}

/// A node that someone asks about: words only, or one of the catalog's two patterns.
#[derive(Clone, Debug)]
pub struct Question(Pattern);

impl Question {
    pub fn parse_all(texts: &[String]) -> Result<Vec<Self>> {
        if texts.len() > MAX_QUESTIONS {
            return Err(Error::bad_input(
                "nodes",
                format!("has more than {MAX_QUESTIONS} nodes"),
            ));
        }
        let is_askable =
            |asked: &Pattern| asked.is_node() || Node::ALL.iter().any(|node| node.name() == asked.as_str());
        let parse = |(index, text): (usize, &String)| {
            let problem = || {
                format!(
                    "entry {} is not a node, which is words joined by dots, such as `company.fetch`",
                    index + 1
                )
            };
            Pattern::parse(text)
                .ok()
                .filter(is_askable)
                .map(Self)
                .ok_or_else(|| Error::bad_input("nodes", problem()))
        };
        texts.iter().enumerate().map(parse).collect()
    }

    pub fn node(&self) -> &Pattern {
        &self.0
    }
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
        let ceiling = key
            .as_ref()
            .map_or_else(|| ceiling.clone(), |key| ceiling.intersection(&key.scope));
        let mut held = NodeSet::default();
        let mut unrestricted = NodeSet::default();
        for source in &mut sources {
            source.scope = source.scope.intersection(&ceiling);
            let nodes = source.grants.nodes() & key.as_ref().unwrap_or(source).grants.nodes();
            let unbound = nodes.without(NodeSet::company_bound());
            held = held | if source.scope.is_empty() { unbound } else { nodes };
            unrestricted = unrestricted | if source.scope.is_all() { nodes } else { unbound };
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
        };
        Self::new(vec![source], &Scope::All, None)
    }

    /// Refuses when a node is held for no company. Otherwise the permit carries the companies covered.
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
    pub fn permit_in<A: Action>(&self, company: CompanyId) -> Result<Permit<'_, A>> {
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
        let reaching = self
            .sources
            .iter()
            .filter(|source| source.scope.contains(company));
        reaching.fold(self.unrestricted, |nodes, source| {
            nodes | (source.grants.nodes() & self.held)
        })
    }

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
        let granting = self
            .sources
            .iter()
            .filter(|source| self.held.contains(node) && source.grants.nodes().contains(node));
        granting.fold(Scope::none(), |scope, source| scope.union(&source.scope))
    }

    /// Without a company, a company-bound node counts if it is held for some company.
    pub fn holds(&self, node: Node, company: Option<CompanyId>) -> bool {
        company
            .map_or(self.held, |company| self.held_for(company))
            .contains(node)
    }

    /// Whether it holds `*` for all companies.
    pub fn is_administrator(&self) -> bool {
        self.scope_of(Node::Everything).is_all()
    }

    /// The companies for which it holds any company-bound node.
    pub fn companies(&self) -> Scope {
        let bound = self
            .sources
            .iter()
            .filter(|source| source.grants.patterns().iter().any(Pattern::is_company_bound));
        bound.fold(Scope::none(), |scope, source| scope.union(&source.scope))
    }

    /// Answers for any node, a frontend's own too, and says which patterns grant it.
    pub fn decide(&self, question: &Question, company: Option<CompanyId>) -> Decision<'_> {
        let node = question.node();
        let mut decision = Decision {
            scope: Scope::none(),
            grants: Vec::new(),
        };
        if self
            .key
            .as_ref()
            .is_some_and(|key| key.grants.granting(node).next().is_none())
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
        if let Some(key) = self.key.as_ref().filter(|_| !decision.grants.is_empty()) {
            decision
                .grants
                .extend(key.grants.granting(node).map(|pattern| (key, pattern)));
        }
        decision
    }

    /// Whether all the nodes are held at once: for `company`, or else for some one company.
    pub fn holds_all(&self, questions: &[Question], company: Option<CompanyId>) -> bool {
        let scopes = questions
            .iter()
            .map(|question| self.decide(question, company).scope);
        !scopes
            .fold(Scope::All, |common, scope| common.intersection(&scope))
            .is_empty()
    }

    /// The first pattern of `grants` that this does not wholly hold for every company of `scope`,
    /// judged over every node and company that could ever exist.
    pub fn first_not_held<'a>(&self, grants: &'a GrantSet, scope: &Scope) -> Option<&'a Pattern> {
        let mut own = Containment::new(&self.sources, scope);
        let no_company = Scope::none();
        // The sources are already cut to the key's scope, so only its patterns are left to check.
        let mut key = Containment::new(self.key.as_slice(), &no_company);
        grants
            .patterns()
            .iter()
            .find(|pattern| !(own.covers(pattern) && (self.key.is_none() || key.covers(pattern))))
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
    Error::MissingPermission(
        nodes
            .iter()
            .filter(|node| !is_held(**node))
            .map(|node| node.name())
            .collect(),
    )
}
