//! One-time codes (RFC 6238), from seeds as people paste them.

use std::sync::LazyLock;

use aws_lc_rs::hmac;
use data_encoding::{BASE32_NOPAD, Encoding};
use zeroize::Zeroizing;

use crate::domain::Timestamp;

const MIN_SEED_BYTES: usize = 10;
const MAX_PERIOD: i64 = 86_400;

/// Services hand out seeds whose last character has spare bits set, and apps ignore those.
static LENIENT_BASE32: LazyLock<Encoding> = LazyLock::new(|| {
    let mut specification = BASE32_NOPAD.specification();
    specification.check_trailing_bits = false;
    specification.encoding().unwrap_or(BASE32_NOPAD)
});

pub struct Totp {
    key: hmac::Key,
    digits: u32,
    period: i64,
}

impl Totp {
    /// Reads a base32 seed or an `otpauth://totp/` URI. The error names the cause and never quotes the seed.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let text = text.trim();
        let Some((scheme, rest)) = text.split_once("://") else {
            return Ok(Self {
                key: hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &decode(text)?),
                digits: 6,
                period: 30,
            });
        };
        let kind = rest.split(['/', '?']).next().unwrap_or_default();
        match (
            scheme.to_ascii_lowercase().as_str(),
            kind.to_ascii_lowercase().as_str(),
        ) {
            ("otpauth", "totp") => Self::from_parameters(rest.split_once('?').map_or("", |(_, query)| query)),
            ("otpauth", "hotp") => Err("counter-based codes (HOTP) are not supported"),
            ("steam", _) | ("otpauth", "steam") => Err("Steam codes are not supported"),
            ("otpauth-migration", _) => {
                Err("otpauth-migration links are not supported: give one account's seed")
            }
            _ => Err("only a base32 seed or an otpauth://totp/ URI is supported"),
        }
    }

    fn from_parameters(query: &str) -> Result<Self, &'static str> {
        let pairs: Vec<_> = url::form_urlencoded::parse(query.as_bytes()).collect();
        // A URI that was copied from HTML or wrapped in a mail must not lose its parameters.
        let is = |key: &str, name: &str| {
            key.trim()
                .trim_start_matches("amp;")
                .trim()
                .eq_ignore_ascii_case(name)
        };
        let parameter = |name: &str| {
            let mut values = pairs
                .iter()
                .filter(|(key, _)| is(key, name))
                .map(|(_, value)| value.trim());
            let first = values.next();
            if values.any(|other| Some(other) != first) {
                Err("the URI gives one parameter two values")
            } else {
                Ok(first)
            }
        };
        if parameter("encoder")?.is_some() {
            return Err("codes with an `encoder`, such as Steam's, are not supported");
        }
        if pairs
            .iter()
            .any(|(key, value)| is(key, "issuer") && value.trim().eq_ignore_ascii_case("steam"))
        {
            return Err("Steam codes are not supported");
        }
        let algorithm = match parameter("algorithm")?
            .unwrap_or("SHA1")
            .to_ascii_uppercase()
            .replace('-', "")
            .as_str()
        {
            "SHA1" => hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY,
            "SHA256" => hmac::HMAC_SHA256,
            "SHA512" => hmac::HMAC_SHA512,
            "MD5" => return Err("the algorithm MD5 is not supported: only SHA1, SHA256 and SHA512 are"),
            _ => return Err("its algorithm is not supported: only SHA1, SHA256 and SHA512 are"),
        };
        let digits = parameter("digits")?
            .unwrap_or("6")
            .parse()
            .ok()
            .filter(|digits| (6..=8).contains(digits));
        let period = parameter("period")?
            .unwrap_or("30")
            .parse()
            .ok()
            .filter(|period| (1..=MAX_PERIOD).contains(period));
        Ok(Self {
            key: hmac::Key::new(
                algorithm,
                &decode(parameter("secret")?.ok_or("the URI has no `secret`")?)?,
            ),
            digits: digits.ok_or("its `digits` is not supported: only 6, 7 and 8 are")?,
            period: period.ok_or("its `period` is not supported: only 1 to 86,400 seconds are")?,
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
        let offset = usize::from(tag[tag.len() - 1] & 0x0f);
        let number = u32::from_be_bytes([
            tag[offset] & 0x7f,
            tag[offset + 1],
            tag[offset + 2],
            tag[offset + 3],
        ]);
        format!(
            "{:0width$}",
            number % 10u32.pow(self.digits),
            width = self.digits as usize
        )
    }
}

fn decode(seed: &str) -> Result<Zeroizing<Vec<u8>>, &'static str> {
    let compact = Zeroizing::new(
        seed.replace(|c: char| c.is_whitespace() || c == '-', "")
            .to_ascii_uppercase(),
    );
    let symbols = compact.trim_end_matches('=').as_bytes();
    let not_base32 = "the seed is not base32, which has only A-Z and 2-7";
    if !symbols
        .iter()
        .all(|symbol| matches!(symbol, b'A'..=b'Z' | b'2'..=b'7'))
    {
        return Err(not_base32);
    }
    // At these lengths the last character completes no byte.
    let spare = usize::from(matches!(symbols.len() % 8, 1 | 3 | 6));
    let bytes = Zeroizing::new(
        LENIENT_BASE32
            .decode(&symbols[..symbols.len() - spare])
            .map_err(|_| not_base32)?,
    );
    if bytes.len() < MIN_SEED_BYTES {
        return Err("seeds shorter than 16 characters (80 bits) are not supported");
    }
    Ok(bytes)
}
