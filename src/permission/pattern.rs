//! One grant: tokens joined by dots, compared with a node token by token.

use std::fmt;

use super::catalog::COMPANY_BOUND_RESOURCES;

const MAX_CHARS: usize = 1024;
const MAX_TOKENS: usize = 16;
const MAX_LIST_WORDS: usize = 64;
const MAX_COMBINATIONS: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// `word` or `[a,b]`. Sorted.
    OneOf(Vec<String>),
    /// `<a,b>`, or `?` when empty. Sorted.
    NoneOf(Vec<String>),
}

impl Token {
    pub(super) fn admits(&self, word: &str) -> bool {
        let is_among = |words: &[String]| words.binary_search_by(|listed| listed.as_str().cmp(word)).is_ok();
        match self {
            Self::OneOf(words) => is_among(words),
            Self::NoneOf(words) => !is_among(words),
        }
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::OneOf(words)) => words.iter().all(|word| self.admits(word)),
            (Self::NoneOf(excluded), Self::NoneOf(_)) => excluded.iter().all(|word| !other.admits(word)),
            (Self::OneOf(_), Self::NoneOf(_)) => false,
        }
    }

    /// As a first token: whether it can name a company-bound resource.
    pub(super) fn is_company_bound(&self) -> bool {
        COMPANY_BOUND_RESOURCES
            .iter()
            .any(|resource| self.admits(resource))
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    text: String,
    /// The tokens before the first `*`. Those after it are never looked at.
    pub(super) tokens: Vec<Token>,
    /// Whether a `*` follows `tokens`.
    pub(super) open: bool,
}

impl Pattern {
    /// The error says what is malformed.
    pub fn parse(input: &str) -> Result<Self, String> {
        if input.chars().nth(MAX_CHARS).is_some() {
            return Err(format!("it is longer than {MAX_CHARS} characters"));
        }
        let input = input.trim().to_ascii_lowercase();
        if input.split('.').count() > MAX_TOKENS {
            return Err(format!("it has more than {MAX_TOKENS} tokens"));
        }
        let mut tokens = Vec::new();
        let mut texts = Vec::new();
        let mut open = false;
        let mut combinations = 1;
        for part in input.split('.') {
            if part == "*" {
                open = true;
                texts.push(part.to_owned());
                continue;
            }
            let (token, text) = parse_token(part)?;
            if let Token::OneOf(words) = &token {
                combinations *= words.len();
            }
            if combinations > MAX_COMBINATIONS {
                return Err(format!(
                    "its lists make more than {MAX_COMBINATIONS} combinations"
                ));
            }
            texts.push(text);
            if !open {
                tokens.push(token);
            }
        }
        Ok(Self {
            text: texts.join("."),
            tokens,
            open,
        })
    }

    /// The pattern `*`.
    pub fn everything() -> Self {
        Self {
            text: "*".to_owned(),
            tokens: Vec::new(),
            open: true,
        }
    }

    /// The canonical form.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether it is words only, as a node is.
    pub fn is_node(&self) -> bool {
        self.text.split('.').all(is_word)
    }

    pub fn matches(&self, node: &str) -> bool {
        let mut words = node.split('.');
        for token in &self.tokens {
            if !words.next().is_some_and(|word| token.admits(word)) {
                return false;
            }
        }
        // A `*` needs a word to stand on, and without one no word may be left.
        words.next().is_some() == self.open
    }

    /// Whether it matches every node that `other` matches.
    pub fn includes(&self, other: &Self) -> bool {
        let mut pairs = self.tokens.iter().zip(&other.tokens);
        self.spans(other) && pairs.all(|(ours, theirs)| ours.includes(theirs))
    }

    /// Whether it takes nodes of every length that `other` takes.
    pub(super) fn spans(&self, other: &Self) -> bool {
        match (self.open, other.open) {
            (true, true) => self.tokens.len() <= other.tokens.len(),
            (true, false) => self.tokens.len() < other.tokens.len(),
            (false, false) => self.tokens.len() == other.tokens.len(),
            (false, true) => false,
        }
    }

    /// Whether both match the same nodes, however their lists are ordered.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.open == other.open && self.tokens == other.tokens
    }

    /// Whether a company scope narrows any node that it matches.
    pub fn is_company_bound(&self) -> bool {
        self.tokens.first().is_none_or(Token::is_company_bound)
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

fn is_word(text: &str) -> bool {
    !text.is_empty()
        && text
            .bytes()
            .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-'))
}

/// The token and its canonical text.
fn parse_token(part: &str) -> Result<(Token, String), String> {
    match part.chars().next() {
        None => Err("it has an empty token; look for a stray dot".to_owned()),
        Some('[') => parse_list(part, '[', ']', Token::OneOf),
        Some('<') => parse_list(part, '<', '>', Token::NoneOf),
        _ if part == "?" => Ok((Token::NoneOf(Vec::new()), part.to_owned())),
        _ if is_word(part) => Ok((Token::OneOf(vec![part.to_owned()]), part.to_owned())),
        _ if part.contains(['*', '?']) => {
            Err("`*` and `?` stand for whole tokens, as in `credential.*`".to_owned())
        }
        _ => Err("a word holds only a-z, 0-9, `_` and `-`".to_owned()),
    }
}

fn parse_list(
    part: &str,
    start: char,
    end: char,
    token: fn(Vec<String>) -> Token,
) -> Result<(Token, String), String> {
    let inside = part[1..]
        .strip_suffix(end)
        .ok_or_else(|| format!("a list that opens with `{start}` must close with `{end}`"))?;
    let mut words: Vec<String> = Vec::new();
    for word in inside.split(',').map(str::trim) {
        if !is_word(word) {
            return Err(format!(
                "a list holds words and commas only, as in `{start}fetch,update{end}`"
            ));
        }
        if !words.iter().any(|earlier| earlier == word) {
            words.push(word.to_owned());
        }
    }
    if words.len() > MAX_LIST_WORDS {
        return Err(format!("a list has more than {MAX_LIST_WORDS} words"));
    }
    let text = format!("{start}{}{end}", words.join(","));
    words.sort();
    Ok((token(words), text))
}
