//! The pure core, against worked cases and naive models.

use std::sync::Arc;

use ttscm::domain::CompanyId;
use ttscm::permission::{Access, GrantSet, GrantSource, Issuer, Pattern, Scope, grant_problem};

const WORDS: [&str; 3] = ["company", "role", "x"];

fn naive_match(pattern: &[&str], node: &[&str]) -> bool {
    let listed = |token: &str, word: &str| token[1..token.len() - 1].split(',').any(|listed| listed == word);
    match (pattern, node) {
        ([], []) | (["*", ..], [_, ..]) => true,
        ([token, pattern @ ..], [word, node @ ..]) => {
            let fits = match token.as_bytes()[0] {
                b'?' => true,
                b'[' => listed(token, word),
                b'<' => !listed(token, word),
                _ => token == word,
            };
            fits && naive_match(pattern, node)
        }
        _ => false,
    }
}

fn matches(pattern: &str, node: &[&str]) -> bool {
    naive_match(&pattern.split('.').collect::<Vec<_>>(), node)
}

fn random_pattern(random: &mut fastrand::Rng) -> String {
    let token = |random: &mut fastrand::Rng| {
        let [first, second] = [(); 2].map(|()| WORDS[random.usize(..WORDS.len())]);
        match random.u8(..8) {
            0 => "*".to_owned(),
            1 | 2 => "?".to_owned(),
            3 => format!("[{first},{second}]"),
            4 => format!("<{first},{second}>"),
            _ => first.to_owned(),
        }
    };
    (0..random.usize(1..=3))
        .map(|_| token(random))
        .collect::<Vec<_>>()
        .join(".")
}

/// One token longer than any pattern, with words that no pattern names: one company-bound and one not.
fn all_nodes() -> Vec<Vec<&'static str>> {
    let mut nodes: Vec<Vec<&str>> = WORDS
        .iter()
        .chain(&["other", "audit"])
        .map(|word| vec![*word])
        .collect();
    for length in 1..4 {
        let shorter: Vec<_> = nodes
            .iter()
            .filter(|node| node.len() == length)
            .cloned()
            .collect();
        nodes.extend(shorter.iter().flat_map(|node| {
            WORDS
                .iter()
                .chain(&["other"])
                .map(|word| [node.as_slice(), &[*word]].concat())
        }));
    }
    nodes
}

fn random_scope(random: &mut fastrand::Rng, named: &[CompanyId]) -> Scope {
    let ids = named.iter().copied().filter(|_| random.bool()).collect();
    match random.u8(..3) {
        0 => Scope::All,
        1 => Scope::only(ids).unwrap(),
        _ => Scope::except(ids).unwrap(),
    }
}

fn compile(patterns: &[String]) -> GrantSet {
    GrantSet::compile(
        patterns
            .iter()
            .map(|text| Pattern::parse(text).unwrap())
            .collect(),
    )
}

#[test]
fn every_worked_case_holds() {
    for line in include_str!("permission-cases.tsv").lines().skip(1) {
        let [pattern, node, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let outcome =
            Pattern::parse(pattern).map_or(
                "malformed",
                |pattern| if pattern.matches(node) { "yes" } else { "no" },
            );
        assert_eq!(outcome, expected, "{line}");
    }
}

#[test]
fn matching_agrees_with_a_naive_matcher() {
    let mut random = fastrand::Rng::with_seed(1);
    let nodes = all_nodes();
    for _ in 0..300 {
        let text = random_pattern(&mut random);
        let pattern = Pattern::parse(&text).unwrap();
        for node in &nodes {
            assert_eq!(
                pattern.matches(&node.join(".")),
                matches(&text, node),
                "{text} on {node:?}"
            );
        }
    }
}

#[test]
fn scopes_combine_as_sets_do() {
    let mut random = fastrand::Rng::with_seed(2);
    let companies = [(); 4].map(|()| CompanyId::generate());
    for _ in 0..2000 {
        let [left, right] = [(); 2].map(|()| random_scope(&mut random, &companies[..3]));
        for company in companies {
            let in_left = left.contains(company);
            let in_right = right.contains(company);
            assert_eq!(left.union(&right).contains(company), in_left || in_right);
            assert_eq!(left.intersection(&right).contains(company), in_left && in_right);
        }
        assert_eq!(
            left.includes(&right),
            companies
                .iter()
                .all(|id| left.contains(*id) || !right.contains(*id))
        );
        assert_eq!(Scope::from_text(&left.to_text()), Some(left));
    }
}

#[test]
fn containment_never_says_yes_wrongly_and_says_yes_within_single_grants() {
    let mut random = fastrand::Rng::with_seed(3);
    let nodes = all_nodes();
    let companies = [(); 3].map(|()| CompanyId::generate());
    let mut accepted = 0;
    let mut refused = 0;
    for _ in 0..1500 {
        let mut held = || {
            (
                vec![random_pattern(&mut random), random_pattern(&mut random)],
                random_scope(&mut random, &companies[..2]),
            )
        };
        let held = [held(), held(), held()];
        let source = |(patterns, scope): &(Vec<String>, Scope)| {
            let id = String::new();
            let name = String::new();
            let grants = Arc::new(compile(patterns));
            GrantSource {
                issuer: Issuer::Roles,
                id,
                name,
                grants,
                scope: scope.clone(),
            }
        };
        let access = Access::new(held.iter().map(source).collect(), &Scope::All, None);
        let wanted = random_pattern(&mut random);
        let scope = random_scope(&mut random, &companies[..2]);
        let says_yes = access
            .first_not_held(&compile(std::slice::from_ref(&wanted)), &scope)
            .is_none();

        let matched = |pattern: &str| {
            nodes
                .iter()
                .filter(|node| matches(pattern, node))
                .collect::<Vec<_>>()
        };
        if says_yes {
            accepted += 1;
            for (node, company) in matched(&wanted)
                .into_iter()
                .flat_map(|node| companies.map(|company| (node, company)))
            {
                let reaches =
                    |scope: &Scope| !["company", "audit"].contains(&node[0]) || scope.contains(company);
                let holds = held.iter().any(|(patterns, scope)| {
                    reaches(scope) && patterns.iter().any(|held| matches(held, node))
                });
                assert!(
                    holds || !reaches(&scope),
                    "{held:?} does not hold {wanted} for {scope:?}"
                );
            }
        } else {
            refused += 1;
            let grants: Vec<&String> = held
                .iter()
                .filter(|(_, own)| own.includes(&scope))
                .flat_map(|(patterns, _)| patterns)
                .collect();
            let lies_within_one = |alternative: &String| {
                let nodes = matched(alternative);
                grants
                    .iter()
                    .any(|grant| nodes.iter().all(|node| matches(grant, node)))
            };
            assert!(
                !alternatives(&wanted).iter().all(lies_within_one),
                "{held:?} holds {wanted} for {scope:?}"
            );
        }
    }
    assert!(accepted > 300 && refused > 300, "{accepted} and {refused}");
}

fn alternatives(pattern: &str) -> Vec<String> {
    let Some((start, rest)) = pattern.split_once('[') else {
        return vec![pattern.to_owned()];
    };
    let (words, end) = rest.split_once(']').unwrap();
    words
        .split(',')
        .flat_map(|word| alternatives(&format!("{start}{word}{end}")))
        .collect()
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
        assert!(
            grant_problem(pattern).is_some_and(|problem| problem.contains(part)),
            "{pattern}: {:?}",
            grant_problem(pattern)
        );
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
