//! What browsers, proxies and load balancers need: origins, forwarded addresses, and connections that stay open.

use std::time::Duration;

use axum::body::Body;
use axum::http::Request;
use clap::Parser;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};
use ttscm::http::Options;

use crate::support::*;

/// Only a fault takes this long, however busy the machine is.
const PATIENCE: Duration = Duration::from_secs(30);
const PAST_CLIENT_TIMEOUT: Duration = Duration::from_millis(2500);
const SHORT_FOR_SLOW_LONG_FOR_IDLE: [&str; 4] = ["--client-timeout", "1s", "--idle-timeout", "1h"];

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: Options,
}

async fn connect(server: &Server) -> TcpStream {
    TcpStream::connect(server.address).await.unwrap()
}

/// Whether a request on this connection is answered.
async fn is_answered(socket: &mut TcpStream) -> bool {
    if socket
        .write_all(b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n")
        .await
        .is_err()
    {
        return false;
    }
    let mut answer = Vec::new();
    while !answer.ends_with(b"alive\n") {
        let read = timeout(PATIENCE, socket.read_buf(&mut answer)).await;
        if matches!(read.expect("an answer or the end"), Ok(0) | Err(_)) {
            return false;
        }
    }
    true
}

async fn is_closed_in_time(socket: &mut TcpStream) -> bool {
    timeout(PATIENCE, socket.read_to_end(&mut Vec::new()))
        .await
        .is_ok()
}

#[test]
fn idle_connections_outlast_load_balancers_unless_a_client_timeout_is_given() {
    let idle_timeout = |flags: &[&str]| {
        Flags::parse_from([&["ttscm"], flags].concat())
            .options
            .idle_timeout
    };
    assert_eq!(idle_timeout(&[]), Some(Duration::from_secs(620)));
    assert_eq!(idle_timeout(&["--client-timeout", "5s"]), None);
    assert_eq!(
        idle_timeout(&SHORT_FOR_SLOW_LONG_FOR_IDLE),
        Some(Duration::from_hours(1))
    );
}

#[tokio::test]
async fn an_idle_connection_stays_while_slow_clients_are_cut_off() {
    let database = Database::sqlite();
    let mut server = database.serve(&SHORT_FOR_SLOW_LONG_FOR_IDLE).await;
    let mut idle = connect(&server).await;
    assert!(is_answered(&mut idle).await);
    let mut silent = connect(&server).await;
    let mut slow_at_first = connect(&server).await;
    slow_at_first.write_all(b"GET /hea").await.unwrap();
    let mut slow_later = connect(&server).await;
    assert!(is_answered(&mut slow_later).await);
    slow_later
        .write_all(b"GET /healthz HTTP/1.1\r\nX: ")
        .await
        .unwrap();

    // More bytes do not buy more time.
    let trickle = async {
        while slow_later.write_all(b"x").await.is_ok() {
            sleep(Duration::from_millis(100)).await;
        }
    };
    assert!(timeout(PATIENCE, trickle).await.is_ok());
    assert!(is_closed_in_time(&mut silent).await);
    assert!(is_closed_in_time(&mut slow_at_first).await);
    sleep(PAST_CLIENT_TIMEOUT).await;
    assert!(is_answered(&mut idle).await);

    terminate(&server.child).await;
    assert!(server.exit().await, "{}", server.log());
}

#[tokio::test]
async fn the_idle_timeout_closes_a_connection() {
    let database = Database::sqlite();
    for (variable, flags) in [
        ("TTSCM_IDLE_TIMEOUT", &["serve", "--client-timeout", "1h"][..]),
        ("TTSCM_CLIENT_TIMEOUT", &["serve"]),
    ] {
        let mut command = database.command(flags);
        command.env(variable, "1s");
        let server = Server::start(&database, command).await;
        let mut socket = connect(&server).await;
        assert!(is_answered(&mut socket).await);
        assert!(is_closed_in_time(&mut socket).await, "{variable}");
    }
}

#[tokio::test]
async fn a_full_server_closes_an_idle_connection_for_a_new_one() {
    let database = Database::sqlite();
    let flags = [&SHORT_FOR_SLOW_LONG_FOR_IDLE[..], &["--max-connections", "1"]].concat();
    let server = database.serve(&flags).await;
    let mut old = connect(&server).await;
    assert!(is_answered(&mut old).await);
    // Being full is not enough: somebody must be waiting.
    sleep(PAST_CLIENT_TIMEOUT).await;
    assert!(is_answered(&mut old).await);

    let mut new = connect(&server).await;
    assert!(is_answered(&mut new).await);
    assert!(!is_answered(&mut old).await);
}

#[tokio::test]
async fn a_forwarded_address_is_read_in_every_usual_form() {
    let app = TestApp::with_flags(&["--trusted-proxy", "10.0.0.0/8,fd00::/8"]).await;
    let proxy = "10.0.0.1";
    let cases: [(&[&str], &str); 15] = [
        (&["2001:db8::2"], "2001:db8::2"),
        (&["[2001:db8::2]"], "2001:db8::2"),
        (&["[2001:db8::2]:4711"], "2001:db8::2"),
        (&["\"[2001:db8::2]:4711\""], "2001:db8::2"),
        (&["2001:db8::2:47110"], "2001:db8::2"),
        (&["2001:db8:0:0:0:0:0:2:443"], "2001:db8::2"),
        (&["fe80::2%eth0"], "fe80::2"),
        (&["[fe80::2%25eth0]:4711"], "fe80::2"),
        (&["[::ffff:203.0.113.9]"], "203.0.113.9"),
        (&["192.0.2.1,203.0.113.9:4711,\t[fd00::1]"], "203.0.113.9"),
        (&["192.0.2.1, 203.0.113.9", "10.0.0.2"], "203.0.113.9"),
        // What stands left of a hop that cannot be read is not believed.
        (&["192.0.2.1, unknown"], proxy),
        (&["192.0.2.1,"], proxy),
        (&["192.0.2.1, [2001:db8::2"], proxy),
        (&["192.0.2.1:http"], proxy),
    ];
    for (lines, expected) in cases {
        let mut request = Client::request(
            r#"mutation { createCompany(input: { name: "A" }) { id } }"#,
            json!({}),
        );
        for line in lines {
            request
                .headers_mut()
                .append("x-forwarded-for", line.parse().unwrap());
        }
        app.admin.seen_from(proxy).send(request).await.data();
        assert_eq!(app.admin.events("").await[0]["ipAddress"], expected, "{lines:?}");
    }
}

#[tokio::test]
async fn a_preflight_admits_apps_own_origins_and_apollos_headers() {
    let listed =
        "tauri://localhost,Capacitor://LocalHost/,app://ui:8100,chrome-extension://abcdef,https://a.test:443";
    let app = TestApp::with_flags(&["--cors-origin", listed]).await;
    for (origin, is_allowed) in [
        ("tauri://localhost", true),
        ("capacitor://localhost", true),
        ("app://ui:8100", true),
        ("chrome-extension://abcdef", true),
        ("https://a.test", true),
        ("app://ui", false),
        ("http://localhost", false),
        ("null", false),
    ] {
        let preflight = Request::options("/graphql")
            .header("origin", origin)
            .header("access-control-request-method", "POST");
        let reply = app.anonymous().send(preflight.body(Body::empty()).unwrap()).await;
        let expected = if is_allowed { origin } else { "" };
        assert_eq!(reply.header("access-control-allow-origin"), expected);
        let apollo = [
            "apollographql-client-name",
            "apollographql-client-version",
            "apollographql-library-name",
            "apollographql-library-version",
            "apollo-require-preflight",
            "x-apollo-operation-name",
        ];
        assert_contains(reply.header("access-control-allow-headers"), &apollo);
    }
}

#[test]
fn what_is_no_origin_is_refused() {
    for text in [
        "null",
        "*",
        "localhost:5173",
        "tauri://",
        "tauri://*",
        "tauri://localhost/app",
        "file://host",
        "https://*.a.test",
        "https://a.test/?x",
    ] {
        assert!(
            Flags::try_parse_from(["ttscm", "--cors-origin", text]).is_err(),
            "{text}"
        );
    }
}
