//! The GraphiQL playground at `/`. Its libraries come from a CDN until they are installed in the data folder.

mod install;
mod libraries;
mod page;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::Router;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::sync::OnceCell;

pub use install::install;
use libraries::{LIBRARIES, Library};
use page::Page;

use super::static_file::StaticFile;

const ASSETS: [(&str, &str); 9] = [
    ("page.css", include_str!("../../../web/playground/page.css")),
    ("main.js", include_str!("../../../web/playground/main.js")),
    ("dom.js", include_str!("../../../web/playground/dom.js")),
    ("editor.js", include_str!("../../../web/playground/editor.js")),
    ("loader.js", include_str!("../../../web/playground/loader.js")),
    (
        "memory-storage.js",
        include_str!("../../../web/playground/memory-storage.js"),
    ),
    ("session.js", include_str!("../../../web/playground/session.js")),
    ("sign-in.js", include_str!("../../../web/playground/sign-in.js")),
    ("socket.js", include_str!("../../../web/playground/socket.js")),
];

/// The page and its files. An install takes effect without a restart.
pub fn routes(data_dir: &Path, has_console: bool) -> anyhow::Result<Router> {
    let folder = installed_folder(data_dir);
    let mut router = Router::new();
    for (name, content) in ASSETS {
        let file = Arc::new(StaticFile::new(name, content)?);
        let handler = move |request: HeaderMap| async move { file.respond_cacheable(&request) };
        router = router.route(&format!("/playground/{name}"), get(handler));
    }
    for library in &LIBRARIES {
        let file = Arc::new(InstalledFile {
            library,
            path: folder.join(library.name),
            loaded: OnceCell::new(),
        });
        let handler = move |request: HeaderMap| async move { file.respond(&request).await };
        router = router.route(&format!("/playground/{}", library.name), get(handler));
    }
    let pages = Arc::new(Pages {
        folder,
        cdn: Page::using_cdn(has_console)?,
        installed: Page::using_installed_files(has_console)?,
    });
    let handler = move |request: HeaderMap| async move { pages.current().respond(&request) };
    Ok(router.route("/", get(handler)))
}

fn installed_folder(data_dir: &Path) -> PathBuf {
    data_dir.join("playground")
}

struct Pages {
    folder: PathBuf,
    cdn: Page,
    installed: Page,
}

impl Pages {
    /// The folder alone decides: damaged or outdated files must not send a closed network to the CDN.
    fn current(&self) -> &Page {
        if self.folder.exists() {
            &self.installed
        } else {
            &self.cdn
        }
    }
}

/// A library in the data folder. It is checked when first asked for, and then served from memory.
struct InstalledFile {
    library: &'static Library,
    path: PathBuf,
    loaded: OnceCell<StaticFile>,
}

impl InstalledFile {
    async fn respond(&self, request: &HeaderMap) -> Response {
        match self.loaded.get_or_try_init(|| self.load()).await {
            Ok(file) => file.respond_cacheable(request),
            Err(error) => {
                let advice = "a playground file is missing or damaged: run `ttscm playground install`";
                tracing::warn!(path = %self.path.display(), %error, "{advice}");
                (StatusCode::NOT_FOUND, advice).into_response()
            }
        }
    }

    async fn load(&self) -> anyhow::Result<StaticFile> {
        let library = self.library;
        let path = self.path.clone();
        let reading = tokio::task::spawn_blocking(move || {
            let content = library.read_verified(File::open(path)?)?;
            Ok(StaticFile::new(library.name, content)?)
        });
        reading.await?
    }
}
