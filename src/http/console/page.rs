//! The console's HTML and the Content-Security-Policy that goes with it.

use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

use super::FILES;
use crate::http::static_file::StaticFile;

const TEMPLATE: &str = include_str!("../../../web/console/index.html");

/// No Trusted Types policy may be made, so no script can turn text into markup.
/// The icon and the second factor's QR code are `data:` images.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

/// Screens share the scripts in these folders. Naming them in the page saves a round trip for each import.
const PRELOADED_FOLDERS: [&str; 3] = ["core/", "shell/", "ui/"];

/// How many folders below `/console/` the address of a screen may be.
const MAX_DEPTH: usize = 6;

/// The server does not know a proxy's sub-path, so the page names its files by relative addresses.
/// Those depend on how deep the page's own address is.
pub struct Page {
    by_depth: Vec<StaticFile>,
}

impl Page {
    pub fn new(version: &str, has_playground: bool) -> std::io::Result<Self> {
        let template = TEMPLATE
            .replace("{{preloads}}", &preloads())
            .replace("{{playground}}", &has_playground.to_string());
        let mut by_depth = Vec::new();
        for depth in 0..=MAX_DEPTH {
            let folder = format!("{}files/{version}", "../".repeat(depth));
            let html = template.replace("{{files}}", &folder);
            by_depth.push(StaticFile::new("index.html", html)?);
        }
        Ok(Self { by_depth })
    }

    pub fn respond(&self, path: &str, request: &HeaderMap) -> Response {
        let screen = path.strip_prefix("/console/").unwrap_or_default();
        let depth = screen.matches('/').count();
        match self.by_depth.get(depth) {
            Some(html) => ([(CONTENT_SECURITY_POLICY, POLICY)], html.respond(request)).into_response(),
            None => StatusCode::NOT_FOUND.into_response(),
        }
    }
}

fn preloads() -> String {
    let mut links = Vec::new();
    for (name, _) in FILES {
        if PRELOADED_FOLDERS.iter().any(|folder| name.starts_with(folder)) {
            let address = format!("{{{{files}}}}/{name}");
            links.push(format!(r#"<link rel="modulepreload" href="{address}" />"#));
        }
    }
    links.join("\n    ")
}
