//! The patterns of one role, user or API key, and the rules for saving them.

use super::{Node, NodeSet, Pattern};
use crate::{Error, Result};

const MAX_PATTERNS: usize = 1000;
const QUOTED_CHARS: usize = 80;

/// Compiled once, so that a guard never looks at a pattern.
#[derive(Debug, Default)]
pub struct GrantSet {
    patterns: Vec<Pattern>,
    nodes: NodeSet,
}

impl GrantSet {
    pub fn compile(patterns: Vec<Pattern>) -> Self {
        let nodes = NodeSet::matching(|node| patterns.iter().any(|pattern| pattern.includes(node)));
        Self { patterns, nodes }
    }

    pub fn everything() -> Self {
        Self::compile(vec![Pattern::everything()])
    }

    /// Checks patterns that a caller wants to save, and names every fault.
    pub fn from_input(texts: &[impl AsRef<str>]) -> Result<Self> {
        Self::default().with_input(texts)
    }

    /// These patterns and the new ones. Only the new ones are checked.
    pub fn with_input(&self, texts: &[impl AsRef<str>]) -> Result<Self> {
        let too_many = || {
            Error::bad_input(
                "permissions",
                format!("a grant set has at most {MAX_PATTERNS} patterns"),
            )
        };
        if texts.len() > MAX_PATTERNS {
            return Err(too_many());
        }
        let mut patterns = self.patterns.clone();
        let mut faults = Vec::new();
        for text in texts.iter().map(AsRef::as_ref) {
            match (grant_problem(text), Pattern::parse(text)) {
                (Some(problem), _) | (None, Err(problem)) => faults.push(problem),
                (None, Ok(new)) if patterns.iter().any(|held| held.is_same_as(&new)) => {}
                (None, Ok(new)) => patterns.push(new),
            }
        }
        if !faults.is_empty() {
            return Err(Error::bad_input("permissions", faults.join("; ")));
        }
        if patterns.len() > MAX_PATTERNS {
            return Err(too_many());
        }
        Ok(Self::compile(patterns))
    }

    /// These patterns less the named ones. Naming one that is not here is a fault.
    pub fn without_input(&self, texts: &[String]) -> Result<Self> {
        if texts.len() > MAX_PATTERNS {
            return Err(Error::bad_input(
                "permissions",
                format!("names more than {MAX_PATTERNS} patterns"),
            ));
        }
        let mut kept = self.patterns.clone();
        let mut faults = Vec::new();
        for text in texts {
            match Pattern::parse(text) {
                Err(cause) => faults.push(malformed(text, &cause)),
                Ok(named) if self.patterns.iter().any(|held| held.is_same_as(&named)) => {
                    kept.retain(|held| !held.is_same_as(&named));
                }
                Ok(named) => faults.push(match self.granting(&named).next() {
                    Some(wider) => {
                        format!("the role has no pattern `{named}`: it holds that through `{wider}`")
                    }
                    None => format!("the role has no pattern `{named}`"),
                }),
            }
        }
        if !faults.is_empty() {
            return Err(Error::bad_input("permissions", faults.join("; ")));
        }
        Ok(Self::compile(kept))
    }

    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    pub fn texts(&self) -> Vec<String> {
        self.patterns.iter().map(Pattern::to_string).collect()
    }

    pub fn grants_everything(&self) -> bool {
        self.nodes.contains(Node::Everything)
    }

    pub(super) fn nodes(&self) -> NodeSet {
        self.nodes
    }

    pub(super) fn granting<'a>(&'a self, wanted: &Pattern) -> impl Iterator<Item = &'a Pattern> {
        self.patterns.iter().filter(|pattern| pattern.includes(wanted))
    }
}

/// Why `text` would be refused as a grant, with a suggestion.
pub fn grant_problem(text: &str) -> Option<String> {
    let pattern = match Pattern::parse(text) {
        Ok(pattern) => pattern,
        Err(cause) => return Some(malformed(text, &cause)),
    };
    let granted = NodeSet::granted_by(&pattern);
    let is_frontends_own = ["ui.", "admin."]
        .iter()
        .any(|prefix| pattern.as_str().starts_with(prefix));
    if granted.is_empty() && !is_frontends_own {
        return Some(format!(
            "`{pattern}` matches no permission node: did you mean `{}`?",
            nearest(&pattern)
        ));
    }
    let meant = Pattern::parse(&pattern.as_str().replace("*.", "?.")).ok()?;
    let is_words_only = NodeSet::matching(Pattern::is_node);
    let surplus = (granted & is_words_only)
        .without(NodeSet::granted_by(&meant))
        .iter()
        .last()?;
    Some(format!(
        "`{pattern}` misleads: tokens after `*` are never looked at, so it would grant `{}`; did you mean `{meant}`?",
        surplus.name()
    ))
}

fn malformed(text: &str, cause: &str) -> String {
    let shown: String = text
        .chars()
        .take(QUOTED_CHARS)
        .flat_map(char::escape_debug)
        .collect();
    format!("`{shown}` is malformed: {cause}")
}

fn nearest(pattern: &Pattern) -> String {
    let widened = format!("{pattern}.*");
    if Pattern::parse(&widened).is_ok_and(|wider| !NodeSet::granted_by(&wider).is_empty()) {
        return widened;
    }
    let typed: String = pattern.as_str().chars().take(QUOTED_CHARS).collect();
    let names = Node::ALL
        .iter()
        .filter(|node| **node != Node::Everything)
        .map(|node| node.name());
    let candidates: Vec<String> = match typed.ends_with(".*") {
        true => names
            .filter_map(|name| Some(format!("{}.*", name.rsplit_once('.')?.0)))
            .collect(),
        false => names.map(str::to_owned).collect(),
    };
    candidates
        .into_iter()
        .min_by_key(|candidate| strsim::levenshtein(candidate, &typed))
        .unwrap_or_default()
}
