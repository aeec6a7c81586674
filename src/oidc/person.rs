//! What the provider says about someone, read in each of the forms that providers use.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::refused;
use crate::Result;
use crate::domain::text;

const MAX_SUBJECT_BYTES: usize = 255;

#[derive(Serialize, Deserialize)]
pub struct Person {
    /// With the subject, it says who they are. Nothing else does: people can choose their own email.
    pub issuer: String,
    pub subject: String,
    pub email: Option<String>,
    pub is_email_verified: bool,
    pub name: Option<String>,
    pub groups: Vec<String>,
}

/// Those of a checked ID token, and perhaps of userinfo too.
pub struct Claims {
    subject: String,
    all: Map<String, Value>,
}

impl Claims {
    pub(super) fn new(all: Map<String, Value>) -> Result<Self> {
        let subject = all.get("sub").and_then(Value::as_str).unwrap_or_default();
        if !(1..=MAX_SUBJECT_BYTES).contains(&subject.len()) || subject.contains(char::is_control) {
            return Err(refused("the ID token has no usable subject"));
        }
        Ok(Self {
            subject: subject.to_owned(),
            all,
        })
    }

    pub fn says_enough(&self, groups_claim: &str) -> bool {
        self.names_groups(groups_claim) && self.text("email").is_some()
    }

    pub fn names_groups(&self, groups_claim: &str) -> bool {
        self.find(groups_claim).is_some() || self.has_left_out(groups_claim)
    }

    /// Adds what userinfo says and the ID token does not.
    pub fn merge(&mut self, mut more: Map<String, Value>) -> Result<()> {
        if more.get("sub").and_then(Value::as_str) != Some(&self.subject) {
            return Err(refused("the provider's userinfo is about someone else"));
        }
        // `email_verified` speaks only of the email that it came with.
        if self.text("email").is_none() {
            self.all.remove("email");
            self.all.remove("email_verified");
        } else if more.get("email") != self.all.get("email") {
            more.remove("email_verified");
        }
        for (claim, value) in more {
            self.all.entry(claim).or_insert(value);
        }
        Ok(())
    }

    pub fn into_person(self, issuer: &str, groups_claim: &str) -> Result<Person> {
        if self.has_left_out(groups_claim) {
            return Err(refused(
                "the provider left the groups out and sent `_claim_names`, as Entra ID does for more than 200: \
                 use app roles, with --oidc-groups-claim roles",
            ));
        }
        let email_in = |claim: &str| text::email(claim, self.text(claim)?).ok();
        let name_in = |claim: &str| text::name(claim, self.text(claim)?).ok();
        let says_verified = self
            .all
            .get("email_verified")
            .is_some_and(|flag| flag == true || flag == "true");
        Ok(Person {
            issuer: issuer.to_owned(),
            email: ["email", "preferred_username", "upn"]
                .into_iter()
                .find_map(email_in),
            is_email_verified: says_verified && email_in("email").is_some(),
            name: ["name", "preferred_username"].into_iter().find_map(name_in),
            groups: groups_in(self.find(groups_claim)),
            subject: self.subject,
        })
    }

    fn text(&self, claim: &str) -> Option<&str> {
        self.all.get(claim)?.as_str().filter(|text| !text.is_empty())
    }

    /// A name with dots is first taken whole, as Auth0's are, and then as a path, as Keycloak's roles need.
    fn find(&self, claim: &str) -> Option<&Value> {
        if let Some(value) = self.all.get(claim) {
            return Some(value);
        }
        let mut steps = claim.split('.');
        let first = self.all.get(steps.next()?)?;
        steps.try_fold(first, |value, step| value.get(step))
    }

    fn has_left_out(&self, groups_claim: &str) -> bool {
        let elsewhere = self
            .all
            .get("_claim_names")
            .and_then(|names| names.get(groups_claim));
        elsewhere.is_some() && self.find(groups_claim).is_none()
    }
}

fn groups_in(claim: Option<&Value>) -> Vec<String> {
    match claim {
        Some(Value::String(lone)) => vec![lone.clone()],
        Some(Value::Array(groups)) => groups
            .iter()
            .filter_map(Value::as_str)
            .map(str::to_owned)
            .collect(),
        // Zitadel's roles are the keys of an object.
        Some(Value::Object(roles)) => roles.keys().cloned().collect(),
        _ => Vec::new(),
    }
}
