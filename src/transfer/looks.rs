//! What a text looks like. These are guesses, so they lead to warnings and never change a value.

use std::net::IpAddr;

use super::aliases;

const PASSWORD_BYTES: std::ops::RangeInclusive<usize> = 8..=128;
const SEED_SYMBOLS: std::ops::RangeInclusive<usize> = 16..=128;
/// Short words for a password, beside those that `aliases::hints_at_secrets` finds within longer ones.
const SHORT_SECRET_WORDS: &[&str] = &["pw", "pass", "pin", "psk", "secret", "mdp", "clave", "ww"];

/// A URL, an email address or an IP address.
pub fn like_address(text: &str) -> bool {
    if text.contains(char::is_whitespace) {
        return false;
    }
    let is_email = text.split_once('@').is_some_and(|(_, host)| host.contains('.'));
    is_email || text.contains("://") || text.parse::<IpAddr>().is_ok()
}

/// One word with both letter cases, a digit and a symbol, that is no address, path or piece of markup.
pub fn like_password(text: &str) -> bool {
    if !PASSWORD_BYTES.contains(&text.len()) || text.contains(char::is_whitespace) {
        return false;
    }
    let is_symbol = |character: char| character.is_ascii_punctuation() && !r"\/._".contains(character);
    text.contains(char::is_uppercase)
        && text.contains(char::is_lowercase)
        && text.contains(char::is_numeric)
        && text.contains(is_symbol)
        && !text.starts_with(['[', '{', '<'])
        && !like_address(text)
}

/// An `otpauth://` URI anywhere in it, or nothing but base32: in capitals, or in groups of four.
pub fn like_seed(text: &str) -> bool {
    if text.contains("otpauth://") {
        return true;
    }
    let text = text.trim().trim_end_matches('=');
    if !SEED_SYMBOLS.contains(&text.len()) || !text.contains(char::is_numeric) {
        return false;
    }
    let is_base32 = |byte: u8| matches!(byte, b'A'..=b'Z' | b'2'..=b'7');
    let is_group = |group: &str| {
        let mut bytes = group.bytes();
        group.len() == 4 && bytes.all(|byte| is_base32(byte.to_ascii_uppercase()))
    };
    let is_seed = text.bytes().all(is_base32) || text.split(' ').all(is_group);
    is_seed && text.contains(char::is_alphabetic)
}

/// One word of letters and digits, as a weak password is.
pub fn like_code(text: &str) -> bool {
    text.contains(char::is_numeric)
        && text.contains(char::is_alphabetic)
        && !text.contains(char::is_whitespace)
}

/// Something that nobody would call a column.
pub fn like_value(text: &str) -> bool {
    let is_number = text.contains(char::is_numeric) && !text.contains(char::is_alphabetic);
    is_number || like_address(text) || like_password(text) || like_seed(text)
}

/// What a column of secrets might be called, such as `WiFi Password`, `PIN` or `Key`.
pub fn like_name_of_secrets(text: &str) -> bool {
    let key = aliases::key(text);
    let has_secret_word =
        key == "key" || SHORT_SECRET_WORDS.contains(&key.as_str()) || aliases::hints_at_secrets(&key);
    has_secret_word && !like_value(text)
}

/// Whether free text gives a password away, as in `iDRAC password: abc` or `the PIN is 1234`.
pub fn like_telling_a_password(text: &str) -> bool {
    const MARKS: &[&str] = &[":", "=", " is ", " ist ", " est ", " es "];
    for (offset, _) in text.match_indices([':', '=', ' ']) {
        let (before, rest) = text.split_at(offset);
        let Some(after) = MARKS.iter().find_map(|mark| rest.strip_prefix(mark)) else {
            continue;
        };
        if !after.trim_start().is_empty() && ends_in_secret_word(before) {
            return true;
        }
    }
    false
}

fn ends_in_secret_word(text: &str) -> bool {
    // Looking further back would take quadratic time in a text with many marks.
    const LOOKED_BACK: usize = 32;
    let start = text.floor_char_boundary(text.len().saturating_sub(LOOKED_BACK));
    let end = text[start..].trim_end();
    let last_word = end.rsplit(|character: char| !character.is_alphabetic()).next();
    let last_word = aliases::key(last_word.unwrap_or_default());
    SHORT_SECRET_WORDS.contains(&last_word.as_str()) || aliases::hints_at_secrets(&aliases::key(end))
}
