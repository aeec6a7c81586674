//! The fields of a credential type, and the values that they take.

use std::collections::BTreeMap;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::text;
use crate::{Error, Result};

const MAX_SECURE_BYTES: usize = 256 * 1024;
const MAX_PLAIN_BYTES: usize = 16 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum ValueType {
    Text,
    Multiline,
    Password,
    Totp,
    Email,
    Url,
    IpAddress,
    Date,
}

impl ValueType {
    /// Whether a field of this type may become one of `other`, with no harm to any value that it holds.
    pub fn widens_to(self, other: Self) -> bool {
        let takes_any_text = matches!(other, Self::Text | Self::Multiline | Self::Password);
        // A seed would stop giving its codes.
        self == other || (takes_any_text && self != Self::Totp)
    }

    /// Whether `value` is what a form sends for an input that was left empty. Where any text is a value, none is.
    pub fn is_blank(self, value: &str) -> bool {
        let has_a_form = matches!(self, Self::Date | Self::IpAddress | Self::Email | Self::Totp);
        has_a_form && value.trim().is_empty()
    }
}

/// The JSON form of this is stored, so its names are fixed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct FieldDefinition {
    pub key: String,
    pub label: String,
    pub value_type: ValueType,
    pub required: bool,
    pub secure: bool,
    /// It takes no new value, and keeps its old ones.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retired: bool,
    /// Its values then also need the node `restricted.` and this word.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restriction: Option<String>,
}

/// The keys that are set: a plain one with its value, a secure one with `None`.
pub type StoredValues = BTreeMap<String, Option<String>>;

impl FieldDefinition {
    pub const MAX_PER_TYPE: usize = 64;

    /// Checks the fields of one type, and makes passwords and seeds secure.
    pub fn check_all(fields: Vec<Self>) -> Result<Vec<Self>> {
        if fields.len() > Self::MAX_PER_TYPE {
            let problem = format!("a type has at most {} fields", Self::MAX_PER_TYPE);
            return Err(Error::bad_input("fields", problem));
        }
        let mut checked: Vec<Self> = Vec::with_capacity(fields.len());
        for mut field in fields {
            if !text::is_identifier(&field.key) {
                return Err(Error::bad_input("fields.key", text::IDENTIFIER_RULE));
            }
            let has_same_key = |earlier: &Self| earlier.key.eq_ignore_ascii_case(&field.key);
            if checked.iter().any(has_same_key) {
                let problem = format!("`{}` is used twice", field.key);
                return Err(Error::bad_input("fields.key", problem));
            }
            field.label = text::name("fields.label", &field.label)?;
            if matches!(field.value_type, ValueType::Password | ValueType::Totp) {
                field.secure = true;
            }
            field.restriction = text::restriction("fields.restriction", field.restriction.as_deref())?;
            if field.restriction.is_some() && !field.secure {
                let problem = format!(
                    "`{}` is plain, and only a secure field can be restricted",
                    field.key
                );
                return Err(Error::bad_input("fields.restriction", problem));
            }
            checked.push(field);
        }
        Ok(checked)
    }

    /// A form that knows nothing of retiring still sends an empty input for a retired field.
    pub fn is_blank(&self, value: &str) -> bool {
        self.value_type.is_blank(value) || (self.retired && value.is_empty())
    }

    /// Whether a credential must have a value in it. A retired field could not be given one.
    pub fn needs_value(&self) -> bool {
        self.required && !self.retired
    }

    /// How errors name this field.
    pub fn input_name(&self) -> String {
        format!("fields.{}", self.key)
    }

    /// Checks size and form. A one-time code's seed is left to its own parser.
    pub fn check_value(&self, value: &str) -> Result<()> {
        let refuse = |problem: &str| Err(Error::bad_input(self.input_name(), problem));
        let max_bytes = if self.secure {
            MAX_SECURE_BYTES
        } else {
            MAX_PLAIN_BYTES
        };
        if value.len() > max_bytes {
            return refuse(&format!("is longer than {} KiB", max_bytes / 1024));
        }
        if self.needs_value() && value.is_empty() {
            return refuse("is required, so it cannot be empty");
        }
        if !self.secure {
            text::check_no_nul(&self.input_name(), value)?;
        }
        match self.value_type {
            ValueType::Email if !text::is_email(value) => refuse("is not an email address"),
            ValueType::Url if value.contains(char::is_control) => refuse("must be one line"),
            ValueType::IpAddress if !is_ip_address_or_network(value) => {
                refuse("is not an IPv4 or IPv6 address")
            }
            ValueType::Date if !is_date(value) => refuse("is not a date such as 2031-12-31"),
            _ => Ok(()),
        }
    }
}

fn is_ip_address_or_network(value: &str) -> bool {
    value.parse::<IpAddr>().is_ok() || value.parse::<ipnet::IpNet>().is_ok()
}

/// Only `YYYY-MM-DD`. Chrono alone would also take `2031-1-2`, and years with a sign.
fn is_date(value: &str) -> bool {
    let Ok(date) = value.parse::<chrono::NaiveDate>() else {
        return false;
    };
    value.len() == "YYYY-MM-DD".len() && date.to_string() == value
}
