//! Whether some grants hold all that a pattern matches.
//!
//! Each alternative of the pattern's lists must lie within a single grant, and the scopes of the
//! grants that it lies within must add up to the wanted companies. That never says yes wrongly.
//! It can say no where only several grants together cover one alternative: deciding that is exponential.

use std::collections::{HashMap, HashSet};

use fixedbitset::FixedBitSet;

use super::pattern::Token;
use super::{GrantSource, Pattern, Scope};

pub(super) struct Containment<'a> {
    sources: &'a [GrantSource],
    wanted: &'a Scope,
    /// Every pattern, with the index of its source.
    grants: Vec<(usize, &'a Pattern)>,
    /// Scopes can be long, and the same sets of sources come up again and again.
    reaches_wanted: HashMap<FixedBitSet, bool>,
}

impl<'a> Containment<'a> {
    pub(super) fn new(sources: &'a [GrantSource], wanted: &'a Scope) -> Self {
        let numbered = sources.iter().enumerate();
        let grants = numbered
            .flat_map(|(index, source)| source.grants.patterns().iter().map(move |grant| (index, grant)));
        Self {
            sources,
            wanted,
            grants: grants.collect(),
            reaches_wanted: HashMap::new(),
        }
    }

    pub(super) fn covers(&mut self, pattern: &Pattern) -> bool {
        // Per alternative so far: whether it is company-bound, and the grants that it lies within.
        // There are at most as many as a pattern may have combinations.
        let mut alternatives = HashSet::from([(true, self.grants_where(|grant| grant.spans(pattern)))]);
        for (position, token) in pattern.tokens.iter().enumerate() {
            let mut longer = HashSet::new();
            for choice in choices(token) {
                let fitting = self
                    .grants_where(|grant| grant.tokens.get(position).is_none_or(|own| own.includes(&choice)));
                let stays_bound = position > 0 || choice.is_company_bound();
                longer.extend(
                    alternatives
                        .iter()
                        .map(|(bound, within)| (*bound && stays_bound, within & &fitting)),
                );
            }
            alternatives = longer;
        }
        alternatives
            .iter()
            .all(|(bound, within)| !within.is_clear() && (!bound || self.reach_wanted(within)))
    }

    fn grants_where(&self, test: impl Fn(&Pattern) -> bool) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(self.grants.len());
        found.extend((0..self.grants.len()).filter(|index| test(self.grants[*index].1)));
        found
    }

    fn reach_wanted(&mut self, grants: &FixedBitSet) -> bool {
        let mut sources = FixedBitSet::with_capacity(self.sources.len());
        sources.extend(grants.ones().map(|index| self.grants[index].0));
        *self.reaches_wanted.entry(sources).or_insert_with_key(|sources| {
            let reach = sources.ones().fold(Scope::none(), |reach, index| {
                reach.union(&self.sources[index].scope)
            });
            reach.includes(self.wanted)
        })
    }
}

fn choices(token: &Token) -> Vec<Token> {
    match token {
        Token::OneOf(words) => words
            .iter()
            .map(|word| Token::OneOf(vec![word.clone()]))
            .collect(),
        Token::NoneOf(_) => vec![token.clone()],
    }
}
