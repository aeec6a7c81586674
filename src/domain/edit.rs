//! Partial updates: an omitted field stays, and `null` clears.

use std::fmt;

use super::text;
use crate::{Error, Result};

/// One field of an update: `None` keeps it, `Some(None)` clears it.
pub type Change<T> = Option<Option<T>>;

/// The change that sets a field to `value`.
pub fn set<T>(value: impl Into<T>) -> Change<T> {
    Some(Some(value.into()))
}

/// The new value of a field that cannot be cleared.
pub fn required<T>(field: &str, change: Change<T>) -> Result<Option<T>> {
    change
        .map(|value| value.ok_or_else(|| Error::bad_input(field, "is required, so it cannot be null")))
        .transpose()
}

/// Checks and applies changes, and remembers which fields they altered, for the audit log.
#[derive(Debug, Default)]
pub struct Edit(Vec<String>);

impl Edit {
    pub fn note(&mut self, field: impl Into<String>) {
        self.0.push(field.into());
    }

    pub fn set<T: PartialEq>(&mut self, field: &str, slot: &mut T, value: Option<T>) {
        if let Some(value) = value.filter(|value| value != slot) {
            *slot = value;
            self.note(field);
        }
    }

    /// For a change of access, whose new state belongs in the log.
    pub fn set_openly<T: PartialEq + fmt::Display>(&mut self, field: &str, slot: &mut T, value: Option<T>) {
        if let Some(value) = value.filter(|value| value != slot) {
            self.note(format!("{field}: {value}"));
            *slot = value;
        }
    }

    pub fn required<T: PartialEq>(&mut self, field: &str, slot: &mut T, change: Change<T>) -> Result<()> {
        required(field, change).map(|value| self.set(field, slot, value))
    }

    /// One required line. A new record, whose slot is still empty, must be given one.
    pub fn name(&mut self, field: &str, slot: &mut String, change: Change<String>) -> Result<()> {
        let name = text::name(field, required(field, change)?.as_ref().unwrap_or(slot))?;
        self.set(field, slot, Some(name));
        Ok(())
    }

    pub fn optional(
        &mut self,
        field: &str,
        slot: &mut Option<String>,
        change: Change<String>,
        check: text::Check,
    ) -> Result<()> {
        change
            .map(|value| check(field, value.as_deref()))
            .transpose()
            .map(|value| self.set(field, slot, value))
    }

    pub fn fields(&self) -> &[String] {
        &self.0
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.join(", "))
    }
}
