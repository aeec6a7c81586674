//! The playground's HTML and the Content-Security-Policy that goes with it.

use axum::http::HeaderMap;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::libraries::{LIBRARIES, Library};
use crate::http::static_file::StaticFile;

const TEMPLATE: &str = include_str!("../../../web/playground/index.html");

const CONSOLE_LINK: &str = r#"<a href="console/">Console</a>"#;

/// One tab each, in this order.
const EXAMPLES: [&str; 8] = [
    include_str!("../../../web/playground/examples/refused_field.graphql"),
    include_str!("../../../web/playground/examples/catalog.graphql"),
    include_str!("../../../web/playground/examples/reveal.graphql"),
    include_str!("../../../web/playground/examples/restricted.graphql"),
    include_str!("../../../web/playground/examples/why_can_this_user.graphql"),
    include_str!("../../../web/playground/examples/my_permissions.graphql"),
    include_str!("../../../web/playground/examples/audit_trail.graphql"),
    include_str!("../../../web/playground/examples/live.graphql"),
];

/// The one inline style sheet allowed: GraphiQL adds it to stop scrolling behind a dialog or menu.
const SCROLL_LOCK_STYLE: &str = "'sha256-nzTgYzXYDNe6BAHiiI7NNlfK8n/auuOAhh2t92YvuXo='";

pub struct Page {
    html: StaticFile,
    policy: String,
}

impl Page {
    pub fn using_cdn(has_console: bool) -> std::io::Result<Self> {
        let scripts = cdn_sources(".js");
        let styles = cdn_sources(".css");
        Self::new(Library::cdn_url, policy(&scripts, &styles), has_console)
    }

    pub fn using_installed_files(has_console: bool) -> std::io::Result<Self> {
        Self::new(
            |library| format!("playground/{}", library.name),
            policy("", ""),
            has_console,
        )
    }

    fn new(url_of: fn(&Library) -> String, policy: String, has_console: bool) -> std::io::Result<Self> {
        let libraries: Vec<_> = LIBRARIES
            .iter()
            .map(|library| json!({ "url": url_of(library), "integrity": library.integrity }))
            .collect();
        let settings = json!({ "libraries": libraries, "examples": EXAMPLES });
        // Escaped so that no example can end the script element that holds it.
        let settings = settings.to_string().replace('<', "\\u003c");
        let console_link = if has_console { CONSOLE_LINK } else { "" };
        let html = TEMPLATE
            .replace("{{console}}", console_link)
            .replace("{{settings}}", &settings);
        let html = StaticFile::new("index.html", html)?;
        Ok(Self { html, policy })
    }

    pub fn respond(&self, request: &HeaderMap) -> Response {
        let headers = [
            (CONTENT_SECURITY_POLICY, self.policy.as_str()),
            (CACHE_CONTROL, "no-store"),
        ];
        (headers, self.html.respond(request)).into_response()
    }
}

/// Whole URLs, not the host: anyone can publish a script to the CDN.
fn cdn_sources(extension: &str) -> String {
    let mut sources = String::new();
    for library in &LIBRARIES {
        if library.name.ends_with(extension) {
            sources.push(' ');
            sources.push_str(&library.cdn_url());
        }
    }
    sources
}

/// GraphiQL's style sheet carries its fonts and icons as `data:` URLs.
fn policy(scripts: &str, styles: &str) -> String {
    format!(
        "default-src 'none'; script-src 'self'{scripts}; style-src 'self' {SCROLL_LOCK_STYLE}{styles}; \
         font-src data:; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
         frame-ancestors 'none'"
    )
}
