//! The pure core, against worked cases and naive models.

use std::sync::Arc;

use fastrand::Rng;
use ttscm::domain::CompanyId;
use ttscm::permission::{Access, GrantSet, GrantSource, Issuer, Pattern, Scope, grant_problem};

const WORDS: [&str; 3] = ["company", "role", "x"];

type Node = Vec<&'static str>;

pub fn naive_match(pattern: &str, node: &[&str]) -> bool {
    let tokens: Vec<&str> = pattern.split('.').collect();
    for (position, token) in tokens.iter().enumerate() {
        let Some(word) = node.get(position) else {
            return false;
        };
        if *token == "*" {
            return true;
        }
        if !token_admits(token, word) {
            return false;
        }
    }
    tokens.len() == node.len()
}

fn token_admits(token: &str, word: &str) -> bool {
    let list = token.trim_matches(['[', ']', '<', '>']);
    let is_listed = list.split(',').any(|listed| listed == word);
    match token.as_bytes()[0] {
        b'?' => true,
        b'<' => !is_listed,
        _ => is_listed,
    }
}

fn random_token(random: &mut Rng) -> String {
    let first = WORDS[random.usize(..WORDS.len())];
    let second = WORDS[random.usize(..WORDS.len())];
    match random.u8(..8) {
        0 => "*".to_owned(),
        1 | 2 => "?".to_owned(),
        3 => format!("[{first},{second}]"),
        4 => format!("<{first},{second}>"),
        _ => first.to_owned(),
    }
}

fn random_pattern(random: &mut Rng) -> String {
    let length = random.usize(1..=3);
    let tokens: Vec<String> = (0..length).map(|_| random_token(random)).collect();
    tokens.join(".")
}

/// Up to one token longer than any pattern, with words that no pattern names: one company-bound and one not.
fn all_nodes() -> Vec<Node> {
    let mut longest: Vec<Node> = Vec::new();
    for word in WORDS.into_iter().chain(["other", "audit"]) {
        longest.push(vec![word]);
    }
    let mut nodes = longest.clone();
    for _ in 0..3 {
        let mut longer = Vec::new();
        for node in &longest {
            for word in WORDS.into_iter().chain(["other"]) {
                longer.push([node.as_slice(), &[word]].concat());
            }
        }
        nodes.extend(longer.clone());
        longest = longer;
    }
    nodes
}

fn random_scope(random: &mut Rng, named: &[CompanyId]) -> Scope {
    let ids = named.iter().copied().filter(|_| random.bool()).collect();
    match random.u8(..3) {
        0 => Scope::All,
        1 => Scope::only(ids).unwrap(),
        _ => Scope::except(ids).unwrap(),
    }
}

fn new_companies(count: usize) -> Vec<CompanyId> {
    (0..count).map(|_| CompanyId::generate()).collect()
}

fn compile(patterns: &[String]) -> GrantSet {
    let parsed = patterns.iter().map(|text| Pattern::parse(text).unwrap());
    GrantSet::compile(parsed.collect())
}

#[test]
fn every_worked_case_holds() {
    for line in include_str!("permission-cases.tsv").lines().skip(1) {
        let [pattern, node, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let outcome = match Pattern::parse(pattern) {
            Ok(pattern) if pattern.matches(node) => "yes",
            Ok(_) => "no",
            Err(_) => "malformed",
        };
        assert_eq!(outcome, expected, "{line}");
    }
}

#[test]
fn matching_agrees_with_a_naive_matcher() {
    let mut random = Rng::with_seed(1);
    let nodes = all_nodes();
    for _ in 0..300 {
        let text = random_pattern(&mut random);
        let pattern = Pattern::parse(&text).unwrap();
        for node in &nodes {
            assert_eq!(
                pattern.matches(&node.join(".")),
                naive_match(&text, node),
                "{text} on {node:?}"
            );
        }
    }
}

#[test]
fn scopes_combine_as_sets_do() {
    let mut random = Rng::with_seed(2);
    // No scope names the last company.
    let companies = new_companies(4);
    for _ in 0..2000 {
        let left = random_scope(&mut random, &companies[..3]);
        let right = random_scope(&mut random, &companies[..3]);
        for &company in &companies {
            let in_left = left.contains(company);
            let in_right = right.contains(company);
            assert_eq!(left.union(&right).contains(company), in_left || in_right);
            assert_eq!(left.intersection(&right).contains(company), in_left && in_right);
        }
        let includes = companies
            .iter()
            .all(|id| left.contains(*id) || !right.contains(*id));
        assert_eq!(left.includes(&right), includes);
        assert_eq!(Scope::from_text(&left.to_text()), Some(left));
    }
}

#[derive(Debug)]
struct Role {
    patterns: Vec<String>,
    scope: Scope,
}

impl Role {
    fn random(random: &mut Rng, named: &[CompanyId]) -> Self {
        Self {
            patterns: vec![random_pattern(random), random_pattern(random)],
            scope: random_scope(random, named),
        }
    }

    fn to_source(&self) -> GrantSource {
        GrantSource {
            issuer: Issuer::Roles,
            id: String::new(),
            name: String::new(),
            grants: Arc::new(compile(&self.patterns)),
            scope: self.scope.clone(),
            until: None,
        }
    }

    fn holds(&self, node: &Node, company: CompanyId) -> bool {
        let matches = self.patterns.iter().any(|pattern| naive_match(pattern, node));
        matches && reaches(&self.scope, node, company)
    }
}

fn reaches(scope: &Scope, node: &Node, company: CompanyId) -> bool {
    let is_company_bound = ["company", "audit"].contains(&node[0]);
    !is_company_bound || scope.contains(company)
}

fn matched_by<'a>(pattern: &str, nodes: &'a [Node]) -> Vec<&'a Node> {
    nodes.iter().filter(|node| naive_match(pattern, node)).collect()
}

