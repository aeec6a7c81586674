//! A file held in memory, plain and compressed. Only these are ever compressed: they hold no secret.

use std::io::Write;

use aws_lc_rs::digest::{SHA384, digest};
use axum::body::Bytes;
use axum::http::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, ETAG, IF_NONE_MATCH, VARY,
};
use axum::http::{HeaderMap, HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use data_encoding::BASE64;
use flate2::Compression;
use flate2::write::GzEncoder;

pub struct StaticFile {
    content_type: &'static str,
    /// Weak, because it stands for both encodings.
    etag: String,
    plain: Bytes,
    gzipped: Bytes,
}

impl StaticFile {
    pub fn new(name: &str, content: impl Into<Bytes>) -> std::io::Result<Self> {
        let plain = content.into();
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&plain)?;
        let content_type = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            _ => "text/javascript; charset=utf-8",
        };
        let etag = format!("W/\"{}\"", integrity_of(&plain));
        Ok(Self {
            content_type,
            etag,
            gzipped: encoder.finish()?.into(),
            plain,
        })
    }

    /// Lets the browser keep the file, as long as it asks each time whether it is still current.
    pub fn respond_cacheable(&self, request: &HeaderMap) -> Response {
        let caching = [(CACHE_CONTROL, "no-cache"), (ETAG, self.etag.as_str())];
        if list_items(request, IF_NONE_MATCH).any(|etag| etag == self.etag) {
            return (StatusCode::NOT_MODIFIED, caching, [(VARY, ACCEPT_ENCODING)]).into_response();
        }
        (caching, self.respond(request)).into_response()
    }

    pub fn respond(&self, request: &HeaderMap) -> Response {
        let headers = [(CONTENT_TYPE, self.content_type), (VARY, "accept-encoding")];
        if accepts_gzip(request) {
            (headers, [(CONTENT_ENCODING, "gzip")], self.gzipped.clone()).into_response()
        } else {
            (headers, self.plain.clone()).into_response()
        }
    }
}

/// The hash of `content` in the form that Subresource Integrity uses.
pub fn integrity_of(content: &[u8]) -> String {
    format!("sha384-{}", BASE64.encode(digest(&SHA384, content).as_ref()))
}

fn accepts_gzip(request: &HeaderMap) -> bool {
    for item in list_items(request, ACCEPT_ENCODING) {
        let (coding, parameter) = item.split_once(';').unwrap_or((item, "q=1"));
        let (_, weight) = parameter.split_once('=').unwrap_or_default();
        let weight: f32 = weight.trim().parse().unwrap_or(0.0);
        if weight > 0.0 && coding.trim_end().eq_ignore_ascii_case("gzip") {
            return true;
        }
    }
    false
}

/// The items of a comma-separated header, over all its lines.
fn list_items(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = &str> {
    let lines = headers
        .get_all(name)
        .into_iter()
        .filter_map(|line| line.to_str().ok());
    lines.flat_map(|line| line.split(',')).map(str::trim)
}
