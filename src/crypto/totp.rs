//! One-time codes (RFC 6238), from seeds as people paste them.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use aws_lc_rs::hmac;
use data_encoding::{BASE32_NOPAD, Encoding};
use zeroize::Zeroizing;

use crate::domain::{Secret, Timestamp};

const MIN_SEED_BYTES: usize = 10;
const DEFAULT_ALGORITHM: hmac::Algorithm = hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY;
const DEFAULT_DIGITS: u32 = 6;
const DEFAULT_PERIOD: i64 = 30;
const DIGITS: RangeInclusive<u32> = 6..=8;
const PERIODS: RangeInclusive<i64> = 1..=86_400;

const STEAM: &str = "Steam codes are not supported";
const NOT_BASE32: &str = "the seed is not base32, which has only A-Z and 2-7";

/// Services hand out seeds whose last character has spare bits set, and apps ignore those.
static LENIENT_BASE32: LazyLock<Encoding> = LazyLock::new(|| {
    let mut specification = BASE32_NOPAD.specification();
    specification.check_trailing_bits = false;
    specification.encoding().unwrap_or(BASE32_NOPAD)
});

pub struct Totp {
    key: hmac::Key,
    digits: u32,
    /// In seconds.
    period: i64,
}

impl Totp {
    /// Reads a base32 seed or an `otpauth://totp/` URI. The error names the cause and never quotes the seed.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let text = text.trim();
        match text.split_once("://") {
            Some((scheme, rest)) => Self::from_uri(scheme, rest),
            None => Self::from_seed(text),
        }
    }

    fn from_seed(text: &str) -> Result<Self, &'static str> {
        let seed = decode_seed(text)?;
        Ok(Self {
            key: hmac::Key::new(DEFAULT_ALGORITHM, &seed),
            digits: DEFAULT_DIGITS,
            period: DEFAULT_PERIOD,
        })
    }

    /// `rest` is all that follows the `://`.
    fn from_uri(scheme: &str, rest: &str) -> Result<Self, &'static str> {
        let kind = rest.split(['/', '?']).next().unwrap_or_default();
        check_is_totp(&scheme.to_ascii_lowercase(), &kind.to_ascii_lowercase())?;

        let query = rest.split_once('?').map_or("", |(_, query)| query);
        let parameters = Parameters::parse(query);
        if parameters.get("encoder")?.is_some() {
            return Err("codes with an `encoder`, such as Steam's, are not supported");
        }
        if parameters
            .all("issuer")
            .any(|issuer| issuer.eq_ignore_ascii_case("steam"))
        {
            return Err(STEAM);
        }
        let algorithm = parse_algorithm(parameters.get("algorithm")?)?;
        let digits = parameters.get("digits")?;
        let period = parameters.get("period")?;
        let secret = parameters.get("secret")?.ok_or("the URI has no `secret`")?;
        let seed = decode_seed(secret)?;
        Ok(Self {
            key: hmac::Key::new(algorithm, &seed),
            digits: parse_digits(digits)?,
            period: parse_period(period)?,
        })
    }

    /// The number of the period that `instant` lies in.
    pub fn step(&self, instant: Timestamp) -> i64 {
        instant.seconds().div_euclid(self.period)
    }

    pub fn start_of(&self, step: i64) -> Timestamp {
        Timestamp::from_seconds(step * self.period)
    }

    pub fn code(&self, step: i64) -> String {
        let tag = hmac::sign(&self.key, &step.to_be_bytes());
        let tag = tag.as_ref();
        // RFC 4226, section 5.3: the tag's last four bits say where in it to take 31 bits from.
        let offset = usize::from(tag[tag.len() - 1] & 0x0f);
        let bytes = [tag[offset], tag[offset + 1], tag[offset + 2], tag[offset + 3]];
        let number = u32::from_be_bytes(bytes) & 0x7fff_ffff;
        let code = number % 10u32.pow(self.digits);
        let width = self.digits as usize;
        format!("{code:0width$}")
    }
}

/// The parameters of a URI, each as a name in lower case and a value.
struct Parameters(Vec<(String, Secret)>);

