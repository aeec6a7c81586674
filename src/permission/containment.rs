//! Whether some grants hold all that a pattern matches.
//!
//! A pattern with lists stands for several alternatives: `company.[fetch,update]` for `company.fetch` and
//! `company.update`. Each alternative must lie within a single grant, and the scopes of the grants that
//! it lies within must add up to the wanted companies. That never says yes wrongly. It can say no where
//! only several grants together cover one alternative, since deciding that takes exponential time.

use std::collections::{HashMap, HashSet};

use fixedbitset::FixedBitSet;

use super::pattern::Token;
use super::{GrantSource, Pattern, Scope};

pub(super) struct Containment<'a> {
    sources: &'a [GrantSource],
    wanted: &'a Scope,
    /// The patterns of all sources. A set of grants is a set of positions in this list.
    grants: Vec<Grant<'a>>,
    /// Whether a set of sources reaches the wanted companies. Scopes can be long, and the same sets come
    /// up again and again.
    known_reaches: HashMap<FixedBitSet, bool>,
}

struct Grant<'a> {
    pattern: &'a Pattern,
    /// A position in `sources`.
    source: usize,
}

/// All that matters about an alternative, as far as its tokens have been looked at.
#[derive(PartialEq, Eq, Hash)]
struct Alternative {
    is_company_bound: bool,
    /// The grants that it lies within.
    within: FixedBitSet,
}

impl<'a> Containment<'a> {
    pub(super) fn new(sources: &'a [GrantSource], wanted: &'a Scope) -> Self {
        let mut grants = Vec::new();
        for (position, source) in sources.iter().enumerate() {
            for pattern in source.grants.patterns() {
                grants.push(Grant {
                    pattern,
                    source: position,
                });
            }
        }
        Self {
            sources,
            wanted,
            grants,
            known_reaches: HashMap::new(),
        }
    }

    pub(super) fn covers(&mut self, pattern: &Pattern) -> bool {
        for alternative in self.alternatives_of(pattern) {
            if alternative.within.is_clear() {
                return false;
            }
            if alternative.is_company_bound && !self.reach_wanted_companies(&alternative.within) {
                return false;
            }
        }
        true
    }

    /// Builds them token by token. There are at most as many as a pattern may have combinations.
    fn alternatives_of(&self, pattern: &Pattern) -> HashSet<Alternative> {
        let before_any_token = Alternative {
            is_company_bound: true,
            within: self.grants_where(|grant| grant.spans(pattern)),
        };
        let mut alternatives = HashSet::from([before_any_token]);
        for (position, token) in pattern.tokens.iter().enumerate() {
            let mut longer = HashSet::new();
            for choice in choices(token) {
                let admitting = self.grants_where(|grant| admits(grant, position, &choice));
                // The first token alone decides whether a scope applies.
                let stays_bound = position > 0 || choice.is_company_bound();
                for shorter in &alternatives {
                    longer.insert(Alternative {
                        is_company_bound: shorter.is_company_bound && stays_bound,
                        within: &shorter.within & &admitting,
                    });
                }
            }
            alternatives = longer;
        }
        alternatives
    }

    fn grants_where(&self, test: impl Fn(&Pattern) -> bool) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(self.grants.len());
        for (position, grant) in self.grants.iter().enumerate() {
            found.set(position, test(grant.pattern));
        }
        found
    }

    /// Whether the scopes of these grants add up to the wanted companies.
    fn reach_wanted_companies(&mut self, grants: &FixedBitSet) -> bool {
        let mut sources = FixedBitSet::with_capacity(self.sources.len());
        for position in grants.ones() {
            sources.insert(self.grants[position].source);
        }
        if let Some(&answer) = self.known_reaches.get(&sources) {
            return answer;
        }
        let mut reach = Scope::none();
        for position in sources.ones() {
            reach = reach.union(&self.sources[position].scope);
        }
        let answer = reach.includes(self.wanted);
        self.known_reaches.insert(sources, answer);
        answer
    }
}

/// Whether `grant` takes `choice` as the token at `position`.
fn admits(grant: &Pattern, position: usize, choice: &Token) -> bool {
    match grant.tokens.get(position) {
        Some(token) => token.includes(choice),
        // Here the grant has its `*`. One that is simply too short was ruled out by `spans`.
        None => true,
    }
}

/// A list of words gives a token for each. A list of exclusions has no end of words, so it stays whole.
fn choices(token: &Token) -> Vec<Token> {
    let Token::OneOf(words) = token else {
        return vec![token.clone()];
    };
    let single = |word: &String| Token::OneOf(vec![word.clone()]);
    words.iter().map(single).collect()
}
