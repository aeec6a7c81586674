//! Limits on a request's text, checked as it is read, so that no parser recurses deeply or builds much.

use super::Limits;
use super::limits::check;
use super::parser::Token;
use crate::Result;

const MAX_NAME_BYTES: u64 = 256;

/// Sees each token of a document before the parser does.
#[derive(Default)]
pub struct TokenCounter {
    tokens: u64,
    directives: u64,
    open_parentheses: u64,
    open_selections: u64,
    /// Lists and objects, which stand only inside parentheses.
    open_inputs: u64,
}

impl TokenCounter {
    pub fn count(&mut self, token: &Token<'_>, limits: &Limits) -> Result<()> {
        match token {
            Token::End => return Ok(()),
            Token::Mark(mark) => self.count_mark(mark, limits)?,
            Token::Name(name) => {
                let length = name.len() as u64;
                check(length, MAX_NAME_BYTES, "the length of a name", "name-length")?;
            }
            Token::Number(_) | Token::String(_) => {}
        }
        self.tokens += 1;
        let what = "the number of tokens in the document";
        check(self.tokens, limits.max_tokens, what, "max-tokens")
    }

    fn count_mark(&mut self, mark: &str, limits: &Limits) -> Result<()> {
        let open_brackets = if self.open_parentheses > 0 {
            &mut self.open_inputs
        } else {
            &mut self.open_selections
        };
        match mark {
            "{" | "[" => *open_brackets += 1,
            "}" | "]" => *open_brackets = open_brackets.saturating_sub(1),
            "(" => self.open_parentheses += 1,
            ")" => self.open_parentheses = self.open_parentheses.saturating_sub(1),
            "@" => self.directives += 1,
            _ => {}
        }
        limits.check_depth(self.open_selections)?;
        limits.check_input_depth(self.open_inputs)?;
        let what = "the number of directives";
        check(self.directives, limits.max_directives, what, "max-directives")
    }
}

/// Checks how deeply the JSON of the variables nests.
pub fn check_variables(json: &str, limits: &Limits) -> Result<()> {
    let mut depth: u64 = 0;
    let mut in_string = false;
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => {
                // What is escaped may be a quote, which does not end the string.
                bytes.next();
            }
            b'{' | b'[' if !in_string => {
                depth += 1;
                // The outermost object only names the variables.
                limits.check_input_depth(depth - 1)?;
            }
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}
