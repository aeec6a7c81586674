//! Keeps valid documents by their exact text, and the texts of persisted queries by their hash.
//!
//! All callers share it, strangers included, and any string in a document may be a secret.

use std::sync::Arc;

use async_graphql::parser::types::{ExecutableDocument, OperationType};
use aws_lc_rs::digest::{SHA256, digest};
use data_encoding::HEXLOWER_PERMISSIVE;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

const CACHED_TEXT_BYTES: u64 = 512 << 10;
const TYPICAL_DOCUMENTS: usize = 512;

type Sha256 = [u8; 32];

pub struct DocumentCache {
    documents: Cache<String, Arc<ExecutableDocument>, ByTextLength>,
    texts: Cache<Sha256, Arc<str>, ByTextLength>,
}

impl DocumentCache {
    pub fn new() -> Self {
        Self {
            documents: Cache::with_weighter(TYPICAL_DOCUMENTS, CACHED_TEXT_BYTES, ByTextLength),
            texts: Cache::with_weighter(TYPICAL_DOCUMENTS, CACHED_TEXT_BYTES, ByTextLength),
        }
    }

    pub fn document_of(&self, text: &str) -> Option<Arc<ExecutableDocument>> {
        self.documents.get(text)
    }

    pub fn keep_document(&self, text: &str, document: &Arc<ExecutableDocument>) {
        // Mutations are how secrets are written, and a secret must not linger in memory.
        if has_mutation(document) && may_hold_a_string(text) {
            return;
        }
        self.documents.insert(text.to_owned(), document.clone());
    }

    pub fn text_of(&self, hash: &str) -> Option<Arc<str>> {
        let hash = parse_hash(hash)?;
        self.texts.get(&hash)
    }

    /// Where this keeps nothing, the client is asked for the text again each time, and still gets its answer.
    pub fn keep_hash(&self, hash: &str, text: &str) {
        // Whoever finds the hash in a proxy's log could run the document and see its strings in the answer.
        // And anyone could test a guess at a string, by asking whether the hash of the guess is known.
        if may_hold_a_string(text) {
            return;
        }
        let Some(claimed) = parse_hash(hash) else {
            return;
        };
        // Otherwise one caller could choose what another caller's hash runs.
        let actual = digest(&SHA256, text.as_bytes());
        if actual.as_ref() == claimed {
            self.texts.insert(claimed, Arc::from(text));
        }
    }
}

fn has_mutation(document: &ExecutableDocument) -> bool {
    let mut operations = document.operations.iter();
    operations.any(|(_, operation)| operation.node.ty == OperationType::Mutation)
}

/// A quote in a comment counts too, since that may be a secret which was commented out.
fn may_hold_a_string(text: &str) -> bool {
    text.contains('"')
}

fn parse_hash(hexadecimal: &str) -> Option<Sha256> {
    let bytes = HEXLOWER_PERMISSIVE.decode(hexadecimal.as_bytes()).ok()?;
    bytes.try_into().ok()
}

#[derive(Clone)]
struct ByTextLength;

impl Weighter<String, Arc<ExecutableDocument>> for ByTextLength {
    fn weight(&self, text: &String, _: &Arc<ExecutableDocument>) -> u64 {
        text.len() as u64
    }
}

impl Weighter<Sha256, Arc<str>> for ByTextLength {
    fn weight(&self, hash: &Sha256, text: &Arc<str>) -> u64 {
        (hash.len() + text.len()) as u64
    }
}
