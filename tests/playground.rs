//! The playground's routes and its installer. What needs npm's real files or a browser is in `tests/web`.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};

use axum::body::Body;
use axum::http::Request;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use crate::support::*;

async fn get_with(client: &Client, path: &str, header: &str, value: &str) -> Reply {
    client
        .send(
            Request::get(path)
                .header(header, value)
                .body(Body::empty())
                .unwrap(),
        )
        .await
}

fn body_text(reply: &Reply) -> &str {
    std::str::from_utf8(&reply.bytes).unwrap()
}

/// The libraries and examples that the page hands to its script.
fn settings(page: &Reply) -> Value {
    let (_, rest) = body_text(page).split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[tokio::test]
async fn the_page_allows_only_pinned_files_with_hashes() {
    let app = TestApp::start().await;
    let page = app.anonymous().get("/").await;

    assert_eq!(page.status, 200);
    assert_eq!(page.header("content-type"), "text/html; charset=utf-8");
    assert_eq!(page.header("cache-control"), "no-store");
    assert!(body_text(&page).contains("ttscm playground install"));
    let libraries = &settings(&page)["libraries"];
    let urls: Vec<_> = pluck(libraries, "url").iter().map(text).collect();
    assert_eq!(urls.len(), 4);
    assert!(
        pluck(libraries, "integrity")
            .iter()
            .all(|hash| text(hash).starts_with("sha384-"))
    );
    let policy = page.header("content-security-policy");
    let outside: Vec<_> = policy
        .split([' ', ';'])
        .filter(|source| source.contains("//"))
        .collect();
    assert_eq!(outside, urls);
    for directive in [
        "default-src 'none';",
        "connect-src 'self';",
        "frame-ancestors 'none'",
    ] {
        assert!(policy.contains(directive), "{policy}");
    }
    assert!(!policy.contains("unsafe"), "{policy}");
}

#[tokio::test]
async fn the_page_finds_its_files_under_a_proxys_sub_path() {
    let app = TestApp::start().await;
    let client = Client::of_router(axum::Router::new().nest_service("/vault", app.router.clone()));
    let page = client.get("/vault/").await;
    let base = url::Url::parse("http://proxy.test/vault/").unwrap();

    let mut paths = Vec::new();
    for attribute in [r#" src=""#, r#""stylesheet" href=""#] {
        for rest in body_text(&page).split(attribute).skip(1) {
            let (link, _) = rest.split_once('"').unwrap();
            paths.push(base.join(link).unwrap().path().to_owned());
        }
    }
    assert_eq!(paths, ["/vault/playground/main.js", "/vault/playground/page.css"]);
    for path in paths {
        assert_eq!(client.get(&path).await.status, 200, "{path}");
    }
}

#[tokio::test]
async fn no_playground_serves_neither_the_page_nor_its_files() {
    let app = TestApp::with_flags(&["--no-playground"]).await;
    let client = app.admin;

    for path in ["/", "/playground/main.js", "/playground/graphiql.js"] {
        assert_eq!(client.get(path).await.status, 404, "{path}");
    }
    assert_eq!(
        client.data("{ __typename }").await,
        json!({ "__typename": "Query" })
    );
}

#[tokio::test]
async fn every_example_runs_on_the_demo_data() {
    let database = Database::new().await;
    let server = database.serve(&["--demo"]).await;
    let admin = server.admin().await;
    let variables = json!({ "userId": admin.data("{ me { id } }").await["me"]["id"] });
    let settings = settings(&admin.get("/").await);

    let examples = settings["examples"].as_array().unwrap();
    assert_eq!(examples.len(), 8);
    let (live, queries) = examples.split_last().unwrap();
    for example in queries {
        let data = admin.call(&text(example), variables.clone()).await.data();
        for (field, value) in data.as_object().unwrap() {
            let shown = value.get("nodes").unwrap_or(value);
            assert!(!shown.is_null() && *shown != json!([]), "{field} shows nothing");
        }
    }

    let mut socket = Listener(server.address).following(&admin, &text(live)).await;
    let create = r#"mutation { createCompany(input: { name: "Live" }) { id } }"#;
    let created = admin.data(create).await;
    assert_eq!(socket.event().await["recordId"], created["createCompany"]["id"]);
}

#[tokio::test]
async fn static_files_are_compressed_for_those_who_ask_and_api_responses_never() {
    let app = TestApp::start().await;
    let admin = app.admin;

    for path in ["/", "/playground/page.css", "/playground/session.js"] {
        let plain = admin.get(path).await;
        for accepted in ["gzip", "br, GZIP ; q=0.5, zstd"] {
            let reply = get_with(&admin, path, "accept-encoding", accepted).await;
            assert_eq!(
                (reply.header("content-encoding"), reply.header("vary")),
                ("gzip", "accept-encoding")
            );
            let mut unpacked = Vec::new();
            GzDecoder::new(&*reply.bytes).read_to_end(&mut unpacked).unwrap();
            assert!(
                unpacked == plain.bytes && reply.bytes.len() < unpacked.len(),
                "{path}"
            );
        }
        for accepted in ["", "br", "gzip;q=0", "gzip;q=0.000, br", "gzip;", "notgzip"] {
            let reply = get_with(&admin, path, "accept-encoding", accepted).await;
            assert_eq!(
                (reply.header("content-encoding"), &reply.bytes),
                ("", &plain.bytes),
                "{accepted}"
            );
        }
    }
    let mut request = Client::request("{ permissionNodes { node description } }", json!({}));
    request
        .headers_mut()
        .insert("accept-encoding", "gzip".parse().unwrap());
    let reply = admin.send(request).await;
    assert!(reply.header("content-encoding").is_empty() && reply.data()["permissionNodes"].is_array());
}

#[tokio::test]
async fn an_unchanged_file_is_not_sent_again() {
    let app = TestApp::start().await;
    let client = app.anonymous();
    let first = client.get("/playground/main.js").await;
    assert_eq!(first.header("cache-control"), "no-cache");

    let same = get_with(
        &client,
        "/playground/main.js",
        "if-none-match",
        first.header("etag"),
    )
    .await;
    let other = get_with(
        &client,
        "/playground/dom.js",
        "if-none-match",
        first.header("etag"),
    )
    .await;

    assert_eq!((same.status, same.bytes.len(), other.status), (304, 0, 200));
}

#[tokio::test]
async fn a_damaged_install_is_not_served_and_does_not_bring_back_the_cdn() {
    let app = TestApp::start().await;
    let client = app.anonymous();
    let folder = app.database.data_dir().join("playground");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("react.js"), "alert(1)").unwrap();
    symlink("../master.key", folder.join("graphiql.js")).unwrap();
    fs::write(folder.join("notes.txt"), "private").unwrap();

    let page = client.get("/").await;
    assert!(!body_text(&page).contains("https:") && !page.header("content-security-policy").contains("//"));
    for url in pluck(&settings(&page)["libraries"], "url") {
        let reply = client.get(&format!("/{}", text(&url))).await;
        assert_eq!(reply.status, 404, "{url}");
        assert!(body_text(&reply).contains("ttscm playground install"), "{url}");
    }
    for path in [
        "/playground/notes.txt",
        "/playground/../master.key",
        "/playground/..%2Fmaster.key",
    ] {
        assert_eq!(client.get(path).await.status, 404, "{path}");
    }
}

