//! Finds an entry's seed for one-time codes. KeePass, KeePassXC and plugins each keep it in other custom fields.

use data_encoding::{BASE32_NOPAD, BASE64, HEXLOWER_PERMISSIVE};
use url::form_urlencoded;
use zeroize::Zeroizing;

use super::document::Entry;
use crate::crypto::totp::Totp;
use crate::domain::Secret;

const URI: &str = "otp";
const OLD_SEED: &str = "TOTP Seed";
const OLD_SETTINGS: &str = "TOTP Settings";
const LENGTH: &str = "TimeOtp-Length";
const PERIOD: &str = "TimeOtp-Period";
const ALGORITHM: &str = "TimeOtp-Algorithm";
/// KeePass's own fields for the seed, in the order in which it looks at them, each with its encoding.
const SECRETS: &[(&str, &str)] = &[
    ("TimeOtp-Secret", "utf8"),
    ("TimeOtp-Secret-Hex", "hex"),
    ("TimeOtp-Secret-Base32", "base32"),
    ("TimeOtp-Secret-Base64", "base64"),
];

const UNKNOWN_SETTING: &str = "it has a setting that is not supported";
const BADLY_ENCODED: &str = "the seed is not in the encoding that its field names";

pub struct Seed {
    /// A base32 seed or an `otpauth://` URI.
    pub text: Secret,
    /// The names of the custom fields that it takes the place of.
    pub made_from: Vec<&'static str>,
}

/// The first seed that gives codes. The error says why the entry's seed gives none.
pub fn find(entry: &Entry) -> Result<Option<Seed>, &'static str> {
    let mut outcome = Ok(None);
    for read in [from_uri_field, from_keepass_fields, from_old_fields] {
        match read(entry).and_then(check) {
            Ok(Some(seed)) => return Ok(Some(seed)),
            Ok(None) => {}
            Err(problem) => outcome = Err(problem),
        }
    }
    outcome
}

/// Whether a custom field of this name holds a seed, for codes by time or by counter.
pub fn is_seed_field(name: &str) -> bool {
    name == URI
        || name == OLD_SEED
        || name.starts_with("TimeOtp-Secret")
        || name.starts_with("HmacOtp-Secret")
}

fn check(seed: Option<Seed>) -> Result<Option<Seed>, &'static str> {
    if let Some(seed) = &seed {
        Totp::parse(seed.text.expose())?;
    }
    Ok(seed)
}

fn filled<'a>(entry: &'a Entry, name: &str) -> Option<&'a str> {
    entry.string(name).filter(|text| !text.trim().is_empty())
}

/// KeePassXC writes a URI. The plugin KeeOtp writes `key=…&step=…` into the same field.
fn from_uri_field(entry: &Entry) -> Result<Option<Seed>, &'static str> {
    let Some(text) = filled(entry, URI) else {
        return Ok(None);
    };
    let is_of_plugin = !text.contains("://") && text.contains("key=");
    let text = if is_of_plugin {
        from_plugin_settings(text)?
    } else {
        text.into()
    };
    let made_from = vec![URI];
    Ok(Some(Seed { text, made_from }))
}

fn from_plugin_settings(text: &str) -> Result<Secret, &'static str> {
    let mut key = Secret::from("");
    let mut encoding = "base32".to_owned();
    let mut settings = Vec::new();
    for (name, value) in form_urlencoded::parse(text.trim().as_bytes()) {
        match name.to_ascii_lowercase().as_str() {
            "key" => key = value.as_ref().into(),
            "encoding" => encoding = value.to_ascii_lowercase(),
            "size" => settings.push(("digits", value.into_owned())),
            "step" => settings.push(("period", value.into_owned())),
            "otphashmode" => settings.push(("algorithm", value.to_ascii_uppercase())),
            "type" if value.eq_ignore_ascii_case("totp") => {}
            _ => return Err(UNKNOWN_SETTING),
        }
    }
    let seed = as_base32(key.expose(), &encoding)?;
    Ok(with_settings(seed, &settings))
}

fn from_keepass_fields(entry: &Entry) -> Result<Option<Seed>, &'static str> {
    for (name, encoding) in SECRETS {
        let Some(secret) = filled(entry, name) else {
            continue;
        };
        let mut settings = Vec::new();
        for (field, parameter) in [(LENGTH, "digits"), (PERIOD, "period"), (ALGORITHM, "algorithm")] {
            if let Some(value) = filled(entry, field) {
                // KeePass writes `HMAC-SHA-256` for `SHA256`.
                settings.push((parameter, value.trim().replace("HMAC-SHA-", "SHA")));
            }
        }
        return Ok(Some(Seed {
            text: with_settings(as_base32(secret, encoding)?, &settings),
            made_from: vec![name, LENGTH, PERIOD, ALGORITHM],
        }));
    }
    Ok(None)
}

/// Older KeePassXC and the plugin KeeTrayTOTP write the period and the digits as `30;6`.
fn from_old_fields(entry: &Entry) -> Result<Option<Seed>, &'static str> {
    let Some(seed) = filled(entry, OLD_SEED) else {
        return Ok(None);
    };
    let written = filled(entry, OLD_SETTINGS).unwrap_or_default();
    let parts: Vec<&str> = written.trim().split_terminator(';').collect();
    let settings = match parts.as_slice() {
        [] => Vec::new(),
        [_, "S"] => return Err("Steam codes are not supported"),
        [period, digits] => vec![("period", period.to_string()), ("digits", digits.to_string())],
        _ => return Err(UNKNOWN_SETTING),
    };
    Ok(Some(Seed {
        text: with_settings(seed.into(), &settings),
        made_from: vec![OLD_SEED, OLD_SETTINGS],
    }))
}

fn as_base32(secret: &str, encoding: &str) -> Result<Secret, &'static str> {
    let compact = Zeroizing::new(secret.replace(char::is_whitespace, ""));
    let bytes = match encoding {
        "base32" => return Ok(secret.into()),
        "utf8" => Ok(secret.as_bytes().to_vec()),
        "hex" => HEXLOWER_PERMISSIVE.decode(compact.as_bytes()),
        "base64" => BASE64.decode(compact.as_bytes()),
        _ => return Err(UNKNOWN_SETTING),
    };
    let bytes = Zeroizing::new(bytes.map_err(|_| BADLY_ENCODED)?);
    Ok(BASE32_NOPAD.encode(&bytes).into())
}

fn with_settings(seed: Secret, settings: &[(&str, String)]) -> Secret {
    if settings.is_empty() {
        return seed;
    }
    let mut query = form_urlencoded::Serializer::new(String::new());
    query.append_pair("secret", seed.expose());
    query.extend_pairs(settings);
    let query = Zeroizing::new(query.finish());
    format!("otpauth://totp/KeePass?{}", query.as_str()).into()
}
