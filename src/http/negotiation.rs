//! The two media types of GraphQL over HTTP.

use axum::http::{HeaderMap, HeaderValue, StatusCode, header};

/// A type that the client names wins over a wildcard of the same quality.
const WILDCARD_DISCOUNT: f32 = 0.999;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MediaType {
    #[default]
    Json,
    GraphQlResponse,
}

impl MediaType {
    /// `None` if the client accepts neither.
    pub fn accepted(headers: &HeaderMap) -> Option<Self> {
        let mut ranges = accepted_ranges(headers).peekable();
        if ranges.peek().is_none() {
            return Some(Self::Json);
        }
        // The first of the highest quality wins. A quality of 0 refuses a type.
        let mut best = None;
        let mut best_quality = 0.0;
        for range in ranges {
            if let Some(offer) = Offer::parse(range)
                && offer.quality > best_quality
            {
                best = Some(offer.media_type);
                best_quality = offer.quality;
            }
        }
        best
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

/// One range of an `Accept` header that the server can satisfy.
struct Offer {
    media_type: MediaType,
    quality: f32,
}

impl Offer {
    fn parse(range: &str) -> Option<Self> {
        if !is_utf8(range) {
            return None;
        }
        let written_quality = parameter(range, "q").and_then(|quality| quality.parse().ok());
        let mut quality = written_quality.unwrap_or(1.0);
        let media_type = if has_name(range, "application/graphql-response+json") {
            MediaType::GraphQlResponse
        } else if has_name(range, "application/json") {
            MediaType::Json
        } else if has_name(range, "*/*") || has_name(range, "application/*") {
            quality *= WILDCARD_DISCOUNT;
            MediaType::Json
        } else {
            return None;
        };
        Some(Self { media_type, quality })
    }
}

fn accepted_ranges(headers: &HeaderMap) -> impl Iterator<Item = &str> {
    let values = headers.get_all(header::ACCEPT).into_iter();
    let lines = values.filter_map(|value| value.to_str().ok());
    let ranges = lines.flat_map(|line| line.split(','));
    ranges.filter(|range| !range.trim().is_empty())
}

pub fn has_json_body(headers: &HeaderMap) -> bool {
    let value = headers.get(header::CONTENT_TYPE);
    let Some(content_type) = value.and_then(|value| value.to_str().ok()) else {
        return false;
    };
    has_name(content_type, "application/json") && is_utf8(content_type)
}

/// Compares what stands before the parameters.
fn has_name(media_type: &str, name: &str) -> bool {
    let written = media_type.split(';').next().unwrap_or_default();
    written.trim().eq_ignore_ascii_case(name)
}

fn parameter<'a>(media_type: &'a str, name: &str) -> Option<&'a str> {
    for pair in media_type.split(';').skip(1) {
        if let Some((key, value)) = pair.split_once('=')
            && key.trim().eq_ignore_ascii_case(name)
        {
            return Some(value.trim().trim_matches('"'));
        }
    }
    None
}

fn is_utf8(media_type: &str) -> bool {
    match parameter(media_type, "charset") {
        Some(charset) => charset.eq_ignore_ascii_case("utf-8") || charset.eq_ignore_ascii_case("utf8"),
        None => true,
    }
}
