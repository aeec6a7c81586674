//! The rules about which fields an operation starts with.

use async_graphql::parser::types::{Field, Selection, SelectionSet};
use async_graphql_value::Value;

use super::limits::check;
use crate::{Error, Result};

/// The fields that work whatever the `Authorization` header holds.
const PUBLIC_FIELDS: [&str; 6] = [
    "signIn",
    "refreshSession",
    "beginSingleSignOn",
    "finishSingleSignOn",
    "acceptInvitation",
    "__typename",
];
/// The fields that check a password, a code or another proof. `updateMe` does when it is given a password.
const PASSWORD_FIELDS: [&str; 8] = [
    "signIn",
    "changePassword",
    "beginMfa",
    "confirmMfa",
    "disableMfa",
    "beginSingleSignOn",
    "finishSingleSignOn",
    "acceptInvitation",
];

/// Whether it only signs in or refreshes.
pub fn are_public(roots: &SelectionSet) -> bool {
    fields_of(roots).all(|field| PUBLIC_FIELDS.contains(&field.name.node.as_str()))
}

pub fn check_password_count(roots: &SelectionSet) -> Result<()> {
    let password_checks = fields_of(roots).filter(|field| checks_a_password(field)).count();
    let what = "the number of password checks in one request";
    check(password_checks as u64, 1, what, "password-checks")
}

/// The library lacks this rule of the specification.
pub fn check_subscription(roots: &SelectionSet) -> Result<()> {
    if roots.items.len() != 1 {
        let message = "a subscription must select exactly one root field";
        return Err(Error::ValidationFailed(message.to_owned()));
    }
    Ok(())
}

fn fields_of(set: &SelectionSet) -> impl Iterator<Item = &Field> {
    set.items.iter().filter_map(|selection| match &selection.node {
        Selection::Field(field) => Some(&field.node),
        _ => None,
    })
}

fn checks_a_password(field: &Field) -> bool {
    if PASSWORD_FIELDS.contains(&field.name.node.as_str()) {
        return true;
    }
    let input = field.get_argument("input").map(|input| &input.node);
    matches!(input, Some(Value::Object(input)) if input.contains_key("currentPassword"))
}
