//! The parameters of a GraphQL request, from a URL or a JSON body. No error repeats what was sent.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::{Error, Result};

pub struct Parameters<'a> {
    pub query: Cow<'a, str>,
    pub operation_name: Option<Cow<'a, str>>,
    /// A JSON object, not parsed yet: its nesting is checked first.
    pub variables: Option<Cow<'a, str>>,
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

impl<'a> Parameters<'a> {
    pub fn from_body(bytes: &'a [u8]) -> Result<Self> {
        if bytes.trim_ascii_start().starts_with(b"[") {
            return Err(Error::bad_input(
                "body",
                "batches are not supported: send one request at a time",
            ));
        }
        let body: Body<'_> = serde_json::from_slice(bytes).map_err(|error| {
            Error::bad_input(
                "body",
                format!(
                    "is not a JSON object in UTF-8: see line {}, column {}",
                    error.line(),
                    error.column()
                ),
            )
        })?;
        let text = |field: &str, value: Option<&RawValue>| {
            let text = value.map(|value| serde_json::from_str::<String>(value.get()).map(Cow::Owned));
            text.transpose()
                .map_err(|_| Error::bad_input(field, "must be a string"))
        };
        let json = |value: Option<&'a RawValue>| value.map(|value| Cow::Borrowed(value.get()));
        Self::new(
            text("query", body.query)?,
            text("operationName", body.operation_name)?,
            json(body.variables),
            json(body.extensions),
        )
    }

    pub fn from_url(query_string: &'a str) -> Result<Self> {
        let find = |name: &str| {
            url::form_urlencoded::parse(query_string.as_bytes())
                .find(|(key, _)| key == name)
                .map(|pair| pair.1)
        };
        let json = |name: &str| match find(name).filter(|value| !matches!(value.trim(), "" | "null")) {
            Some(value) if serde_json::from_str::<&RawValue>(&value).is_err() => Err(not_an_object(name)),
            value => Ok(value),
        };
        Self::new(
            find("query"),
            find("operationName"),
            json("variables")?,
            json("extensions")?,
        )
    }

    fn new(
        query: Option<Cow<'a, str>>,
        operation_name: Option<Cow<'a, str>>,
        variables: Option<Cow<'a, str>>,
        extensions: Option<Cow<'a, str>>,
    ) -> Result<Self> {
        for (name, json) in [("variables", &variables), ("extensions", &extensions)] {
            if json
                .as_ref()
                .is_some_and(|json| !json.trim_start().starts_with('{'))
            {
                return Err(not_an_object(name));
            }
        }
        let query = query.ok_or_else(|| Error::bad_input("query", "is required"))?;
        Ok(Self {
            query,
            operation_name: operation_name.filter(|name| !name.is_empty()),
            variables,
        })
    }
}

fn not_an_object(field: &str) -> Error {
    Error::bad_input(field, "must be a JSON object")
}
