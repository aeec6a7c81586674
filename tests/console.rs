//! The console's routes and its cookie. What needs a browser is in `tests/web`.

use std::io::Read;
use std::time::Duration;

use axum::body::Body;
use axum::http::Request;
use flate2::read::GzDecoder;

use crate::support::*;

const RENEW: &str = "/console/session/renew";
const END: &str = "/console/session/end";

type Headers<'a> = &'a [(&'a str, &'a str)];

const JSON: (&str, &str) = ("content-type", "application/json");
const SAME_ORIGIN: (&str, &str) = ("sec-fetch-site", "same-origin");

async fn send(client: &Client, method: &str, path: &str, headers: Headers<'_>, body: &str) -> Reply {
    let mut request = Request::builder().method(method).uri(path);
    for (name, value) in headers {
        request = request.header(*name, *value);
    }
    client
        .send(request.body(Body::from(body.to_owned())).unwrap())
        .await
}

/// Posts as the console's own page does.
async fn post_with(app: &TestApp, path: &str, cookie: &str) -> Reply {
    let headers = [JSON, SAME_ORIGIN, ("cookie", cookie)];
    send(&app.anonymous(), "POST", path, &headers, "{}").await
}

/// Trades the administrator's refresh token for a cookie.
async fn hand_over(app: &TestApp, origin: &str) -> Reply {
    let body = json!({ "refreshToken": app.admin.refresh_token }).to_string();
    let headers = [JSON, SAME_ORIGIN, ("origin", origin)];
    send(&app.anonymous(), "POST", RENEW, &headers, &body).await
}

fn cookie_of(reply: &Reply) -> &str {
    reply.header("set-cookie").split_once(';').unwrap().0
}

fn body_text(reply: &Reply) -> &str {
    std::str::from_utf8(&reply.bytes).unwrap()
}

#[tokio::test]
async fn every_screens_address_gives_the_page_and_its_files_under_a_sub_path() {
    let app = TestApp::start().await;
    let client = Client::of_router(axum::Router::new().nest_service("/vault", app.router.clone()));
    assert_eq!(client.get("/vault/console").await.header("location"), "console/");

    for screen in ["", "companies", "companies/", "credentials/1/edit?from=2"] {
        let address = format!("/vault/console/{screen}");
        let page = client.get(&address).await;
        assert_eq!(page.header("content-type"), "text/html; charset=utf-8");
        let base = url::Url::parse(&format!("http://proxy.test{address}")).unwrap();
        let links = body_text(&page).split('"').filter(|word| word.contains("files/"));
        let paths: Vec<_> = links
            .map(|link| base.join(link).unwrap().path().to_owned())
            .collect();
        assert!(paths.iter().any(|path| path.ends_with("/main.js")), "{paths:?}");
        for path in paths {
            let file = client.get(&path).await;
            assert_eq!(file.status, 200, "{path}");
            assert!(!file.header("content-type").contains("html"), "{path}");
        }
    }
    for absent in ["files/absent.js", "files/tsconfig.json", "a/b/c/d/e/f/g/h"] {
        assert_eq!(client.get(&format!("/vault/console/{absent}")).await.status, 404);
    }
}

#[tokio::test]
async fn the_page_allows_no_inline_code_and_no_other_host() {
    let app = TestApp::start().await;
    let page = app.anonymous().get("/console/").await;
    let policy = page.header("content-security-policy");

    for directive in [
        "default-src 'none';",
        "script-src 'self';",
        "require-trusted-types-for 'script';",
    ] {
        assert!(policy.contains(directive), "{policy}");
    }
    assert!(!policy.contains("unsafe") && !policy.contains("//"), "{policy}");
    assert_eq!(page.header("cache-control"), "no-store");
}

#[tokio::test]
async fn files_are_compressed_and_are_not_sent_twice() {
    let client = TestApp::start().await.anonymous();
    let path = "/console/files/main.js";
    let file = send(&client, "GET", path, &[("accept-encoding", "gzip")], "").await;
    let mut script = String::new();
    GzDecoder::new(&file.bytes[..])
        .read_to_string(&mut script)
        .unwrap();
    assert_eq!(script, include_str!("../web/console/main.js"));

    let again = send(
        &client,
        "GET",
        path,
        &[("if-none-match", file.header("etag"))],
        "",
    )
    .await;
    assert_eq!((again.status, again.bytes.len()), (304, 0));
}