impl Parameters {
    fn parse(query: &str) -> Self {
        let mut pairs = Vec::new();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            // A URI that was copied from HTML or wrapped in a mail must not lose its parameters.
            let name = name.trim().trim_start_matches("amp;").trim();
            pairs.push((name.to_ascii_lowercase(), Secret::from(value.trim())));
        }
        Self(pairs)
    }

    fn all(&self, wanted: &str) -> impl Iterator<Item = &str> {
        let pairs = self.0.iter().filter(move |(name, _)| name == wanted);
        pairs.map(|(_, value)| value.expose())
    }

    /// A parameter may be repeated, but only with the same value.
    fn get(&self, name: &str) -> Result<Option<&str>, &'static str> {
        let mut values = self.all(name);
        let Some(first) = values.next() else {
            return Ok(None);
        };
        if values.any(|other| other != first) {
            return Err("the URI gives one parameter two values");
        }
        Ok(Some(first))
    }
}

fn check_is_totp(scheme: &str, kind: &str) -> Result<(), &'static str> {
    match (scheme, kind) {
        ("otpauth", "totp") => Ok(()),
        ("otpauth", "hotp") => Err("counter-based codes (HOTP) are not supported"),
        ("steam", _) | ("otpauth", "steam") => Err(STEAM),
        ("otpauth-migration", _) => Err("otpauth-migration links are not supported: give one account's seed"),
        _ => Err("only a base32 seed or an otpauth://totp/ URI is supported"),
    }
}

fn parse_algorithm(name: Option<&str>) -> Result<hmac::Algorithm, &'static str> {
    let Some(name) = name else {
        return Ok(DEFAULT_ALGORITHM);
    };
    let name = name.to_ascii_uppercase().replace('-', "");
    match name.as_str() {
        "SHA1" => Ok(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY),
        "SHA256" => Ok(hmac::HMAC_SHA256),
        "SHA512" => Ok(hmac::HMAC_SHA512),
        "MD5" => Err("the algorithm MD5 is not supported: only SHA1, SHA256 and SHA512 are"),
        _ => Err("its algorithm is not supported: only SHA1, SHA256 and SHA512 are"),
    }
}

fn parse_digits(text: Option<&str>) -> Result<u32, &'static str> {
    let Some(text) = text else {
        return Ok(DEFAULT_DIGITS);
    };
    match text.parse() {
        Ok(digits) if DIGITS.contains(&digits) => Ok(digits),
        _ => Err("its `digits` is not supported: only 6, 7 and 8 are"),
    }
}

fn parse_period(text: Option<&str>) -> Result<i64, &'static str> {
    let Some(text) = text else {
        return Ok(DEFAULT_PERIOD);
    };
    match text.parse() {
        Ok(period) if PERIODS.contains(&period) => Ok(period),
        _ => Err("its `period` is not supported: only 1 to 86,400 seconds are"),
    }
}

/// Reads base32 in either letter case, with or without spaces, dashes and padding.
fn decode_seed(text: &str) -> Result<Zeroizing<Vec<u8>>, &'static str> {
    let is_spacing = |character: char| character.is_whitespace() || character == '-';
    let mut compact = Zeroizing::new(text.replace(is_spacing, ""));
    compact.make_ascii_uppercase();
    let mut symbols = compact.trim_end_matches('=').as_bytes();
    let is_base32 = |symbol: &u8| matches!(symbol, b'A'..=b'Z' | b'2'..=b'7');
    if !symbols.iter().all(is_base32) {
        return Err(NOT_BASE32);
    }
    // At these lengths the last character completes no byte.
    if matches!(symbols.len() % 8, 1 | 3 | 6) {
        symbols = &symbols[..symbols.len() - 1];
    }
    let seed = LENIENT_BASE32.decode(symbols).map_err(|_| NOT_BASE32)?;
    let seed = Zeroizing::new(seed);
    if seed.len() < MIN_SEED_BYTES {
        return Err("seeds shorter than 16 characters (80 bits) are not supported");
    }
    Ok(seed)
}
