//! The patterns of one role, user or API key, and the rules for saving them.

use super::pattern::Token;
use super::{Node, NodeSet, Pattern, restriction};
use crate::{Error, Result};

const MAX_PATTERNS: usize = 1000;
const QUOTED_CHARS: usize = 80;
/// A first word this close to `restricted`, such as `restriction`, is taken to mean it.
const MAX_TYPOS: usize = 3;
/// Frontends may invent nodes under these, so a grant there need not match the catalog.
const FRONTEND_PREFIXES: [&str; 2] = ["ui.", "admin."];

/// Compiled once, so that a guard never looks at a pattern.
#[derive(Debug, Default)]
pub struct GrantSet {
    patterns: Vec<Pattern>,
    nodes: NodeSet,
    /// The words of the restrictions that it holds.
    restrictions: Vec<Token>,
}

impl GrantSet {
    pub fn compile(patterns: Vec<Pattern>) -> Self {
        let nodes = NodeSet::matching(|node| patterns.iter().any(|pattern| pattern.includes(node)));
        let restrictions = patterns.iter().filter_map(Pattern::restriction_words).collect();
        Self {
            patterns,
            nodes,
            restrictions,
        }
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
        check_count(texts.len())?;
        let mut patterns = self.patterns.clone();
        let mut faults = Vec::new();
        for text in texts {
            match parse_grant(text.as_ref()) {
                Ok(new) if has_same(&patterns, &new) => {}
                Ok(new) => patterns.push(new),
                Err(fault) => faults.push(fault),
            }
        }
        check_no_faults(&faults)?;
        check_count(patterns.len())?;
        Ok(Self::compile(patterns))
    }

    /// These patterns less the named ones. Naming one that is not here is a fault.
    pub fn without_input(&self, texts: &[String]) -> Result<Self> {
        if texts.len() > MAX_PATTERNS {
            let problem = format!("names more than {MAX_PATTERNS} patterns");
            return Err(Error::bad_input("permissions", problem));
        }
        let mut kept = self.patterns.clone();
        let mut faults = Vec::new();
        for text in texts {
            match parse_pattern(text) {
                Ok(named) if has_same(&self.patterns, &named) => kept.retain(|held| !held.is_same_as(&named)),
                Ok(named) => faults.push(self.describe_missing(&named)),
                Err(fault) => faults.push(fault),
            }
        }
        check_no_faults(&faults)?;
        Ok(Self::compile(kept))
    }

    fn describe_missing(&self, named: &Pattern) -> String {
        match self.granting(named).next() {
            Some(wider) => format!("the role has no pattern `{named}`: it holds that through `{wider}`"),
            None => format!("the role has no pattern `{named}`"),
        }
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

    pub fn nodes(&self) -> NodeSet {
        self.nodes
    }

    /// The catalog nodes that it grants. `restrictions` are the words in use.
    pub fn node_names(&self, restrictions: &[String]) -> Vec<String> {
        let fixed = self.nodes.iter().map(|node| node.name().to_owned());
        let held = restrictions.iter().filter(|word| self.holds_restriction(word));
        fixed.chain(held.map(|word| restriction::node_of(word))).collect()
    }

    pub(super) fn holds_restriction(&self, word: &str) -> bool {
        self.restrictions.iter().any(|words| words.admits(word))
    }

    pub(super) fn holds_every_restriction(&self) -> bool {
        self.restrictions.contains(&Token::NoneOf(Vec::new()))
    }

    /// The patterns that each match all that `wanted` does.
    pub(super) fn granting<'a>(&'a self, wanted: &Pattern) -> impl Iterator<Item = &'a Pattern> {
        self.patterns.iter().filter(|pattern| pattern.includes(wanted))
    }
}

fn has_same(patterns: &[Pattern], wanted: &Pattern) -> bool {
    patterns.iter().any(|held| held.is_same_as(wanted))
}

fn check_count(count: usize) -> Result<()> {
    if count > MAX_PATTERNS {
        let problem = format!("a grant set has at most {MAX_PATTERNS} patterns");
        return Err(Error::bad_input("permissions", problem));
    }
    Ok(())
}

