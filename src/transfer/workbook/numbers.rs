//! Numbers and dates as a spreadsheet shows them.

use ssfmt::ast::{DatePart, FormatPart, FractionDenom};
use ssfmt::{DateSystem, FormatOptions, NumberFormat};

use super::remarks;

/// From here on a whole number has more than the 15 digits that a spreadsheet keeps.
const FIRST_LONG_NUMBER: f64 = 1e15;
/// The day after 9999-12-31.
const END_OF_DATES: f64 = 2_958_466.0;
/// Excel's own limit.
const MAX_FORMAT_CHARS: usize = 255;

/// A cell's text, and why it may not be what its owner sees.
pub struct Shown {
    pub text: String,
    pub remark: Option<&'static str>,
}

impl Shown {
    pub fn surely(text: String) -> Self {
        Self { text, remark: None }
    }

    pub fn with_remark(text: String, remark: &'static str) -> Self {
        let remark = Some(remark);
        Self { text, remark }
    }
}

/// A number, and how the file spells it.
#[derive(Clone, Copy)]
pub struct Number<'a> {
    pub value: f64,
    written: &'a str,
}

impl<'a> Number<'a> {
    pub fn parse(written: &'a str) -> Option<Self> {
        let written = written.trim();
        let value: f64 = written.parse().ok()?;
        value.is_finite().then_some(Self { value, written })
    }

    pub fn is_long(self) -> bool {
        self.value.abs() >= FIRST_LONG_NUMBER
    }

    /// With all of its digits, where a narrow column would round it or show `1.23457E+11`.
    pub fn plain(self) -> Shown {
        if !self.is_long() {
            return Shown::surely(self.to_15_digits());
        }
        // A program other than a spreadsheet may have written more digits than an `f64` holds.
        let is_spelled_out = self.written.bytes().all(|byte| byte.is_ascii_digit());
        let text = if is_spelled_out {
            self.written.to_owned()
        } else {
            self.value.to_string()
        };
        Shown::with_remark(text, remarks::LONG_NUMBER)
    }

    /// The formatted text, unless the format hides the number, as `;;;` and `"****"` do.
    pub fn shown_as(self, text: String) -> Shown {
        let is_mask = !text.contains(char::is_alphanumeric);
        // Accounting formats show a zero as a dash.
        let is_dash_for_zero = self.value == 0.0 && text.contains('-');
        if is_mask && !is_dash_for_zero {
            return Shown::with_remark(self.plain().text, remarks::HIDDEN_NUMBER);
        }
        if self.is_long() {
            return Shown::with_remark(text, remarks::LONG_NUMBER);
        }
        Shown::surely(text)
    }

    /// 1.005 is stored as slightly less, and a spreadsheet still rounds it up to 1.01.
    fn for_rounding(self) -> f64 {
        if self.value.fract() == 0.0 {
            return self.value;
        }
        self.value * (1.0 + f64::EPSILON)
    }

    /// The sum of 0.1 and 0.2 is stored as 0.30000000000000004, and shown as 0.3.
    fn to_15_digits(self) -> String {
        let rounded = format!("{:.14e}", self.value);
        rounded.parse().unwrap_or(self.value).to_string()
    }
}

/// One of Excel's number formats.
pub enum Format {
    General,
    Unknown,
    Code {
        code: NumberFormat,
        options: Box<FormatOptions>,
        is_foreign: bool,
    },
}

impl Format {
    /// A format that a workbook names only by its number.
    pub fn built_in(id: u32, date_system: DateSystem) -> Self {
        // These two are shown in the way of whichever computer opens the file. ISO 8601 is clear to all.
        let code = match id {
            14 => Some("yyyy-mm-dd"),
            22 => Some("yyyy-mm-dd hh:mm"),
            _ => ssfmt::format_code_from_id(id),
        };
        code.map_or(Self::Unknown, |code| Self::parse(code, date_system))
    }

    pub fn parse(code: &str, date_system: DateSystem) -> Self {
        if code.is_empty() || code == "@" || code.eq_ignore_ascii_case("general") {
            return Self::General;
        }
        // Such tags ask for the digits of another script.
        let has_other_digits = code.contains("[DBNum") || code.contains("[NatNum");
        // The library panics at a code that ends in `]General` and does not start with a bracket.
        let after_bracket = code.split_once(']').map_or("", |(_, rest)| rest.trim());
        let is_malformed = !code.starts_with('[') && after_bracket.eq_ignore_ascii_case("general");
        if has_other_digits || is_malformed || code.chars().count() > MAX_FORMAT_CHARS {
            return Self::Unknown;
        }
        let Ok(parsed) = NumberFormat::parse(code) else {
            return Self::Unknown;
        };
        if is_too_precise(&parsed) {
            return Self::Unknown;
        }
        let options = FormatOptions {
            date_system,
            ..Default::default()
        };
        Self::Code {
            is_foreign: parsed.is_date_format() && names_another_language(&parsed),
            code: parsed,
            options: Box::new(options),
        }
    }

    pub fn show(&self, number: Number<'_>) -> Shown {
        let unformatted = || Shown::with_remark(number.plain().text, remarks::UNKNOWN_FORMAT);
        match self {
            Self::General => number.plain(),
            // The library would show digits beyond the 15th that the sheet does not.
            _ if number.is_long() => number.plain(),
            Self::Unknown => unformatted(),
            Self::Code {
                code,
                options,
                is_foreign,
            } => {
                if code.is_date_format() && !(0.0..END_OF_DATES).contains(&number.value) {
                    return unformatted();
                }
                let Ok(text) = code.try_format(number.for_rounding(), options) else {
                    return unformatted();
                };
                // Spaces around a number only align it in its column.
                let text = text.trim().to_owned();
                if *is_foreign && text.contains(char::is_alphabetic) {
                    return Shown::with_remark(text, remarks::FOREIGN_FORMAT);
                }
                number.shown_as(text)
            }
        }
    }
}

/// Whether it asks for so many digits of a second or of a fraction that the library would overflow.
fn is_too_precise(format: &NumberFormat) -> bool {
    const MAX_DIGITS: u8 = 3;
    let mut parts = format.sections().iter().flat_map(|section| &section.parts);
    parts.any(|part| match part {
        FormatPart::DatePart(DatePart::SubSecond(digits)) => *digits > MAX_DIGITS,
        FormatPart::Fraction { denominator, .. } => match denominator {
            FractionDenom::UpToDigits(digits) => *digits > MAX_DIGITS,
            FractionDenom::Fixed(number) => !(1..=1000).contains(number),
        },
        _ => false,
    })
}

/// Whether a tag such as `[$-407]` asks for the names of months and days in a language other than English.
fn names_another_language(format: &NumberFormat) -> bool {
    const LANGUAGE_BITS: u32 = 0x3ff;
    const ENGLISH: u32 = 0x09;
    for section in format.sections() {
        for part in &section.parts {
            if let FormatPart::Locale(locale) = part
                && locale.lcid.is_none_or(|id| id & LANGUAGE_BITS != ENGLISH)
            {
                return true;
            }
        }
    }
    false
}
