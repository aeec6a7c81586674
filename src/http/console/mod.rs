//! The console at `/console/`: one page for every screen's address, its files, and its session cookie.

mod cookie;
mod page;
mod session;
mod styles;

use std::sync::Arc;

use axum::Router;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::Redirect;
use axum::routing::{any, get, post};

use self::page::Page;
use super::Site;
use super::static_file::StaticFile;

pub const RENEW_PATH: &str = "/console/session/renew";
pub const END_PATH: &str = "/console/session/end";

/// Each script and style sheet in `web/console/`, with its path there.
const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/console_files.rs"));

/// The one that the page links to. It imports the others.
const STYLE_SHEET: &str = "console.css";

pub fn routes(site: &Arc<Site>) -> anyhow::Result<Router> {
    let mut router = Router::new()
        .route(RENEW_PATH, post(session::renew))
        .route(END_PATH, post(session::end))
        .with_state(site.clone());

    for (name, content) in FILES {
        let file = if *name == STYLE_SHEET {
            StaticFile::new(name, styles::joined(name)?)?
        } else {
            StaticFile::new(name, *content)?
        };
        let file = Arc::new(file);
        let handler = move |request: HeaderMap| async move { file.respond_cacheable(&request) };
        router = router.route(&format!("/console/files/{name}"), get(handler));
    }

    let page = Arc::new(Page::new(!site.options.no_playground)?);
    let show_page = move |uri: Uri, request: HeaderMap| async move { page.respond(uri.path(), &request) };
    Ok(router
        // The address is relative, so that it keeps a proxy's sub-path.
        .route("/console", get(async || Redirect::temporary("console/")))
        .route("/console/", get(show_page.clone()))
        .route("/console/files/{*absent}", any(async || StatusCode::NOT_FOUND))
        .route("/console/{*screen}", get(show_page)))
}