/// Whether the roles hold each of the nodes in each company of `scope`.
fn hold_all(roles: &[Role], nodes: &[&Node], scope: &Scope, companies: &[CompanyId]) -> bool {
    for node in nodes {
        for &company in companies {
            let is_held = roles.iter().any(|role| role.holds(node, company));
            if reaches(scope, node, company) && !is_held {
                return false;
            }
        }
    }
    true
}

/// Whether a single pattern matches all of the nodes, in a role that reaches all of `scope`.
fn one_grant_holds_all(roles: &[Role], nodes: &[&Node], scope: &Scope) -> bool {
    let matches_all = |pattern: &String| nodes.iter().all(|node| naive_match(pattern, node));
    roles
        .iter()
        .any(|role| role.scope.includes(scope) && role.patterns.iter().any(matches_all))
}

/// `a.[b,c]` gives `a.b` and `a.c`.
fn alternatives(pattern: &str) -> Vec<String> {
    let Some((start, rest)) = pattern.split_once('[') else {
        return vec![pattern.to_owned()];
    };
    let (words, end) = rest.split_once(']').unwrap();
    let mut all = Vec::new();
    for word in words.split(',') {
        all.extend(alternatives(&format!("{start}{word}{end}")));
    }
    all
}

#[test]
fn containment_never_says_yes_wrongly_and_says_yes_within_single_grants() {
    let mut random = Rng::with_seed(3);
    let nodes = all_nodes();
    let companies = new_companies(3);
    let named = &companies[..2];
    let mut accepted = 0;
    let mut refused = 0;
    for _ in 0..1500 {
        let roles: Vec<Role> = (0..3).map(|_| Role::random(&mut random, named)).collect();
        let sources = roles.iter().map(Role::to_source).collect();
        let access = Access::new(sources, &Scope::All, None);
        let wanted = random_pattern(&mut random);
        let scope = random_scope(&mut random, named);
        let wanted_grants = compile(std::slice::from_ref(&wanted));

        if access.first_not_held(&wanted_grants, &scope).is_none() {
            accepted += 1;
            let is_right = hold_all(&roles, &matched_by(&wanted, &nodes), &scope, &companies);
            assert!(is_right, "{roles:?} does not hold {wanted} for {scope:?}");
        } else {
            refused += 1;
            let is_held =
                |alternative: &String| one_grant_holds_all(&roles, &matched_by(alternative, &nodes), &scope);
            let is_wrong = alternatives(&wanted).iter().all(is_held);
            assert!(!is_wrong, "{roles:?} holds {wanted} for {scope:?}");
        }
    }
    assert!(accepted > 300 && refused > 300, "{accepted} and {refused}");
}

#[test]
fn a_grant_is_refused_with_a_suggestion() {
    for (pattern, part) in [
        ("a..b", "empty token"),
        ("cred*", "whole tokens"),
        ("[a,b", "must close"),
        ("[]", "words and commas"),
        ("credential.fetc", "did you mean `credential.fetch`?"),
        ("credential", "did you mean `credential.*`?"),
        ("credential.*.fetch", "did you mean `credential.?.fetch`?"),
        (&["a"; 17].join("."), "more than 16 tokens"),
        (&["[a,b]"; 11].join("."), "1024 combinations"),
    ] {
        let problem = grant_problem(pattern).unwrap_or_default();
        assert!(problem.contains(part), "{pattern}: {problem}");
    }
    for pattern in [
        "*",
        "ui.navigation.*.view",
        "admin.*.view",
        "ui.reports.view",
        " Company.[ Fetch , create ] ",
    ] {
        assert_eq!(grant_problem(pattern), None);
    }
}
