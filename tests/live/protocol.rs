//! The handshake, the protocol's close codes, and queries and mutations on a socket.

use futures_util::SinkExt;
use tokio::io::AsyncWriteExt;
use tokio_tungstenite::tungstenite::Message;

use super::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn each_breach_of_the_protocol_has_its_close_code() {
    let app = TestApp::start().await;
    let listener = app.listen(&["--max-body-bytes", "2000"]).await;
    let subscribe = json!({ "type": "subscribe", "id": "1", "payload": { "query": CHANGES } }).to_string();
    let too_long = json!({ "type": "ping", "payload": { "padding": "x".repeat(2000) } }).to_string();
    for (text, code) in [
        ("not JSON", 4400),
        (r#"["ping", null, null]"#, 4400),
        (r#"{"type":"start"}"#, 4400),
        (r#"{"type":"next","id":"1","payload":{}}"#, 4400),
        (r#"{"type":"subscribe","id":"2"}"#, 4400),
        (r#"{"type":"subscribe","id":"","payload":{}}"#, 4400),
        (r#"{"type":"subscribe","id":2,"payload":{}}"#, 4400),
        (r#"{"type":"subscribe","id":"2","payload":"{ me }"}"#, 4400),
        (r#"{"type":"complete"}"#, 4400),
        (r#"{"type":"connection_init"}"#, 4429),
        (&subscribe, 4409),
        (&too_long, 1009),
    ] {
        let mut socket = listener.following(&app.admin, CHANGES).await;
        socket.0.send(Message::text(text)).await.unwrap();
        assert_eq!(socket.close_code().await, code, "{text}");
    }

    let mut binary = listener.socket(&app.admin).await;
    binary.0.send(Message::binary(b"{}".to_vec())).await.unwrap();
    assert_eq!(binary.close_code().await, 4400);

    let mut broken = listener.socket(&app.admin).await;
    let reserved_opcode = [0x83, 0x80, 0, 0, 0, 0];
    broken.0.get_mut().write_all(&reserved_opcode).await.unwrap();
    assert_eq!(broken.close_code().await, 1002);

    let mut early = listener.connect().await;
    early.expect_nothing_more().await;
    early.subscribe("1", CHANGES).await;
    assert_eq!(early.close_code().await, 4401);

    assert_eq!(listener.handshake(&[]).await.unwrap().close_code().await, 4406);

    let impatient = app.listen(&["--client-timeout", "1s"]).await;
    assert_eq!(impatient.connect().await.close_code().await, 4408);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_token_or_key_comes_in_the_parameters_or_the_header_and_never_in_the_cookie() {
    let app = TestApp::start().await;
    let listener = app.listen(&[]).await;
    let token = app.admin.authorization.clone().unwrap();
    let key = app
        .admin
        .api_key(json!({ "name": "feed", "permissions": [] }))
        .await;
    listener.socket(&key).await;
    let mut lower_case = listener.init(json!({ "authorization": token })).await;
    assert_eq!(lower_case.receive().await["type"], "connection_ack");

    let init = json!({ "type": "connection_init" });
    let mut by_header = listener.connect_with(("authorization", &token)).await.unwrap();
    by_header.send(init.clone()).await;
    assert_eq!(by_header.receive().await["type"], "connection_ack");

    let cookie = format!("ttscm_refresh={}", app.admin.refresh_token);
    let mut by_cookie = listener.connect_with(("cookie", &cookie)).await.unwrap();
    by_cookie.send(init).await;
    assert_eq!(by_cookie.close_code().await, 4403);

    for parameters in [
        json!({}),
        json!({ "Authorization": "Bearer hunter2-socket" }),
        json!({ "Authorization": 7 }),
        json!({ "Authorization": token, "authorization": token }),
    ] {
        assert_eq!(listener.init(parameters).await.close_code().await, 4403);
    }
    assert!(
        !app.admin
            .events(r#"action: "session.authenticate""#)
            .await
            .is_empty()
    );
    assert_eq!(log::lines_with("hunter2-socket"), NO_NAMES);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn only_our_own_and_the_allowed_origins_may_open_a_socket() {
    let database = Database::new().await;
    let flags = [
        "--cors-origin",
        "https://app.example",
        "--public-url",
        "https://vault.example/tools",
    ];
    let server = database.serve(&flags).await;
    let listener = Listener(server.address);
    let own = format!("http://{}", server.address);
    for (origin, refusal) in [
        (own.as_str(), None),
        ("https://app.example", None),
        ("https://vault.example", None),
        ("https://vault.example.net", Some(403)),
        ("http://app.example", Some(403)),
        ("http://127.0.0.1:1", Some(403)),
        ("null", Some(403)),
    ] {
        assert_eq!(
            listener.connect_with(("origin", origin)).await.err(),
            refusal,
            "{origin}"
        );
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn queries_and_mutations_on_a_socket_are_planned_guarded_and_audited() {
    let app = TestApp::start().await;
    let listener = app.listen(&["--no-introspection"]).await;
    let company = app.admin.company("Acme").await;
    let credential = app
        .admin
        .credential(&company, "Router", &[("password", "s3cret")])
        .await;
    let user = app
        .admin
        .user(&["credential.*", "credential.fetch", "company.create"], None)
        .await;
    let mut socket = listener.socket(&user).await;

    let reveal = format!(r#"{{ credential(id: "{credential}") {{ secureValues {{ key value }} }} }}"#);
    assert_eq!(
        socket.result_of(&reveal).await["data"],
        app.admin.reveal(&credential).await.data()
    );
    let refused = socket.result_of("{ companies { totalCount } }").await;
    assert_eq!(
        refused["errors"][0]["extensions"]["missing"],
        json!(["company.fetch.many"])
    );
    // The library alone would run this twice.
    let create = r#"createCompany(input: { name: "Once" }) { id }"#;
    socket
        .result_of(&format!("mutation {{ {create} {create} }}"))
        .await;
    assert_eq!(app.admin.company_names().await, ["Acme", "Once"]);

    let events = app.admin.events(&format!(r#"actorId: "{}""#, user.id)).await;
    let actions = [
        "company.create",
        "company.fetch.many",
        "credential.secure_values.read",
        "session.sign_in",
    ];
    assert_eq!(pluck(&json!(events), "action"), actions);
    assert_eq!(events[0]["ipAddress"], "127.0.0.1");

    let costly = "{ companies(first: 100) { nodes { credentials(first: 100) { nodes { versions(first: 100) { nodes { version } } } } } } }";
    socket.subscribe("1", costly).await;
    assert_eq!(socket.error().await["limit"], "max-cost");
    for invalid in [
        "{ __schema { types { name } } }",
        "subscription { __typename }",
        "subscription { a: changes { kind } b: changes { kind } }",
        "subscription { changes @skip(if: true) { kind } }",
    ] {
        socket.subscribe("1", invalid).await;
        assert_eq!(
            socket.error().await["code"],
            "GRAPHQL_VALIDATION_FAILED",
            "{invalid}"
        );
    }
    socket
        .subscribe("1", r#"subscription { changes(companyId: "x") { kind } }"#)
        .await;
    assert_eq!(socket.error().await["field"], "companyId");

    let over_http = user.query(CHANGES).await;
    assert_eq!(over_http.code(), "GRAPHQL_VALIDATION_FAILED");
    assert_contains(over_http.message(), &["WebSocket"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_completed_subscription_sends_no_more_and_frees_its_id() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let mut socket = app.listen(&[]).await.following(&app.admin, CHANGES).await;
    for id in ["1", "never used"] {
        socket.send(json!({ "type": "complete", "id": id })).await;
    }
    let query = "subscription ($id: ID) { ...Root } fragment Root on Subscription { news: changes(companyId: $id) { __typename kind } }";
    let payload = json!({ "query": query, "variables": { "id": company } });
    socket
        .send(json!({ "type": "subscribe", "id": "1", "payload": payload }))
        .await;
    socket.expect_nothing_more().await;
    for _ in 0..2 {
        touch(&app.admin, &company).await;
        let data = json!({ "news": { "__typename": "Change", "kind": "UPDATED" } });
        assert_eq!(
            socket.receive().await,
            json!({ "type": "next", "id": "1", "payload": { "data": data } })
        );
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_shutdown_answers_the_mutation_under_way_and_then_closes() {
    let database = Database::new().await;
    let mut server = database.serve(&[]).await;
    let listener = Listener(server.address);
    let admin = server.admin().await;
    let mut uninitialised = listener.connect().await;
    let mut idle = listener.following(&admin, CHANGES).await;
    let mut writing = listener.socket(&admin).await;
    let held = database.hold_writes().await;
    writing
        .subscribe(
            "1",
            r#"mutation { createCompany(input: { name: "Late" }) { id } }"#,
        )
        .await;
    writing.expect_nothing_more().await;

    terminate(&server.child).await;
    assert_eq!(idle.close_code().await, 1001);
    assert_eq!(uninitialised.close_code().await, 1001);
    drop(held);
    assert!(writing.event().await["id"].is_string());
    assert_eq!(writing.receive().await["type"], "complete");
    assert_eq!(writing.close_code().await, 1001);
    assert!(server.exit().await);
}
