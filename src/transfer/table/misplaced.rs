//! Warns of values that look like a seed or a password, and go to another field.

use crate::transfer::entry::{Cell, Entry, without_passwords};
use crate::transfer::field::Field;
use crate::transfer::{Findings, Kind, aliases, looks};

const SEED_GIVES_NO_CODES: &str =
    "looks like a seed, but gives no codes here: if the column holds seeds, pass --map COLUMN=totp";
const SEALED_ELSEWHERE: &str = "looks like a password, and is sealed, but not as the password: if the column \
                                holds the passwords, pass --map COLUMN=password";
const STAYS_PLAIN: &str = "seems to hold a password or a seed, and this field is not sealed: take it out of \
                           the file, or send the column elsewhere with --map";

pub fn warn(entry: &Entry<'_>, kind: Kind, findings: &mut Findings) {
    for &cell in &entry.cells {
        let warning = match kind {
            Kind::Credentials => in_credential(cell, entry),
            Kind::Companies | Kind::Configurations => in_plain_record(cell),
        };
        if let Some(warning) = warning {
            findings.warn(entry.place, Some(cell.label), warning);
        }
    }
}

fn in_credential(cell: Cell<'_>, entry: &Entry<'_>) -> Option<&'static str> {
    let password = entry.cell(Field::Password).map(|password| password.value);
    match cell.field {
        Field::Totp | Field::Ignore => None,
        Field::Password => cell
            .value
            .starts_with("otpauth://")
            .then_some(SEED_GIVES_NO_CODES),
        Field::Notes | Field::Extra => {
            if looks::like_seed(cell.value) && !entry.has(Field::Totp) {
                return Some(SEED_GIVES_NO_CODES);
            }
            is_another_password(cell, password).then_some(SEALED_ELSEWHERE)
        }
        _ => is_secret_in_plain_field(cell, password).then_some(STAYS_PLAIN),
    }
}

fn is_another_password(cell: Cell<'_>, password: Option<&str>) -> bool {
    match password {
        Some(password) => looks::like_password(cell.value) && !cell.value.contains(password),
        None => looks::like_password(cell.value) || aliases::hints_at_secrets(&aliases::key(cell.label)),
    }
}

fn is_secret_in_plain_field(cell: Cell<'_>, password: Option<&str>) -> bool {
    let value = cell.value.trim();
    if looks::like_seed(value) {
        return true;
    }
    let strong_password = password.filter(|password| looks::like_password(password));
    // Devices have names such as `Srv-dc01`, so only a user name or a URL is judged by its looks.
    let may_be_swapped = matches!(cell.field, Field::Username | Field::Url) && strong_password.is_none();
    if cell.field == Field::Url {
        // A password within a URL is taken out of it. One in a remark beside it is not.
        let cleaned = without_passwords(value);
        let url = cleaned.as_ref().map_or(value, |cleaned| &cleaned.url);
        let (_, remark) = url.split_once(char::is_whitespace).unwrap_or_default();
        return (may_be_swapped && has_word_like_password(url)) || looks::like_telling_a_password(remark);
    }
    if may_be_swapped && has_word_like_password(value) {
        return true;
    }
    strong_password.is_some_and(|password| value.contains(password))
        || looks::like_telling_a_password(value)
        || has_password_before_host(value)
}

fn has_word_like_password(text: &str) -> bool {
    text.split_whitespace().any(looks::like_password)
}

fn in_plain_record(cell: Cell<'_>) -> Option<&'static str> {
    if cell.field == Field::Ignore {
        return None;
    }
    let mut words = cell.value.split_whitespace();
    let has_secret = match cell.field {
        Field::Notes => {
            looks::like_seed(cell.value)
                || words.any(|word| looks::like_password(word) || looks::like_seed(word))
        }
        _ => cell.value.contains("otpauth://"),
    };
    let tells_password = looks::like_telling_a_password(cell.value) || has_password_before_host(cell.value);
    (has_secret || tells_password).then_some(STAYS_PLAIN)
}

/// As in `ftp://user:password@host`.
fn has_password_before_host(text: &str) -> bool {
    for rest in text.split("://").skip(1) {
        let authority = rest.split(['/', ' ']).next().unwrap_or_default();
        if authority
            .split_once('@')
            .is_some_and(|(login, _)| login.contains(':'))
        {
            return true;
        }
    }
    false
}
