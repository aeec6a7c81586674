//! The two media types of GraphQL over HTTP.

use axum::http::{HeaderMap, HeaderValue, StatusCode, header};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MediaType {
    #[default]
    Json,
    GraphQlResponse,
}

impl MediaType {
    /// `None` if the client accepts neither.
    pub fn accepted(headers: &HeaderMap) -> Option<Self> {
        let lines = headers
            .get_all(header::ACCEPT)
            .into_iter()
            .filter_map(|line| line.to_str().ok());
        let mut ranges = lines
            .flat_map(|line| line.split(','))
            .filter(|range| !range.trim().is_empty())
            .peekable();
        if ranges.peek().is_none() {
            return Some(Self::Json);
        }
        let offers = ranges.filter(|range| is_utf8(range)).filter_map(|range| {
            let quality = parameter(range, "q")
                .and_then(|quality| quality.parse().ok())
                .unwrap_or(1.0_f32);
            let is = |name: &str| essence(range).eq_ignore_ascii_case(name);
            let wildcard = (is("*/*") || is("application/*")).then_some((Self::Json, quality * 0.999));
            let json = is("application/json").then_some((Self::Json, quality));
            json.or(wildcard)
                .or(is("application/graphql-response+json").then_some((Self::GraphQlResponse, quality)))
        });
        let best = offers
            .filter(|(_, quality)| *quality > 0.0)
            .reduce(|best, next| if next.1 > best.1 { next } else { best });
        best.map(|(media_type, _)| media_type)
    }

    pub fn header(self) -> HeaderValue {
        HeaderValue::from_static(match self {
            Self::Json => "application/json; charset=utf-8",
            Self::GraphQlResponse => "application/graphql-response+json; charset=utf-8",
        })
    }

    /// For a well-formed request that cannot be run. Clients of the older type expect 200.
    pub fn rejection_status(self) -> StatusCode {
        match self {
            Self::Json => StatusCode::OK,
            Self::GraphQlResponse => StatusCode::BAD_REQUEST,
        }
    }
}

pub fn has_json_body(headers: &HeaderMap) -> bool {
    let content_type = headers
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok());
    content_type
        .is_some_and(|value| essence(value).eq_ignore_ascii_case("application/json") && is_utf8(value))
}

fn essence(media_type: &str) -> &str {
    media_type.split(';').next().unwrap_or_default().trim()
}

fn parameter<'a>(media_type: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = media_type
        .split(';')
        .skip(1)
        .filter_map(|pair| pair.split_once('='));
    pairs
        .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim().trim_matches('"'))
}

fn is_utf8(media_type: &str) -> bool {
    parameter(media_type, "charset").is_none_or(|charset| {
        ["utf-8", "utf8"]
            .iter()
            .any(|name| charset.eq_ignore_ascii_case(name))
    })
}