fn check_no_faults(faults: &[String]) -> Result<()> {
    if !faults.is_empty() {
        return Err(Error::bad_input("permissions", faults.join("; ")));
    }
    Ok(())
}

/// Why `text` would be refused as a grant, with a suggestion.
pub fn grant_problem(text: &str) -> Option<String> {
    parse_grant(text).err()
}

/// A pattern may be well formed and still be no grant: if it grants nothing, or more than it seems to.
fn parse_grant(text: &str) -> Result<Pattern, String> {
    let pattern = parse_pattern(text)?;
    let granted = NodeSet::granted_by(&pattern);
    let is_for_frontends = FRONTEND_PREFIXES
        .iter()
        .any(|prefix| pattern.as_str().starts_with(prefix));
    // A word may be granted before anything carries it, since setting it takes its node.
    let is_for_restrictions = pattern.names_restrictions() && pattern.restriction_words().is_some();
    if is_for_restrictions && pattern.as_str().contains("*.") {
        return Err(format!(
            "`{pattern}` misleads: tokens after `*` are never looked at, so it would grant every restriction"
        ));
    }
    if granted.is_empty() && !is_for_frontends && !is_for_restrictions {
        let suggestion = nearest_grant(&pattern);
        return Err(format!(
            "`{pattern}` matches no permission node: did you mean `{suggestion}`?"
        ));
    }
    check_does_not_mislead(&pattern, granted)?;
    Ok(pattern)
}

fn parse_pattern(text: &str) -> Result<Pattern, String> {
    Pattern::parse(text).map_err(|cause| {
        let start = text.chars().take(QUOTED_CHARS);
        let quoted: String = start.flat_map(char::escape_debug).collect();
        format!("`{quoted}` is malformed: {cause}")
    })
}

/// `credential.*.fetch` reads like `credential.?.fetch`, but grants all of `credential.*`.
fn check_does_not_mislead(pattern: &Pattern, granted: NodeSet) -> Result<(), String> {
    let as_it_reads = pattern.as_str().replace("*.", "?.");
    let Ok(meant) = Pattern::parse(&as_it_reads) else {
        return Ok(());
    };
    // The catalog has patterns too, such as `ui.navigation.*.view`, and those are granted as they stand.
    let plain_nodes = granted & NodeSet::matching(Pattern::is_node);
    let surplus = plain_nodes.without(NodeSet::granted_by(&meant));
    let Some(example) = surplus.iter().last() else {
        return Ok(());
    };
    let example = example.name();
    Err(format!(
        "`{pattern}` misleads: tokens after `*` are never looked at, so it would grant `{example}`; \
         did you mean `{meant}`?"
    ))
}

/// What someone who typed a pattern that grants nothing most likely meant.
fn nearest_grant(pattern: &Pattern) -> String {
    let (first, rest) = pattern
        .as_str()
        .split_once('.')
        .unwrap_or((pattern.as_str(), "*"));
    if strsim::levenshtein(first, restriction::RESOURCE) <= MAX_TYPOS {
        return restriction::node_of(rest.split('.').next().unwrap_or(rest));
    }
    let widened = format!("{pattern}.*");
    if let Ok(wider) = Pattern::parse(&widened)
        && !NodeSet::granted_by(&wider).is_empty()
    {
        return widened;
    }
    let typed: String = pattern.as_str().chars().take(QUOTED_CHARS).collect();
    let mut candidates = Vec::new();
    for node in Node::ALL {
        if *node == Node::Everything {
            continue;
        }
        if !typed.ends_with(".*") {
            candidates.push(node.name().to_owned());
        } else if let Some((parent, _)) = node.name().rsplit_once('.') {
            candidates.push(format!("{parent}.*"));
        }
    }
    let distance = |candidate: &String| strsim::levenshtein(candidate, &typed);
    candidates.into_iter().min_by_key(distance).unwrap_or_default()
}
