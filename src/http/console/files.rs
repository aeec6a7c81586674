//! The console's scripts and styles, at addresses that change whenever any of them does.

use std::collections::HashMap;

use aws_lc_rs::digest::{Context, SHA256};
use axum::http::header::CACHE_CONTROL;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use data_encoding::HEXLOWER;

use super::{FILES, styles};
use crate::http::static_file::StaticFile;

/// The one that the page links to. It imports the others.
const STYLE_SHEET: &str = "console.css";

const VERSION_PREFIX: &str = "v-";
const KEEP_FOR_GOOD: &str = "max-age=31536000, immutable";

pub struct Files {
    /// The folder under which the page names them, such as `v-0123456789abcdef`.
    pub version: String,
    by_name: HashMap<&'static str, StaticFile>,
}

impl Files {
    pub fn new() -> anyhow::Result<Self> {
        let mut hash = Context::new(&SHA256);
        let mut by_name = HashMap::new();
        for &(name, content) in FILES {
            hash.update(name.as_bytes());
            hash.update(content.as_bytes());
            let file = if name == STYLE_SHEET {
                StaticFile::new(name, styles::joined(name)?)?
            } else {
                StaticFile::new(name, content)?
            };
            by_name.insert(name, file);
        }
        let digits = HEXLOWER.encode(&hash.finish().as_ref()[..8]);
        let version = format!("{VERSION_PREFIX}{digits}");
        Ok(Self { version, by_name })
    }

    /// Under this version a browser keeps a file without asking again, so a new tab fetches none.
    /// Any other version gets the file too, but not to keep: during an upgrade, the page may be another instance's.
    pub fn respond(&self, path: &str, request: &HeaderMap) -> Response {
        let versioned = path
            .split_once('/')
            .filter(|(folder, _)| folder.starts_with(VERSION_PREFIX));
        let (version, name) = versioned.unwrap_or(("", path));
        let Some(file) = self.by_name.get(name) else {
            return StatusCode::NOT_FOUND.into_response();
        };
        if version == self.version {
            ([(CACHE_CONTROL, KEEP_FOR_GOOD)], file.respond(request)).into_response()
        } else {
            file.respond_cacheable(request)
        }
    }
}
