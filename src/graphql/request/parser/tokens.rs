//! The parser's place in a document: the token that comes next, and the ways to move past it.

use async_graphql::{Name, Pos, Positioned};

use super::lexer::{Lexer, Token};
use crate::graphql::request::text_limits::TokenCounter;
use crate::graphql::request::{Limits, Rejection};

pub struct Tokens<'a> {
    lexer: Lexer<'a>,
    counter: TokenCounter,
    limits: &'a Limits,
    next: Token<'a>,
    position: Pos,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, limits: &'a Limits) -> Result<Self, Rejection> {
        let mut tokens = Self {
            lexer: Lexer::new(text),
            counter: TokenCounter::default(),
            limits,
            next: Token::End,
            position: Pos::default(),
        };
        tokens.take()?;
        Ok(tokens)
    }

    pub fn peek(&self) -> &Token<'a> {
        &self.next
    }

    /// Where the next token starts.
    pub fn position(&self) -> Pos {
        self.position
    }

    pub fn is_at(&self, mark: &str) -> bool {
        self.next == Token::Mark(mark)
    }

    pub fn take(&mut self) -> Result<Token<'a>, Rejection> {
        let (following, position) = self.lexer.next_token()?;
        self.counter.count(&following, self.limits)?;
        self.position = position;
        Ok(std::mem::replace(&mut self.next, following))
    }

    /// Takes the mark if it comes next, and says whether it did.
    pub fn take_if(&mut self, mark: &str) -> Result<bool, Rejection> {
        let is_next = self.is_at(mark);
        if is_next {
            self.take()?;
        }
        Ok(is_next)
    }

    pub fn require(&mut self, mark: &str) -> Result<(), Rejection> {
        if !self.take_if(mark)? {
            return Err(self.expected(&format!("`{mark}`")));
        }
        Ok(())
    }

    /// `what` says in the error what may stand here.
    pub fn name(&mut self, what: &str) -> Result<Positioned<Name>, Rejection> {
        let position = self.position;
        let Token::Name(name) = self.next else {
            return Err(self.expected(what));
        };
        self.take()?;
        Ok(Positioned::new(Name::new(name), position))
    }

    pub fn expected(&self, what: &str) -> Rejection {
        let problem = match self.next {
            Token::End => format!("expected {what}, but the document ends"),
            _ => format!("expected {what}"),
        };
        Rejection::syntax(self.position, &problem)
    }
}
