//! The console at `/console/`: one page for every screen's address, its files, and its session cookie.

mod cookie;
mod files;
mod page;
mod session;
mod styles;

use std::sync::Arc;

use axum::Router;
use axum::extract::Path;
use axum::http::{HeaderMap, Uri};
use axum::response::Redirect;
use axum::routing::{get, post};

use self::files::Files;
use self::page::Page;
use super::Site;

pub const RENEW_PATH: &str = "/console/session/renew";
pub const END_PATH: &str = "/console/session/end";

/// Each script and style sheet in `web/console/`, with its path there.
const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/console_files.rs"));

pub fn routes(site: &Arc<Site>) -> anyhow::Result<Router> {
    let files = Arc::new(Files::new()?);
    let page = Arc::new(Page::new(&files.version, !site.options.no_playground)?);
    let send_file =
        move |Path(path): Path<String>, request: HeaderMap| async move { files.respond(&path, &request) };
    let show_page = move |uri: Uri, request: HeaderMap| async move { page.respond(uri.path(), &request) };

    Ok(Router::new()
        .route(RENEW_PATH, post(session::renew))
        .route(END_PATH, post(session::end))
        .with_state(site.clone())
        // The address is relative, so that it keeps a proxy's sub-path.
        .route("/console", get(async || Redirect::temporary("console/")))
        .route("/console/", get(show_page.clone()))
        .route("/console/files/{*path}", get(send_file))
        .route("/console/{*screen}", get(show_page)))
}
