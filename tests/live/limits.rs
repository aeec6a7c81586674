//! What bounds sockets, and what idle ones cost the database.

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::*;

/// Selections that make a message of about 400 kB, so that a few fill the system's buffers.
pub fn wide(field: &str) -> String {
    (0..1600)
        .map(|index| format!("{}{index}: {field} ", "a".repeat(240)))
        .collect()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn operations_on_a_socket_and_sockets_of_a_user_and_of_a_server_are_bounded() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let flags = [
        "--max-socket-operations",
        "2",
        "--max-sockets-per-user",
        "2",
        "--max-connections",
        "8",
    ];
    let listener = app.listen(&flags).await;
    let mut first = listener.following(admin, CHANGES).await;
    for id in ["2", "3"] {
        first.subscribe(id, CHANGES).await;
    }
    assert_eq!(first.error().await["limit"], "max-socket-operations");
    first.send(json!({ "type": "complete", "id": "2" })).await;
    assert_eq!(
        first.result_of("{ __typename }").await["data"]["__typename"],
        "Query"
    );

    let key = admin.api_key(json!({ "name": "feed", "permissions": [] })).await;
    let _second = listener.socket(&key).await;
    let as_admin = json!({ "Authorization": admin.authorization });
    assert_eq!(listener.init(as_admin.clone()).await.close_code().await, 1013);
    let _of_another = listener.socket(&admin.user(&[], None).await).await;
    drop(first);
    let is_let_in = async || match listener
        .connect_with(("authorization", admin.authorization.as_ref().unwrap()))
        .await
    {
        Ok(mut socket) => {
            socket.send(json!({ "type": "connection_init" })).await;
            socket.try_receive().await.is_ok()
        }
        Err(_) => false,
    };
    eventually("the user's place is free again", is_let_in).await;

    let small = app.listen(&["--max-connections", "2"]).await;
    let _only = small.socket(admin).await;
    assert_eq!(small.connect_with(("x-second", "yes")).await.err(), Some(503));
    assert!(admin.via(&Client::of_socket(small.0)).is_signed_in().await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_client_that_stops_reading_is_closed_and_holds_nobody_up() {
    let database = Database::new().await;
    let flags = ["--client-timeout", "2s", "--metrics-listen", "127.0.0.1:0"];
    let mut server = database.serve(&flags).await;
    let metrics = server.metrics();
    let sockets_are = async |count: u32| {
        let page = String::from_utf8(metrics.get("/metrics").await.bytes.to_vec()).unwrap();
        page.contains(&format!("ttscm_sockets_open {count}\n"))
    };
    let admin = server.admin().await;
    let company = admin.company("Acme").await;
    let listener = Listener(server.address);
    let mut stalled = listener
        .following(
            &admin,
            &format!("subscription {{ changes {{ {} }} }}", wide("kind")),
        )
        .await;
    let mut reader = listener.following(&admin, CHANGES).await;
    assert!(sockets_are(2).await);

    let reading = async {
        for _ in 0..60 {
            assert_eq!(reader.event().await["kind"], "CREATED");
        }
    };
    tokio::join!(admin.many_credentials(&company, 60), reading);
    drop(reader);

    eventually("both are closed", async || sockets_are(0).await).await;
    let mut received = 0;
    while stalled.try_receive().await.is_ok() {
        received += 1;
    }
    assert!(received < 60);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_client_that_answers_no_ping_is_closed_and_one_that_does_stays() {
    let app = TestApp::start().await;
    let listener = app.listen(&["--client-timeout", "1s"]).await;
    let mut awake = listener.following(&app.admin, CHANGES).await;
    let mut gone = listener.socket(&app.admin).await;
    let closing = async {
        // Bytes that are read past the WebSocket library get no pong.
        let mut bytes = Vec::new();
        drop(gone.0.get_mut().read_to_end(&mut bytes).await);
        assert_contains(&String::from_utf8_lossy(&bytes), &["does not answer pings"]);
        app.admin.company("Acme").await
    };
    let (company, change) = tokio::join!(closing, awake.event());
    assert_eq!(change["recordId"], company);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn idle_subscribers_share_one_poll_which_ends_with_the_last_of_them() {
    let app = TestApp::start().await;
    let listener = app.listen(&[]).await;
    let mut sockets = Vec::new();
    for query in [CHANGES, EVENTS].repeat(15) {
        sockets.push(listener.following(&app.admin, query).await);
    }
    // A slow machine can only make the count lower.
    let statements_in_a_second = async || {
        let (before, started) = (app.app.statements(), std::time::Instant::now());
        tokio::time::sleep(Duration::from_secs(1)).await;
        (app.app.statements() - before) as f64 / started.elapsed().as_secs_f64()
    };
    assert!(statements_in_a_second().await <= 7.0);
    drop(sockets);
    eventually("the poll has ended", async || {
        statements_in_a_second().await == 0.0
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn pings_are_not_read_faster_than_their_pongs_are() {
    let app = TestApp::start().await;
    let mut socket = app
        .listen(&["--client-timeout", "1s"])
        .await
        .socket(&app.admin)
        .await;
    // A masked ping of 125 bytes, written past the library so that no pong is read.
    let ping = [&[0x89, 0xfd][..], &[0; 4 + 125]].concat();
    let megabyte = ping.repeat(8000);
    let mut sent = 0;
    while socket.0.get_mut().write_all(&megabyte).await.is_ok() {
        sent += 1;
        assert!(sent < 64, "the system's buffers cannot hold this much");
    }
}
