//! From GraphQL inputs to the changes that services take.

use async_graphql::{ID, MaybeUndefined};

use crate::Result;
use crate::domain::{Change, text};

pub trait IntoChange<T> {
    fn change(self) -> Change<T>;
}

impl<T> IntoChange<T> for MaybeUndefined<T> {
    fn change(self) -> Change<T> {
        self.into()
    }
}

impl<T> IntoChange<T> for Option<T> {
    fn change(self) -> Change<T> {
        Some(self)
    }
}

impl IntoChange<String> for String {
    fn change(self) -> Change<String> {
        Some(Some(self))
    }
}

impl IntoChange<bool> for bool {
    fn change(self) -> Change<bool> {
        Some(Some(self))
    }
}

impl<T> IntoChange<Vec<T>> for Vec<T> {
    fn change(self) -> Change<Vec<T>> {
        Some(Some(self))
    }
}

/// Builds a struct of changes from the like-named fields of an input, and any others after a `;`.
macro_rules! changes {
    ($input:ident => $changes:ident { $($field:ident),* $(; $($other:ident: $value:expr),*)? }) => {
        $changes { $($field: crate::graphql::input::IntoChange::change($input.$field),)* $($($other: $value),*)? }
    };
}

pub(super) use changes;

pub fn convert<T, U>(input: impl IntoChange<T>, convert: impl FnOnce(T) -> U) -> Change<U> {
    input.change().map(|value| value.map(convert))
}

pub fn try_convert<T, U>(
    input: impl IntoChange<T>,
    convert: impl FnOnce(T) -> Result<U>,
) -> Result<Change<U>> {
    input
        .change()
        .map(|value| value.map(convert).transpose())
        .transpose()
}

pub fn optional_id<Id>(
    field: &str,
    id: Option<ID>,
    parse: fn(&str, &str) -> Result<Id>,
) -> Result<Option<Id>> {
    id.map(|id| parse(field, &id)).transpose()
}

pub fn ids<Id>(field: &str, ids: &[ID], parse: fn(&str, &str) -> Result<Id>) -> Result<Vec<Id>> {
    ids.iter().map(|id| parse(field, id)).collect()
}

/// For a filter that must match exactly. A blank one matches nothing, where leaving it out would match all.
pub fn exact(field: &str, value: Option<String>) -> Result<Option<String>> {
    let Some(value) = value else { return Ok(None) };
    Ok(Some(text::line(field, Some(&value))?.unwrap_or_default()))
}
