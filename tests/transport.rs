//! GraphQL over HTTP, the headers, and slow clients.

use axum::body::Body;
use axum::http::Request;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

const MODERN: &str = "application/graphql-response+json";

fn post(content_type: &str, accept: &str, body: &str) -> Request<Body> {
    Request::post("/graphql")
        .header("content-type", content_type)
        .header("accept", accept)
        .body(body.to_owned().into())
        .unwrap()
}

#[tokio::test]
async fn get_runs_queries_and_never_mutations() {
    let app = TestApp::start().await;
    let document = r#"query A($n: Int!) { companies(first: $n) { totalCount } } mutation B { createCompany(input: { name: "A" }) { id } }"#;
    let get = async |operation: &str| {
        let pairs = [
            ("query", document),
            ("operationName", operation),
            ("variables", r#"{"n":1}"#),
        ];
        let mut url = url::form_urlencoded::Serializer::new(String::new());
        url.extend_pairs(pairs);
        app.admin.get(&format!("/graphql?{}", url.finish())).await
    };
    let refused = get("B").await;
    assert_eq!(refused.status, 405);
    assert_eq!(refused.header("allow"), "POST");
    assert_eq!(get("A").await.data(), json!({ "companies": { "totalCount": 0 } }));
}

#[tokio::test]
async fn head_is_answered_as_get_is_without_the_body() {
    let app = TestApp::start().await;
    for (path, status) in [
        ("/graphql?query=%7B__typename%7D", 200),
        ("/graphql", 400),
        ("/graphql?query=mutation%7BsignOut%7D", 405),
    ] {
        let get = app.admin.get(path).await;
        let request = Request::head(path).body(Body::empty()).unwrap();
        let head = app.admin.send(request).await;
        assert_eq!(head.status, status, "{path}");
        assert_eq!(head.bytes, "");
        assert_eq!(head.header("content-length"), get.bytes.len().to_string());
        for name in ["content-type", "allow"] {
            assert_eq!(head.header(name), get.header(name), "{path}");
        }
    }
    assert!(app.admin.is_signed_in().await);

    let request = Request::put("/graphql").body(Body::empty()).unwrap();
    let put = app.admin.send(request).await;
    assert_eq!(put.status, 405);
    assert_eq!(put.header("allow"), "GET, HEAD, POST");
}

#[tokio::test]
async fn the_status_follows_the_media_type() {
    let app = TestApp::start().await;
    let json = "application/json";
    let good = r#"{"query":"{ __typename }"}"#;
    let broken = r#"{"query":"{"}"#;
    for (content_type, accept, body, status, answered_as) in [
        (json, "*/*", good, 200, json),
        (json, json, broken, 200, json),
        (
            json,
            "application/json;q=0.9, application/graphql-response+json",
            broken,
            400,
            MODERN,
        ),
        (json, "text/html", good, 406, json),
        (json, json, &format!("[{good}]"), 400, json),
        (json, json, r#"{"query":7}"#, 400, json),
        ("multipart/form-data; boundary=x", json, good, 415, json),
        ("text/plain", json, good, 415, json),
        ("application/json; charset=utf-16", json, good, 415, json),
    ] {
        let reply = app.anonymous().send(post(content_type, accept, body)).await;
        assert_eq!(reply.status, status, "{accept} {body}");
        let expected_type = format!("{answered_as}; charset=utf-8");
        assert_eq!(reply.header("content-type"), expected_type, "{accept} {body}");
    }
}

#[tokio::test]
async fn an_answer_is_never_cached_framed_or_compressed_and_has_an_id_that_the_log_has_too() {
    let app = TestApp::start().await;
    let mut request = Client::request("{ permissionNodes { node description } }", json!({}));
    request
        .headers_mut()
        .insert("accept-encoding", "gzip, br".parse().unwrap());
    request
        .headers_mut()
        .insert("x-request-id", "not an id".parse().unwrap());
    let reply = app.admin.send(request).await;
    let headers = [
        "cache-control",
        "x-content-type-options",
        "x-frame-options",
        "referrer-policy",
        "content-encoding",
    ];
    assert_eq!(
        headers.map(|name| reply.header(name)),
        ["no-store", "nosniff", "DENY", "no-referrer", ""]
    );
    assert_eq!(log::lines_with(reply.header("x-request-id")).len(), 1);
    assert_ne!(reply.header("x-request-id"), "not an id");
    for (path, status) in [
        ("/healthz", 200),
        ("/readyz", 200),
        ("/typed-a-secret-here?and=here", 404),
    ] {
        assert_eq!(app.anonymous().get(path).await.status, status);
    }
    assert_eq!(log::lines_with("typed-a-secret"), [""; 0]);
}

#[tokio::test]
async fn only_listed_origins_get_cors_headers() {
    let app = TestApp::with_flags(&["--cors-origin", "https://App.example.com/,http://localhost:5173"]).await;
    for (origin, allowed) in [
        ("https://app.example.com", true),
        ("http://localhost:5173", true),
        ("https://app.example.com.evil.example", false),
    ] {
        let preflight = Request::options("/graphql")
            .header("origin", origin)
            .header("access-control-request-method", "POST");
        let reply = app.anonymous().send(preflight.body(Body::empty()).unwrap()).await;
        assert_eq!(reply.header("access-control-allow-origin") == origin, allowed);
        let mut request = Client::request("{ me { id } }", json!({}));
        request.headers_mut().insert("origin", origin.parse().unwrap());
        let expired = app
            .anonymous()
            .with_authorization("Bearer old")
            .send(request)
            .await;
        assert_eq!(
            (
                expired.status,
                expired.header("access-control-allow-origin") == origin
            ),
            (401, allowed)
        );
    }
}

#[tokio::test]
async fn a_request_that_takes_too_long_is_answered_with_the_limit() {
    let app = TestApp::start().await;
    let server = app.database.serve(&["--request-timeout", "1ms"]).await;
    let reply = server.anonymous().try_sign_in(ADMIN_EMAIL, PASSWORD, None).await;
    assert_eq!(reply.code(), "LIMIT_EXCEEDED");
    assert_eq!(reply.error()["extensions"]["limit"], "request-timeout");
}

#[tokio::test]
async fn a_client_that_stalls_is_cut_off() {
    let database = Database::new().await;
    let server = database.serve(&["--client-timeout", "300ms"]).await;
    let head =
        "POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 99\r\n";
    for (sent, expected) in [
        ("", ""),
        (head, ""),
        (&format!("{head}\r\n{{"), "client-timeout"),
        ("GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n", "alive"),
    ] {
        let mut socket = tokio::net::TcpStream::connect(server.address).await.unwrap();
        let mut answer = String::new();
        socket.write_all(sent.as_bytes()).await.unwrap();
        let closed = tokio::time::timeout(
            std::time::Duration::from_secs(20),
            socket.read_to_string(&mut answer),
        )
        .await;
        assert!(closed.is_ok() && answer.contains(expected), "{sent}: {answer}");
    }
}
