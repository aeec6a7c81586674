//! From a request's text to a plan: within limits, valid, and in the simplest form that means the same.
//!
//! A document is parsed, measured and validated once, and then cached. Each request makes its own plan from
//! the document and its variables.

mod cache;
mod expansion;
mod limits;
mod parser;
mod plan;
mod rejection;
mod root_fields;
mod text_limits;
mod validation;
mod values;

use std::sync::Arc;

use async_graphql::parser::types::ExecutableDocument;

use self::cache::DocumentCache;
pub use self::limits::Limits;
pub use self::plan::Plan;
pub use self::rejection::Rejection;
use self::validation::Validator;
use self::values::Variables;

/// How a request gives its document. A hash is the SHA-256 of the text in hexadecimal, as Apollo's persisted
/// queries send it.
#[derive(Clone, Copy)]
pub enum SentDocument<'a> {
    Text(&'a str),
    /// The client means to send only the hash from now on.
    TextAndHash {
        text: &'a str,
        hash: &'a str,
    },
    Hash(&'a str),
}

pub struct Planner {
    cache: DocumentCache,
    validator: Validator,
    limits: Limits,
    allows_introspection: bool,
}

impl Planner {
    pub fn new(limits: Limits, allows_introspection: bool) -> crate::Result<Self> {
        Ok(Self {
            cache: DocumentCache::new(),
            validator: Validator::new()?,
            limits,
            allows_introspection,
        })
    }

    pub fn plan(
        &self,
        sent: SentDocument<'_>,
        operation_name: Option<&str>,
        variables: Option<&str>,
    ) -> Result<Plan, Rejection> {
        let document = self.find_document(sent)?;
        let variables = match variables {
            Some(json) => values::parse_variables(json, &self.limits)?,
            None => Variables::new(),
        };
        let plan = plan::build(self, &document, operation_name, variables)?;
        Ok(plan)
    }

    fn find_document(&self, sent: SentDocument<'_>) -> Result<Arc<ExecutableDocument>, Rejection> {
        match sent {
            SentDocument::Text(text) => self.valid_document(text),
            SentDocument::TextAndHash { text, hash } => {
                let document = self.valid_document(text)?;
                self.cache.keep_hash(hash, text);
                Ok(document)
            }
            SentDocument::Hash(hash) => {
                let text = self.cache.text_of(hash).ok_or(Rejection::UnknownHash)?;
                self.valid_document(&text)
            }
        }
    }

    fn valid_document(&self, text: &str) -> Result<Arc<ExecutableDocument>, Rejection> {
        if let Some(document) = self.cache.document_of(text) {
            return Ok(document);
        }
        let document = parser::parse(text, &self.limits)?;
        expansion::check_size(&document, &self.limits)?;
        self.validator.check(&document)?;
        plan::check_every_operation(self, &document)?;
        let document = Arc::new(document);
        self.cache.keep_document(text, &document);
        Ok(document)
    }
}