/// Runs the installer with `script` in the place of npm, expecting it to fail and to leave nothing behind.
async fn refused_install(database: &Database, script: Option<&str>) -> String {
    let bin = database.folder().join("bin");
    fs::create_dir_all(&bin).unwrap();
    if let Some(script) = script {
        // `npm pack …` then runs the file `pack`. Executing a file that this process has just
        // written could fail with ETXTBSY, while another test is between fork and exec.
        symlink("/bin/sh", bin.join("npm")).unwrap();
        fs::write(
            database.folder().join("pack"),
            format!("PATH=/usr/bin:/bin\n{script}"),
        )
        .unwrap();
    }
    let mut command = database.command(&["playground", "install"]);
    command.env("PATH", bin);

    let error = Output::of(command).await.failure();

    assert_eq!(error.lines().count(), 1, "{error}");
    assert_eq!(fs::read_dir(database.data_dir()).unwrap().count(), 0);
    assert_eq!(
        fs::metadata(database.data_dir()).unwrap().permissions().mode() & 0o777,
        0o700
    );
    error
}

#[tokio::test]
async fn install_says_when_npm_is_missing_or_fails() {
    let missing = refused_install(&Database::sqlite(), None).await;
    assert!(missing.contains("npm is not on the PATH"), "{missing}");

    let script = "printf 'npm error code E404\\nnpm error Not Found\\n' >&2; exit 1";
    let failed = refused_install(&Database::sqlite(), Some(script)).await;
    assert!(
        failed.contains("`npm pack` failed") && failed.contains("code E404, Not Found"),
        "{failed}"
    );
}

#[tokio::test]
async fn install_refuses_packages_that_are_not_the_pinned_ones() {
    let deliver = r#"while [ "$1" != --pack-destination ]; do shift; done; cp react-18.3.1.tgz "$2""#;
    for (path, cause) in [
        (
            Some("package/umd/react.production.min.js"),
            "of react@18.3.1 does not have the expected hash",
        ),
        (Some("package/index.js"), "holds no umd/react.production.min.js"),
        (None, "cannot read react-18.3.1.tgz"),
    ] {
        let database = Database::sqlite();
        let file = database.folder().join("react-18.3.1.tgz");
        if let Some(path) = path {
            let mut archive =
                tar::Builder::new(GzEncoder::new(File::create(file).unwrap(), Compression::fast()));
            let mut header = tar::Header::new_gnu();
            header.set_size(8);
            archive
                .append_data(&mut header, path, b"alert(1)".as_slice())
                .unwrap();
            archive.into_inner().unwrap().finish().unwrap();
        } else {
            fs::write(file, "<html>Sign in to the proxy</html>").unwrap();
        }

        let error = refused_install(&database, Some(deliver)).await;

        assert!(
            error.contains(cause) && error.contains("nothing was installed"),
            "{error}"
        );
    }
}
