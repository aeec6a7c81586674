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
    match change {
        None => Ok(None),
        Some(Some(value)) => Ok(Some(value)),
        Some(None) => Err(Error::bad_input(field, "is required, so it cannot be null")),
    }
}

/// Refuses an edit that was made from an earlier version of the record, which is a `what`.
pub fn check_version(what: &str, version: i64, expected: Option<i32>) -> Result<()> {
    if let Some(expected) = expected
        && i64::from(expected) != version
    {
        return Err(Error::conflict(format!(
            "the {what} is at version {version}, not {expected}: read it again, then repeat the change"
        )));
    }
    Ok(())
}

/// Checks and applies changes, and remembers which fields they altered, for the audit log.
#[derive(Debug, Default)]
pub struct Edit {
    altered_fields: Vec<String>,
}

impl Edit {
    /// Records a field that the caller has altered itself.
    pub fn note(&mut self, field: impl Into<String>) {
        self.altered_fields.push(field.into());
    }

    /// Puts `value` into `slot`, unless there is none or it is there already.
    pub fn set<T: PartialEq>(&mut self, field: &str, slot: &mut T, value: Option<T>) {
        if let Some(value) = value
            && value != *slot
        {
            *slot = value;
            self.note(field);
        }
    }

    /// Like `set`, but the new value goes into the log too. It is for a change of access, never for a secret.
    pub fn set_openly<T: PartialEq + fmt::Display>(&mut self, field: &str, slot: &mut T, value: Option<T>) {
        if let Some(value) = value
            && value != *slot
        {
            self.note(format!("{field}: {value}"));
            *slot = value;
        }
    }

    /// Changes a field that cannot be cleared.
    pub fn required<T: PartialEq>(&mut self, field: &str, slot: &mut T, change: Change<T>) -> Result<()> {
        let value = required(field, change)?;
        self.set(field, slot, value);
        Ok(())
    }

    /// Changes one required line.
    pub fn name(&mut self, field: &str, slot: &mut String, change: Change<String>) -> Result<()> {
        let new_name = required(field, change)?;
        // The old name is checked too. A new record's is still empty, so it must be given one.
        let unchecked = new_name.as_ref().unwrap_or(slot);
        let name = text::name(field, unchecked)?;
        self.set(field, slot, Some(name));
        Ok(())
    }

    /// Changes or clears a text, which must pass `check`.
    pub fn optional(
        &mut self,
        field: &str,
        slot: &mut Option<String>,
        change: Change<String>,
        check: text::Check,
    ) -> Result<()> {
        let Some(unchecked) = change else {
            return Ok(());
        };
        let value = check(field, unchecked.as_deref())?;
        self.set(field, slot, Some(value));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.altered_fields.is_empty()
    }

    pub fn has_altered(&self, field: &str) -> bool {
        self.altered_fields.iter().any(|altered| altered == field)
    }

    /// The fields that were altered, in that order.
    pub fn fields(&self) -> &[String] {
        &self.altered_fields
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.altered_fields.join(", "))
    }
}
