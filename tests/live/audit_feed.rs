//! `auditEvents` has no gap and no repeat.

use super::*;

pub async fn newest_cursor(admin: &Client) -> String {
    let page = admin.data("{ auditEvents(first: 1) { edges { cursor } } }").await;
    text(&page["auditEvents"]["edges"][0]["cursor"])
}

fn events_with(arguments: &str) -> String {
    EVENTS.replace("auditEvents", &format!("auditEvents({arguments})"))
}

fn number(edge: &Value) -> u64 {
    text(&edge["node"]["id"]).parse().unwrap()
}

/// Reads consecutive events after `last`, up to the one about `target`, and returns that one.
async fn read_until(socket: &mut Socket, last: &Value, target: &str) -> Value {
    let mut expected = number(last);
    loop {
        let edge = socket.event().await;
        expected += 1;
        assert_eq!(number(&edge), expected);
        if edge["node"]["targetId"] == target {
            return edge;
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn it_resumes_after_a_crash_while_two_instances_and_a_command_write() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let server = app.database.serve(&[]).await;
    let mut socket = Listener(server.address).following(admin, EVENTS).await;
    let company = admin.company("Acme").await;
    let last = socket.event().await;
    assert_eq!(last["node"]["targetId"], company);
    drop(server);

    // More than one read's worth is waiting, and more comes while it catches up.
    admin.many_credentials(&company, 120).await;
    app.database.run(&["backup", "copy"]).await.success();
    let server = app.database.serve(&[]).await;
    let mut socket = Listener(server.address).socket(admin).await;
    socket
        .subscribe("1", &events_with(&format!("after: {}", last["cursor"])))
        .await;
    let elsewhere = admin.via(&server.anonymous());
    tokio::join!(
        admin.many_credentials(&company, 20),
        elsewhere.many_credentials(&company, 20)
    );
    let marker = admin.company("Last").await;

    let newest = read_until(&mut socket, &last, &marker).await;
    assert_eq!(number(&newest), number(&last) + 162);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_filter_holds_for_past_and_new_events_and_a_wrong_cursor_is_refused() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let cursor = newest_cursor(admin).await;
    let first = admin.company("First").await;
    touch(admin, &first).await;
    let mut socket = app.listen(&[]).await.socket(admin).await;
    socket
        .subscribe(
            "1",
            &events_with(&format!(
                r#"after: "{cursor}", filter: {{ action: "company.create" }}"#
            )),
        )
        .await;
    assert_eq!(socket.event().await["node"]["targetId"], first);
    touch(admin, &first).await;
    let second = admin.company("Second").await;
    assert_eq!(socket.event().await["node"]["targetId"], second);

    let of_a_longer_log = data_encoding::BASE64URL_NOPAD.encode(br#"["event",1000]"#);
    for (arguments, field) in [
        (format!(r#"after: "{of_a_longer_log}""#), "after"),
        (r#"after: "nonsense""#.to_owned(), "after"),
        (r#"filter: { targetId: "x" }"#.to_owned(), "filter.targetId"),
    ] {
        socket.subscribe("2", &events_with(&arguments)).await;
        assert_eq!(socket.error().await["field"], field);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs PostgreSQL's programs"]
async fn open_subscriptions_and_a_following_export_outlast_a_crash_of_postgresql() {
    let cluster = Cluster::create().await;
    cluster.start("").await;
    let database = Database::sqlite();
    let url = cluster.url();
    let server = database.serve(&["--database-url", &url]).await;
    let admin = server.admin().await;
    let mut events = Listener(server.address).following(&admin, EVENTS).await;
    let mut changes = Listener(server.address).following(&admin, CHANGES).await;
    let mut export = crate::audit_export::Following::start(&database, &["--database-url", &url]);
    let before = admin.company("Before").await;
    let last = events.event().await;
    assert_eq!(changes.event().await["recordId"], before);
    let mut exported = export.ids_until(&before).await;

    cluster.stop("immediate").await;
    eventually("the feed has noticed", async || {
        server.log().contains("subscriptions are waiting")
    })
    .await;
    cluster.start("").await;
    eventually("it serves again", async || {
        admin.query("{ me { id } }").await.status == 200
    })
    .await;
    let after = admin.company("After").await;

    let newest = read_until(&mut events, &last, &after).await;
    assert_eq!(changes.event().await["recordId"], after);
    exported.extend(export.ids_until(&after).await);
    assert_eq!(exported, Vec::from_iter(1..=number(&newest)));
}
