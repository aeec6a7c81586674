//! Finds the passwords in a URL, which is a plain field and must not hold one.

use std::ops::Range;

const SCHEME_END: &str = "://";
const PASSWORD_PARAMETERS: &[&str] = &["password", "passwd", "pass", "pwd", "pw"];
/// In these, what stands between the colon and the `@` is an address.
const SCHEMES_WITHOUT_SLASHES: &[&str] = &["mailto", "sip", "sips", "xmpp"];

pub struct Cleaned {
    /// The URL without its passwords.
    pub url: String,
    /// The first of them, with its percent signs decoded.
    pub password: String,
}

/// `None` if the URL holds no password. A cell may have several URLs, with spaces between them.
pub fn without_passwords(urls: &str) -> Option<Cleaned> {
    if !urls.contains(['@', '=']) {
        return None;
    }
    let mut first_password = None;
    let urls = without_password_settings(urls, &mut first_password);
    let mut cleaned = Vec::new();
    for url in urls.split(' ') {
        let mut url = url.to_owned();
        if let Some(range) = password_before_host(&url) {
            first_password.get_or_insert_with(|| decoded(&url[range.clone()]));
            // The colon before it goes too.
            url.replace_range(range.start - 1..range.end, "");
        }
        cleaned.push(without_password_parameters(&url, &mut first_password));
    }
    let password = first_password?;
    Some(Cleaned {
        url: cleaned.join(" "),
        password,
    })
}

/// Where the password stands in `scheme://user:password@host`.
fn password_before_host(url: &str) -> Option<Range<usize>> {
    let start = url.find(SCHEME_END).map_or(0, |offset| offset + SCHEME_END.len());
    let (user, rest) = url[start..].split_once(':')?;
    let is_scheme = start == 0 && SCHEMES_WITHOUT_SLASHES.contains(&user.to_ascii_lowercase().as_str());
    if is_scheme || user.contains(['/', '?', '#', '[']) {
        return None;
    }
    let before_path = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let is_port = !before_path.is_empty() && before_path.bytes().all(|byte| byte.is_ascii_digit());
    if is_port {
        return None;
    }
    // People paste passwords unescaped, so one may hold an `@` or a `/` of its own.
    let first_at = rest.find('@')?;
    let host_length = rest[first_at..].find(['/', '?', '#']);
    let host_end = host_length.map_or(rest.len(), |length| first_at + length);
    let length = rest[..host_end].rfind('@')?;
    if length == 0 {
        return None;
    }
    let offset = url.len() - rest.len();
    Some(offset..offset + length)
}

/// Connection strings have settings such as `;password=abc`, and their values may hold spaces.
fn without_password_settings(text: &str, first_password: &mut Option<String>) -> String {
    let mut kept = Vec::new();
    let mut rest = text;
    loop {
        let (setting, after) = match rest.split_once(';') {
            Some((setting, after)) => (setting, Some(after)),
            None => (rest, None),
        };
        let (name, value) = setting.split_once('=').unwrap_or_default();
        if !is_password_parameter(name.trim()) || value.is_empty() {
            kept.push(setting);
        } else if let Some(quoted) = in_quotes(&rest[name.len() + 1..]) {
            // It may hold a `;` or an escaped quote, so nothing after it is sure to be plain.
            first_password.get_or_insert_with(|| quoted.to_owned());
            break;
        } else {
            first_password.get_or_insert_with(|| value.to_owned());
        }
        let Some(after) = after else {
            break;
        };
        rest = after;
    }
    kept.join(";")
}

/// What stands between the quote or brace that starts `text` and the one that ends the setting.
fn in_quotes(text: &str) -> Option<&str> {
    let end_mark = match text.chars().next()? {
        '{' => '}',
        quote @ ('"' | '\'') => quote,
        _ => return None,
    };
    let inside = &text[1..];
    let end = inside.find(&format!("{end_mark};"));
    Some(match end {
        Some(end) => &inside[..end],
        None => inside.strip_suffix(end_mark).unwrap_or(text),
    })
}

fn is_password_parameter(name: &str) -> bool {
    PASSWORD_PARAMETERS
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}

fn without_password_parameters(url: &str, first_password: &mut Option<String>) -> String {
    let Some((address, query)) = url.split_once('?') else {
        return url.to_owned();
    };
    let mut kept = Vec::new();
    for parameter in query.split('&') {
        let (name, value) = parameter.split_once('=').unwrap_or_default();
        if is_password_parameter(name) && !value.is_empty() {
            first_password.get_or_insert_with(|| decoded(value));
        } else {
            kept.push(parameter);
        }
    }
    if kept.is_empty() {
        return address.to_owned();
    }
    format!("{address}?{}", kept.join("&"))
}

fn decoded(text: &str) -> String {
    match percent_encoding::percent_decode_str(text).decode_utf8() {
        Ok(decoded) if !decoded.contains(char::is_control) => decoded.into_owned(),
        _ => text.to_owned(),
    }
}
