//! Splits a document's text into tokens, and knows the line and column of each.

use async_graphql::{Number, Pos};

use super::strings;
use crate::graphql::request::Rejection;

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(PartialEq)]
pub enum Token<'a> {
    /// A bracket, `...`, or one of `!$:=@&|`.
    Mark(&'a str),
    Name(&'a str),
    Number(Number),
    /// With its escapes and indentation resolved.
    String(String),
    End,
}

pub struct Lexer<'a> {
    rest: &'a str,
    /// Where `rest` starts. A column counts characters, not bytes.
    position: Pos,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            position: Pos { line: 1, column: 1 },
        }
    }

    /// The next token, and where it starts.
    pub fn next_token(&mut self) -> Result<(Token<'a>, Pos), Rejection> {
        self.skip_ignored();
        let start = self.position;
        let token = match self.rest.chars().next() {
            None => Token::End,
            Some('{' | '}' | '(' | ')' | '[' | ']' | '!' | '$' | ':' | '=' | '@' | '&' | '|') => {
                Token::Mark(self.take(1))
            }
            Some('.') if self.rest.starts_with("...") => Token::Mark(self.take(3)),
            Some('"') => Token::String(self.string()?),
            Some('-' | '0'..='9') => Token::Number(self.number()?),
            Some('a'..='z' | 'A'..='Z' | '_') => Token::Name(self.take_while(is_name_character)),
            Some('\'') => return Err(self.fault("a string takes double quotes")),
            Some(_) => return Err(self.fault("this character may only stand in a string or a comment")),
        };
        Ok((token, start))
    }

    fn skip_ignored(&mut self) {
        loop {
            self.take_while(|character| {
                matches!(character, ' ' | '\t' | '\n' | '\r' | ',' | BYTE_ORDER_MARK)
            });
            if !self.rest.starts_with('#') {
                return;
            }
            self.take_while(|character| !matches!(character, '\n' | '\r'));
        }
    }

    fn string(&mut self) -> Result<String, Rejection> {
        match strings::read(self.rest) {
            Ok(literal) => {
                self.take(literal.length);
                Ok(literal.value)
            }
            Err(malformed) => {
                self.take(malformed.offset);
                Err(self.fault(malformed.problem))
            }
        }
    }

    fn number(&mut self) -> Result<Number, Rejection> {
        let start = self.position;
        let from_start = self.rest;
        self.take_one_of(&['-']);
        if !self.take_one_of(&['0']) {
            self.digits()?;
        }
        if self.take_one_of(&['.']) {
            self.digits()?;
        }
        if self.take_one_of(&['e', 'E']) {
            self.take_one_of(&['+', '-']);
            self.digits()?;
        }
        if self.rest.starts_with(is_name_character) || self.rest.starts_with('.') {
            return Err(self.fault("malformed number"));
        }

        let written = &from_start[..from_start.len() - self.rest.len()];
        // JSON's parser would make a float of the integer `-0`.
        if let Ok(integer) = written.parse::<i64>() {
            return Ok(integer.into());
        }
        let number = written.parse::<Number>();
        number.map_err(|_| Rejection::syntax(start, "this number is out of range"))
    }

    fn digits(&mut self) -> Result<(), Rejection> {
        let digits = self.take_while(|character| character.is_ascii_digit());
        if digits.is_empty() {
            return Err(self.fault("expected a digit"));
        }
        Ok(())
    }

    /// Whether it took one. The characters are ASCII.
    fn take_one_of(&mut self, characters: &[char]) -> bool {
        let is_next = self.rest.starts_with(characters);
        if is_next {
            self.take(1);
        }
        is_next
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|character| !belongs(character));
        self.take(end.unwrap_or(self.rest.len()))
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        let mut previous = None;
        for character in taken.chars() {
            match character {
                // `\r\n` is one line break.
                '\n' if previous == Some('\r') => {}
                '\n' | '\r' => {
                    self.position.line += 1;
                    self.position.column = 1;
                }
                _ => self.position.column += 1,
            }
            previous = Some(character);
        }
        taken
    }

    fn fault(&self, problem: &str) -> Rejection {
        Rejection::syntax(self.position, problem)
    }
}

fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}
