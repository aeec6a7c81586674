//! Who holds what and who reads what, worked out in the plainest way. It shares no code with the server.

use std::collections::{BTreeMap, BTreeSet};

use crate::patterns::naive_match;

/// Scopes name only the first two. The third stands for all companies to come.
pub const COMPANIES: usize = 3;
/// Credentials and fields carry the first two. The third stands for all words to come.
pub const WORDS: [&str; 3] = ["backup", "finance", "unused"];
pub const FIELDS: [&str; 2] = ["password", "root"];
/// A time by which every role for a time has ended.
pub const FOR_GOOD: u64 = u64::MAX;

const NODES: [&str; 12] = [
    "credential.fetch",
    "credential.secure_values.read",
    "credential.update",
    "credential.delete",
    "credential.future",
    "restricted.backup",
    "restricted.finance",
    "restricted.unused",
    "credential_type.update",
    "role.modify",
    "user_admin.modify",
    "user_admin.future",
];

#[derive(Clone, Debug)]
pub struct Grants {
    pub patterns: Vec<&'static str>,
    /// Whether each company is in the scope.
    pub scope: [bool; COMPANIES],
}

#[derive(Clone, Debug)]
pub struct User {
    pub own: Grants,
    /// Each role's position, and the second at which it ends.
    pub roles: BTreeMap<usize, Option<u64>>,
}

#[derive(Clone, Debug)]
pub struct Credential {
    pub company: usize,
    pub restriction: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub struct World {
    pub now: u64,
    pub roles: Vec<Grants>,
    pub users: Vec<User>,
    pub credentials: Vec<Credential>,
    /// The restriction on the field `root`.
    pub root_restriction: Option<&'static str>,
}

impl Grants {
    fn matches(&self, node: &str) -> bool {
        let words: Vec<&str> = node.split('.').collect();
        self.patterns.iter().any(|pattern| naive_match(pattern, &words))
    }

    fn reaches(&self, node: &str, company: usize) -> bool {
        let is_company_bound = node.starts_with("credential.") || node.starts_with("restricted.");
        !is_company_bound || self.scope[company]
    }
}

impl World {
    fn holds(&self, user: usize, node: &str, company: usize, at: u64) -> bool {
        let User { own, roles } = &self.users[user];
        let through_a_role = roles.iter().any(|(role, until)| {
            let role = &self.roles[*role];
            until.is_none_or(|until| at < until) && role.matches(node) && role.reaches(node, company)
        });
        own.reaches(node, company) && (own.matches(node) || through_a_role)
    }

    /// Each node that the user holds at that time, with its company.
    pub fn nodes_of(&self, user: usize, at: u64) -> BTreeSet<(&'static str, usize)> {
        let pairs = NODES
            .iter()
            .flat_map(|node| (0..COMPANIES).map(move |company| (*node, company)));
        pairs
            .filter(|(node, company)| self.holds(user, node, *company, at))
            .collect()
    }

    /// Each value that the user can read now, as `credential/field`.
    pub fn secrets_of(&self, user: usize) -> BTreeSet<String> {
        let mut secrets = BTreeSet::new();
        for (position, credential) in self.credentials.iter().enumerate() {
            for field in FIELDS {
                let of_field = self.root_restriction.filter(|_| field == "root");
                let restrictions = credential.restriction.into_iter().chain(of_field);
                let mut needed = vec![
                    "credential.fetch".to_owned(),
                    "credential.secure_values.read".to_owned(),
                ];
                needed.extend(restrictions.map(|word| format!("restricted.{word}")));
                if needed
                    .iter()
                    .all(|node| self.holds(user, node, credential.company, self.now))
                {
                    secrets.insert(format!("{position}/{field}"));
                }
            }
        }
        secrets
    }
}