#[tokio::test]
async fn only_files_of_the_pages_own_version_are_kept_for_good() {
    let client = TestApp::start().await.anonymous();
    let page = client.get("/console/").await;
    let mut words = body_text(&page).split('"');
    let script = words.find(|word| word.ends_with("/main.js")).unwrap();

    let current = client.get(&format!("/console/{script}")).await;
    assert_eq!(current.header("cache-control"), "max-age=31536000, immutable");
    let other = client.get("/console/files/v-0000000000000000/main.js").await;
    assert_eq!(other.header("cache-control"), "no-cache");
    assert_eq!(other.bytes, current.bytes);
}

#[tokio::test]
async fn the_style_sheets_come_as_one() {
    let client = TestApp::start().await.anonymous();
    let sheet = client.get("/console/files/console.css").await;
    assert!(body_text(&sheet).starts_with(include_str!("../web/console/styles/base.css")));
    assert!(!body_text(&sheet).contains("@import"));
}

#[tokio::test]
async fn the_console_and_the_playground_link_to_each_other_only_while_both_are_served() {
    let console_link = r#"href="console/""#;
    let both = TestApp::start().await.anonymous();
    assert!(body_text(&both.get("/").await).contains(console_link));
    assert!(body_text(&both.get("/console/").await).contains(r#"data-playground="true""#));

    let no_playground = TestApp::with_flags(&["--no-playground"]).await.anonymous();
    assert!(body_text(&no_playground.get("/console/").await).contains(r#"data-playground="false""#));

    let no_console = TestApp::with_flags(&["--no-console"]).await;
    assert!(!body_text(&no_console.admin.get("/").await).contains(console_link));
    for path in ["/console", "/console/", "/console/files/main.js"] {
        assert_eq!(no_console.admin.get(path).await.status, 404, "{path}");
    }
    assert_eq!(hand_over(&no_console, "http://localhost").await.status, 404);
}

#[tokio::test]
async fn serve_prints_the_consoles_address_before_the_others() {
    let database = Database::new().await;
    let server = database.serve(&[]).await;
    let first = server
        .banner
        .lines()
        .find(|line| line.contains("http://"))
        .unwrap();
    assert_eq!(
        first,
        format!("The console is at http://{}/console/", server.address)
    );

    let without = database.serve(&["--no-console"]).await;
    assert!(!without.banner.contains("/console"), "{}", without.banner);
}

#[tokio::test]
async fn the_cookie_renews_a_session_and_opens_no_field() {
    let app = TestApp::start().await;
    let first = hand_over(&app, "http://localhost").await;
    let cookie = cookie_of(&first);
    assert_eq!(
        first.header("set-cookie"),
        format!("{cookie}; HttpOnly; SameSite=Strict")
    );
    assert!(!cookie.contains(&app.admin.refresh_token));

    let second = post_with(&app, RENEW, &format!("theme=dark; {cookie}")).await;
    assert_ne!(cookie_of(&second), cookie);
    assert_eq!(second.header("cache-control"), "no-store");
    let access_token = text(&second.body["accessToken"]);
    assert_eq!(second.body, json!({ "accessToken": access_token }));
    let renewed = app
        .anonymous()
        .with_authorization(&format!("Bearer {access_token}"));
    assert_eq!(renewed.data("{ me { email } }").await["me"]["email"], ADMIN_EMAIL);

    let headers = [JSON, SAME_ORIGIN, ("cookie", cookie_of(&second))];
    let query = r#"{"query": "{ me { email } }"}"#;
    let by_cookie = send(&app.anonymous(), "POST", "/graphql", &headers, query).await;
    assert_eq!(by_cookie.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn the_cookie_is_secure_over_https() {
    let app = TestApp::start().await;
    let reply = hand_over(&app, "https://vault.example.com").await;
    assert!(reply.header("set-cookie").ends_with("; Secure"));
}

#[tokio::test]
async fn ending_a_session_removes_the_cookie_and_is_audited() {
    let app = TestApp::start().await;
    let first = hand_over(&app, "http://localhost").await;
    let ended = post_with(&app, END, cookie_of(&first)).await;
    assert_eq!(ended.status, 204);
    assert!(
        ended
            .header("set-cookie")
            .starts_with("ttscm_refresh=; Max-Age=0;")
    );

    assert_eq!(app.admin.query("{ me { id } }").await.status, 401);
    let refused = post_with(&app, RENEW, cookie_of(&first)).await;
    assert_eq!((refused.status, refused.code()), (401, "UNAUTHENTICATED"));
    assert_eq!(refused.header("set-cookie"), ended.header("set-cookie"));
    assert_eq!(post_with(&app, END, cookie_of(&first)).await.status, 204);

    let admin = app.anonymous().sign_in(ADMIN_EMAIL, PASSWORD).await;
    let query = r#"{ me { id } auditEvents(filter: {action: "session.sign_out"}) { nodes { actorId } } }"#;
    let data = admin.data(query).await;
    assert_eq!(
        data["auditEvents"]["nodes"],
        json!([{ "actorId": data["me"]["id"] }])
    );
}

#[tokio::test]
async fn the_token_that_a_script_saw_at_sign_in_is_spent() {
    let app = TestApp::start().await;
    assert_eq!(hand_over(&app, "http://localhost").await.status, 200);
    app.clock.advance(Duration::from_secs(6));
    assert_eq!(hand_over(&app, "http://localhost").await.status, 401);
}

#[tokio::test]
async fn only_the_servers_own_origin_may_use_the_cookie() {
    let allowed_for_the_api = "http://app.example.com";
    let app = TestApp::with_flags(&["--cors-origin", allowed_for_the_api]).await;
    let client = app.anonymous();
    let first = hand_over(&app, "http://localhost").await;
    let sent_always = [("cookie", cookie_of(&first)), ("host", "vault.example.com")];
    let own_origin = ("origin", "http://vault.example.com");

    let refused: [Headers<'_>; 8] = [
        &[JSON],
        &[JSON, ("origin", "null")],
        &[JSON, ("origin", allowed_for_the_api)],
        &[JSON, ("origin", "http://vault.example.com:81")],
        &[JSON, own_origin, ("sec-fetch-site", "same-site")],
        &[JSON, own_origin, ("sec-fetch-site", "cross-site")],
        &[("content-type", "text/plain"), own_origin, SAME_ORIGIN],
        &[own_origin, SAME_ORIGIN],
    ];
    for path in [RENEW, END] {
        for headers in refused {
            let reply = send(&client, "POST", path, &[headers, &sent_always].concat(), "{}").await;
            assert_eq!(
                (reply.status, reply.header("set-cookie")),
                (403, ""),
                "{headers:?}"
            );
        }
        let asking = [
            ("origin", allowed_for_the_api),
            ("access-control-request-method", "POST"),
        ];
        let preflight = send(&client, "OPTIONS", path, &asking, "").await;
        assert_eq!(preflight.header("access-control-allow-origin"), "");
        assert_eq!(send(&client, "GET", path, &sent_always, "").await.status, 405);
    }

    let over_plain_http = [[JSON, own_origin], sent_always].concat();
    assert_eq!(
        send(&client, "POST", RENEW, &over_plain_http, "{}").await.status,
        200
    );
}

#[tokio::test]
async fn a_missing_doubled_or_forged_cookie_gives_no_token() {
    let app = TestApp::start().await;
    let first = hand_over(&app, "http://localhost").await;
    let cookie = cookie_of(&first);

    assert_eq!(post_with(&app, RENEW, "theme=dark").await.status, 204);
    assert_eq!(
        post_with(&app, RENEW, &format!("{cookie}; {cookie}"))
            .await
            .status,
        204
    );
    assert_eq!(post_with(&app, RENEW, &format!("{cookie}A")).await.status, 401);
    assert_eq!(post_with(&app, END, &format!("{cookie}A")).await.status, 204);
    for body in ["", r#"{"refreshToken": 1}"#, &" ".repeat(2000)] {
        let reply = send(&app.anonymous(), "POST", RENEW, &[JSON, SAME_ORIGIN], body).await;
        assert_eq!(reply.fault(), ("BAD_USER_INPUT", "body"));
    }
    assert_eq!(post_with(&app, RENEW, cookie).await.status, 200);
}
