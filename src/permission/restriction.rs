//! The nodes `restricted.<word>`. Users invent the words, so these nodes have no bit: they are matched as patterns.

use super::Pattern;
use super::pattern::Token;

/// The first word of each of these nodes, and the key of their category.
pub const RESOURCE: &str = "restricted";

pub fn node_of(word: &str) -> String {
    format!("{RESOURCE}.{word}")
}

impl Pattern {
    /// The words whose nodes it grants. `None` if there can be none.
    pub(super) fn restriction_words(&self) -> Option<Token> {
        let any_word = Token::NoneOf(Vec::new());
        match (&self.tokens[..], self.open) {
            ([], true) => Some(any_word),
            ([first], true) if first.admits(RESOURCE) => Some(any_word),
            ([first, words], false) if first.admits(RESOURCE) => Some(words.clone()),
            _ => None,
        }
    }

    /// Whether it says `restricted` outright, and not just through a wildcard.
    pub(super) fn names_restrictions(&self) -> bool {
        matches!(self.tokens.first(), Some(first @ Token::OneOf(_)) if first.admits(RESOURCE))
    }
}
