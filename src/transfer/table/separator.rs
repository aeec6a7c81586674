//! A separator that the file declares, and spaces that pad a separator.

use zeroize::Zeroizing;

use crate::transfer::Separator;

/// Excel's first line, such as `sep=;`.
#[derive(Clone, Copy)]
pub struct SeparatorLine {
    pub separator: Separator,
    /// The offset at which the text after it begins.
    pub end: usize,
}

impl SeparatorLine {
    pub fn find(text: &str) -> Option<Self> {
        const PREFIX: &str = "sep=";
        let line = text.split(['\r', '\n']).next()?;
        let unquoted = line.trim_start_matches('"');
        let (prefix, rest) = unquoted.split_at_checked(PREFIX.len())?;
        if !prefix.eq_ignore_ascii_case(PREFIX) {
            return None;
        }
        let mark = rest.get(..1)?;
        let separator = mark.parse().ok()?;
        Some(Self {
            separator,
            end: line.len(),
        })
    }
}

pub fn padding_problem(separator: u8) -> String {
    let mark = char::from(separator).escape_default();
    format!(
        "has a space after each separator: --separator '{mark} ' drops those spaces, \
         and --separator '{mark}' keeps them as part of the values"
    )
}

/// From the byte `start` on, takes one space away after each separator outside quotes.
pub fn without_padding(text: &str, start: usize, separator: u8) -> Zeroizing<String> {
    let separator = char::from(separator);
    let (above, table) = text.split_at(start);
    let mut unpadded = Zeroizing::new(String::with_capacity(text.len()));
    unpadded.push_str(above);

    let mut is_in_quotes = false;
    // A quote opens at the start of a cell, or just after a closing one, since `""` stands for a quote.
    let mut quote_may_open = true;
    let mut characters = table.chars().peekable();
    while let Some(character) = characters.next() {
        unpadded.push(character);
        if character == '"' && (is_in_quotes || quote_may_open) {
            is_in_quotes = !is_in_quotes;
            quote_may_open = true;
        } else if !is_in_quotes {
            quote_may_open = [separator, '\r', '\n'].contains(&character);
            if character == separator {
                characters.next_if_eq(&' ');
            }
        }
    }
    unpadded
}
