//! The parameters of a GraphQL request, from a URL or a JSON body. No error repeats what was sent.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::graphql::SentDocument;
use crate::{Error, Result};

pub struct Parameters<'a> {
    query: Option<Cow<'a, str>>,
    operation_name: Option<Cow<'a, str>>,
    /// A JSON object, not parsed yet: its nesting is checked first.
    variables: Option<Cow<'a, str>>,
    /// From `extensions.persistedQuery`.
    hash: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Body<'a> {
    #[serde(borrow)]
    query: Option<&'a RawValue>,
    #[serde(borrow)]
    operation_name: Option<&'a RawValue>,
    #[serde(borrow)]
    variables: Option<&'a RawValue>,
    #[serde(borrow)]
    extensions: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Extensions {
    persisted_query: Option<PersistedQuery>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PersistedQuery {
    sha256_hash: String,
}

impl<'a> Parameters<'a> {
    pub fn from_body(bytes: &'a [u8]) -> Result<Self> {
        if bytes.trim_ascii_start().starts_with(b"[") {
            let problem = "batches are not supported: send one request at a time";
            return Err(Error::bad_input("body", problem));
        }
        let body: Body<'_> = serde_json::from_slice(bytes).map_err(malformed_body)?;
        let query = string_in_body("query", body.query)?;
        let operation_name = string_in_body("operationName", body.operation_name)?;
        let variables = object_in_body("variables", body.variables)?;
        let extensions = object_in_body("extensions", body.extensions)?;
        Ok(Self {
            query,
            operation_name,
            variables: variables.map(Cow::Borrowed),
            hash: extensions.and_then(persisted_query_hash),
        })
    }

    pub fn from_url(query_string: &'a str) -> Result<Self> {
        let variables = object_in_url("variables", query_string)?;
        let extensions = object_in_url("extensions", query_string)?;
        Ok(Self {
            query: string_in_url("query", query_string),
            operation_name: string_in_url("operationName", query_string),
            variables,
            hash: extensions.as_deref().and_then(persisted_query_hash),
        })
    }

    pub fn document(&self) -> Result<SentDocument<'_>> {
        match (self.query.as_deref(), self.hash.as_deref()) {
            (None, None) => Err(Error::bad_input("query", "is required")),
            (Some(text), None) => Ok(SentDocument::Text(text)),
            (None | Some(""), Some(hash)) => Ok(SentDocument::Hash(hash)),
            (Some(text), Some(hash)) => Ok(SentDocument::TextAndHash { text, hash }),
        }
    }

    pub fn operation_name(&self) -> Option<&str> {
        self.operation_name.as_deref().filter(|name| !name.is_empty())
    }

    pub fn variables(&self) -> Option<&str> {
        self.variables.as_deref()
    }
}

/// Extensions of any other shape are none of this server's business, so they are no error.
fn persisted_query_hash(extensions: &str) -> Option<String> {
    let extensions: Extensions = serde_json::from_str(extensions).ok()?;
    Some(extensions.persisted_query?.sha256_hash)
}

fn malformed_body(error: serde_json::Error) -> Error {
    let line = error.line();
    let column = error.column();
    let problem = format!("is not a JSON object in UTF-8: see line {line}, column {column}");
    Error::bad_input("body", problem)
}

fn string_in_body(name: &str, value: Option<&RawValue>) -> Result<Option<Cow<'static, str>>> {
    let Some(value) = value else {
        return Ok(None);
    };
    match serde_json::from_str::<String>(value.get()) {
        Ok(text) => Ok(Some(Cow::Owned(text))),
        Err(_) => Err(Error::bad_input(name, "must be a string")),
    }
}

fn object_in_body<'a>(name: &str, value: Option<&'a RawValue>) -> Result<Option<&'a str>> {
    match value {
        None => Ok(None),
        Some(value) if is_object(value) => Ok(Some(value.get())),
        Some(_) => Err(not_an_object(name)),
    }
}

fn string_in_url<'a>(name: &str, query_string: &'a str) -> Option<Cow<'a, str>> {
    let mut pairs = url::form_urlencoded::parse(query_string.as_bytes());
    let (_, value) = pairs.find(|(key, _)| key == name)?;
    Some(value)
}

fn object_in_url<'a>(name: &str, query_string: &'a str) -> Result<Option<Cow<'a, str>>> {
    let Some(json) = string_in_url(name, query_string) else {
        return Ok(None);
    };
    if matches!(json.trim(), "" | "null") {
        return Ok(None);
    }
    if !serde_json::from_str::<&RawValue>(&json).is_ok_and(is_object) {
        return Err(not_an_object(name));
    }
    Ok(Some(json))
}

fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

fn not_an_object(name: &str) -> Error {
    Error::bad_input(name, "must be a JSON object")
}
