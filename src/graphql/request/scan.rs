//! One cheap pass over a document's text, so that the recursive parser only sees what is small and shallow.

use super::Limits;
use super::limits::check;
use crate::Result;

const MAX_NAME_BYTES: u64 = 256;

pub fn check_document(text: &str, limits: &Limits) -> Result<()> {
    let mut selections = 0u64;
    let mut inputs = 0u64;
    let mut parentheses = 0u64;
    let mut directives = 0;
    for (count, token) in (1..).zip(Tokens(text.as_bytes())) {
        check(
            count,
            limits.max_tokens,
            "the number of tokens in the document",
            "max-tokens",
        )?;
        match token {
            b"(" => parentheses += 1,
            b")" => parentheses = parentheses.saturating_sub(1),
            b"{" | b"[" if parentheses > 0 => inputs += 1,
            b"}" | b"]" if parentheses > 0 => inputs = inputs.saturating_sub(1),
            b"{" | b"[" => selections += 1,
            b"}" | b"]" => selections = selections.saturating_sub(1),
            b"@" => directives += 1,
            [b'"', ..] => {}
            name => check(
                name.len() as u64,
                MAX_NAME_BYTES,
                "the length of a name",
                "name-length",
            )?,
        }
        limits.check_depth(selections)?;
        limits.check_input_depth(inputs)?;
        check(
            directives,
            limits.max_directives,
            "the number of directives",
            "max-directives",
        )?;
    }
    Ok(())
}

/// JSON's strings and brackets are GraphQL's too.
pub fn check_variables(json: &str, limits: &Limits) -> Result<()> {
    let mut depth = 0u64;
    for token in Tokens(json.as_bytes()) {
        match token {
            b"{" | b"[" => depth += 1,
            b"}" | b"]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        // The outermost object only names the variables.
        limits.check_input_depth(depth.saturating_sub(1))?;
    }
    Ok(())
}

/// Strings, words and single marks, without comments, commas and white space.
struct Tokens<'a>(&'a [u8]);

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        loop {
            let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
            let (length, counts) = match self.0 {
                [] => return None,
                [b'#', ..] => (self.length_while(|byte| !matches!(byte, b'\n' | b'\r')), false),
                [b' ' | b'\t' | b'\n' | b'\r' | b',', ..] => (1, false),
                [b'"', b'"', b'"', ..] => (self.length_of_string(b"\"\"\""), true),
                [b'"', ..] => (self.length_of_string(b"\""), true),
                _ => (self.length_while(is_word).max(1), true),
            };
            let (token, rest) = self.0.split_at(length);
            self.0 = rest;
            if counts {
                return Some(token);
            }
        }
    }
}

impl Tokens<'_> {
    fn length_while(&self, test: impl Fn(&u8) -> bool) -> usize {
        self.0.iter().take_while(|byte| test(byte)).count()
    }

    /// In a block string, a backslash escapes the closing quotes and nothing else.
    fn length_of_string(&self, quotes: &[u8]) -> usize {
        let mut length = quotes.len();
        while let Some(rest) = self.0.get(length..).filter(|rest| !rest.is_empty()) {
            length += match rest {
                [b'"', ..] if rest.starts_with(quotes) => return length + quotes.len(),
                [b'\\', escaped @ ..] if quotes.len() == 1 || escaped.starts_with(quotes) => 1 + quotes.len(),
                _ => 1,
            };
        }
        self.0.len()
    }
}
