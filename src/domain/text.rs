//! Checks on users' text. No error repeats the text, which may be a misplaced secret.

use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

pub const MAX_NAME_CHARS: usize = 255;
pub const MAX_LINE_CHARS: usize = 2048;
pub const MAX_PROSE_CHARS: usize = 10_000;
const PASSWORD_CHARS: std::ops::RangeInclusive<usize> = 12..=1024;

/// Takes a field's name and its value, and returns the value as it is to be stored.
pub type Check = fn(&str, Option<&str>) -> Result<Option<String>>;

/// The form in which text is compared: the same for any letter case in any script.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // An accent may be its own character or part of its letter, and both must give the same result.
    let decomposed: String = text.nfd().collect();
    let folded = caseless::default_case_fold_str(&decomposed);
    folded.nfc().collect()
}

/// One required line, without the spaces around it.
pub fn name(field: &str, value: &str) -> Result<String> {
    let line = short_line(field, Some(value))?;
    line.ok_or_else(|| Error::bad_input(field, "must not be empty"))
}

/// One optional line, without the spaces around it. A blank one is none.
pub fn line(field: &str, value: Option<&str>) -> Result<Option<String>> {
    line_up_to(field, value, MAX_LINE_CHARS)
}

/// One optional line, no longer than a name.
pub fn short_line(field: &str, value: Option<&str>) -> Result<Option<String>> {
    line_up_to(field, value, MAX_NAME_CHARS)
}

fn line_up_to(field: &str, value: Option<&str>, max_chars: usize) -> Result<Option<String>> {
    let value = value.unwrap_or_default().trim();
    if value.is_empty() {
        return Ok(None);
    }
    check_line(field, value, max_chars)?;
    Ok(Some(value.to_owned()))
}

/// Optional text of several lines, kept as written.
pub fn prose(field: &str, value: Option<&str>) -> Result<Option<String>> {
    let Some(value) = value else { return Ok(None) };
    check_length(field, value, MAX_PROSE_CHARS)?;
    check_no_nul(field, value)?;
    Ok(Some(value.to_owned()))
}

pub fn email(field: &str, value: &str) -> Result<String> {
    let email = name(field, value)?;
    if !is_email(&email) {
        return Err(Error::bad_input(
            field,
            "is not an email address such as name@example.com",
        ));
    }
    Ok(email)
}

pub(super) fn is_email(text: &str) -> bool {
    let Some((mailbox, host)) = text.split_once('@') else {
        return false;
    };
    let has_both_parts = !mailbox.is_empty() && !host.is_empty();
    has_both_parts && !host.contains('@') && !text.contains(char::is_whitespace)
}

/// A role's unique name, in lower case.
pub fn moniker(value: &str) -> Result<String> {
    let moniker = value.trim().to_ascii_lowercase();
    if !is_identifier(&moniker) {
        return Err(Error::bad_input("moniker", IDENTIFIER_RULE));
    }
    Ok(moniker)
}

pub(super) const IDENTIFIER_RULE: &str = "must be 1 to 64 of the letters a-z, digits, `_` and `-`";

pub fn is_identifier(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
    (1..=64).contains(&text.len()) && text.bytes().all(is_allowed)
}

/// Whether it can be a token of a permission node, as it stands.
pub fn is_word(text: &str) -> bool {
    is_identifier(text) && !text.contains(|letter: char| letter.is_ascii_uppercase())
}

/// The word of a restriction, in lower case. A blank one is none.
pub fn restriction(field: &str, value: Option<&str>) -> Result<Option<String>> {
    let word = value.unwrap_or_default().trim().to_ascii_lowercase();
    if word.is_empty() {
        return Ok(None);
    }
    if !is_word(&word) {
        return Err(Error::bad_input(
            field,
            format!("is one word, such as `domain-admin`, and {IDENTIFIER_RULE}"),
        ));
    }
    Ok(Some(word))
}

pub fn check_password(field: &str, password: &str) -> Result<()> {
    if !PASSWORD_CHARS.contains(&password.chars().count()) {
        return Err(Error::bad_input(field, "must be 12 to 1,024 characters long"));
    }
    Ok(())
}

pub(super) fn check_no_nul(field: &str, value: &str) -> Result<()> {
    if value.contains('\0') {
        return Err(Error::bad_input(field, "must not contain a NUL character"));
    }
    Ok(())
}

fn check_line(field: &str, value: &str, max_chars: usize) -> Result<()> {
    check_length(field, value, max_chars)?;
    check_no_nul(field, value)?;
    if value.contains(char::is_control) {
        return Err(Error::bad_input(
            field,
            "must be one line, without control characters",
        ));
    }
    Ok(())
}

pub(super) fn check_length(field: &str, value: &str, max_chars: usize) -> Result<()> {
    // Unlike counting, this stops early in a huge text.
    let is_too_long = value.chars().nth(max_chars).is_some();
    if is_too_long {
        let problem = format!("is longer than {max_chars} characters");
        return Err(Error::bad_input(field, problem));
    }
    Ok(())
}
