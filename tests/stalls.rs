//! One caller's slow requests, one writer and one bad connection hold up nobody else.

use std::io::Write;
use std::net::TcpStream;
use std::os::unix::fs::FileExt;

use crate::support::*;

const SMALL: &str = "{ companies { totalCount } }";
const AT_WORK: &str =
    "pg_stat_activity WHERE datname = current_database() AND application_name = 'ttscm' AND state = 'active'";

/// Sends a query, and hangs up when the socket is dropped.
fn send(server: &Server, client: &Client, query: &str) -> TcpStream {
    let body = json!({ "query": query }).to_string();
    let authorization = client.authorization.as_ref().unwrap();
    let mut socket = TcpStream::connect(server.address).unwrap();
    let head = format!(
        "POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nAuthorization: {authorization}"
    );
    write!(socket, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    socket
}

/// From now on, a statement that lists the credential types never ends by itself.
async fn make_types_endless(database: &Database) {
    let endless = database.dialect(
        "pg_sleep(3600) IS NULL",
        "(WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n) = 0",
    );
    let view = format!("CREATE VIEW credential_types AS SELECT * FROM kept WHERE {endless}");
    database
        .execute(&format!("ALTER TABLE credential_types RENAME TO kept; {view}"))
        .await;
}

async fn statements(metrics: &Client) -> usize {
    let page = String::from_utf8_lossy(&metrics.get("/metrics").await.bytes).into_owned();
    let count = page
        .lines()
        .find_map(|line| line.strip_prefix("ttscm_sql_statements_total "));
    count.unwrap().parse().unwrap()
}

#[tokio::test]
async fn endless_fields_keep_to_their_share_and_end_with_their_request() {
    let database = Database::new().await;
    // Of four connections, a caller gets three and a request two.
    let mut server = database
        .serve(&["--database-connections", "4", "--metrics-listen", "127.0.0.1:0"])
        .await;
    let metrics = server.metrics();
    let admin = server.admin().await;
    let greedy = admin
        .user(&["credential_type.fetch.many", "company.fetch.many"], None)
        .await;
    make_types_endless(&database).await;
    let aliases: String = (0..100)
        .map(|index| format!("a{index}: credentialTypes(first: 1) {{ totalCount }} "))
        .collect();
    let aliases = format!("{{ {aliases} }}");

    let before = statements(&metrics).await;
    let mut sockets = vec![send(&server, &greedy, &aliases)];
    // One more statement reads the session.
    eventually("the request has its share", async || {
        statements(&metrics).await >= before + 3
    })
    .await;
    greedy.data(SMALL).await;

    let before = statements(&metrics).await;
    sockets.extend([(); 3].map(|()| send(&server, &greedy, &aliases)));
    eventually("the caller has their share", async || {
        statements(&metrics).await >= before + 2
    })
    .await;
    for _ in 0..3 {
        admin.data(SMALL).await;
    }
    admin.company("Acme").await;
    assert_eq!(admin.get("/readyz").await.status, 200);

    // A share comes back only when its statement has ended.
    drop(sockets);
    greedy.data(SMALL).await;
    if database.postgres_url().is_some() {
        eventually("no backend is at work", async || {
            database.count(AT_WORK).await == 0
        })
        .await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn clients_that_hang_up_on_a_locked_table_leave_no_backend_behind() {
    let database = Database::postgres().await;
    let server = database.serve(&[]).await;
    let admin = server.admin().await;
    // A request reads the first by itself, and the second in a batch with others.
    for table in ["companies", "sessions"] {
        let _held = database.hold(&format!("LOCK TABLE {table}")).await;
        for _ in 0..10 {
            let socket = send(&server, &admin, SMALL);
            eventually("it waits", async || database.count(AT_WORK).await == 1).await;
            drop(socket);
            eventually("it is cancelled", async || database.count(AT_WORK).await == 0).await;
        }
    }
    admin.data(SMALL).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn readiness_fails_while_no_session_can_be_read_and_a_long_wait_for_a_lock_is_no_stall() {
    let database = Database::postgres().await;
    let server = database.serve(&[]).await;
    let admin = server.admin().await;
    let held = database.hold("LOCK TABLE sessions").await;
    let patient = admin.clone();
    let waiting = tokio::spawn(async move { patient.data(SMALL).await });
    eventually("it waits", async || database.count(AT_WORK).await == 1).await;

    // This takes long enough for the watchdog to look at the waiting statement.
    assert_eq!(admin.get("/readyz").await.status, 503);

    drop(held);
    waiting.await.unwrap();
    assert_eq!(admin.get("/readyz").await.status, 200);
    assert!(!server.log().contains("stalled"), "{}", server.log());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn stalled_connections_are_replaced_and_free_their_locks() {
    let database = Database::postgres().await;
    let relay = Relay::to(&database.url()).await;
    let server = database.serve(&["--database-url", &relay.url]).await;
    let admin = server.admin().await;

    relay.stall_open_connections();
    admin.data(SMALL).await;
    assert_contains(&server.log(), &["a connection to the database has stalled"]);

    // This one stalls in the middle of its transaction, with the writers' lock in hand.
    let held = database.hold_writes().await;
    let writer = admin.clone();
    let stalled = tokio::spawn(async move { writer.try_company("Lost").await });
    let is_waiting = format!("{AT_WORK} AND wait_event = 'relation'");
    eventually("it waits", async || database.count(&is_waiting).await == 1).await;
    relay.stall_open_connections();
    drop(held);
    assert_eq!(stalled.await.unwrap().code(), "UNAVAILABLE");
    admin.company("Kept").await;
    assert_eq!(admin.company_names().await, ["Kept"]);
}

#[tokio::test]
async fn a_read_only_database_is_not_ready() {
    let database = Database::new().await;
    let mut first = database.serve(&[]).await;
    let admin = first.admin().await;
    terminate(&first.child).await;
    first.exit().await;
    match database.postgres_url() {
        Some(url) => {
            let name = url.rsplit('/').next().unwrap();
            database
                .execute(&format!(
                    "ALTER DATABASE {name} SET default_transaction_read_only = on"
                ))
                .await;
        }
        // File modes do not bind root. SQLite also opens a file read-only if its header has a later write version.
        None => {
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)").await;
            let file = std::fs::OpenOptions::new()
                .write(true)
                .open(database.data_dir().join("ttscm.db"));
            file.unwrap().write_all_at(&[3], 18).unwrap();
        }
    }

    let server = database.serve(&[]).await;

    let admin = admin.via(&server.anonymous());
    assert_eq!(admin.get("/readyz").await.status, 503);
    assert_eq!(admin.get("/healthz").await.status, 200);
    assert_eq!(
        admin.try_company("Acme").await.message(),
        "the database is read-only, so nothing was written"
    );
    // Nor does it tell a right password from a wrong one, which it could not count.
    for password in [PASSWORD, "not the password"] {
        assert_eq!(
            admin.try_sign_in(ADMIN_EMAIL, password, None).await.code(),
            "UNAVAILABLE"
        );
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn signing_in_and_out_and_renewing_wait_for_no_other_writer() {
    let database = Database::postgres().await;
    let server = database.serve(&[]).await;
    let admin = server.admin().await;
    let held = database.hold_writes().await;
    let writer = admin.clone();
    let writing = tokio::spawn(async move { writer.company("Acme").await });
    eventually("it waits", async || database.count(AT_WORK).await == 1).await;

    let session = server.admin().await;
    session.refresh().await.data();
    session.data("mutation { signOut }").await;

    assert!(!writing.is_finished());
    drop(held);
    writing.await.unwrap();
}

#[tokio::test]
async fn a_sign_in_that_waits_for_the_lock_holds_no_turn_to_hash() {
    let database = Database::new().await;
    let mut server = database.serve(&["--metrics-listen", "127.0.0.1:0"]).await;
    let metrics = server.metrics();
    let held = database.hold("LOCK TABLE throttles IN EXCLUSIVE MODE").await;
    let before = statements(&metrics).await;

    // There are at most four turns. Each sign-in reads its user and its throttle, and the throttle again in its turn.
    let sign_ins = [(); 8].map(|()| {
        let anonymous = server.anonymous();
        tokio::spawn(async move { anonymous.sign_in(ADMIN_EMAIL, PASSWORD).await })
    });
    eventually("all have had a turn", async || {
        statements(&metrics).await > before + 8 * 3
    })
    .await;

    drop(held);
    for sign_in in sign_ins {
        sign_in.await.unwrap();
    }
}

#[tokio::test]
async fn a_caller_has_one_place_in_the_writers_queue() {
    let database = Database::new().await;
    let mut server = database.serve(&["--metrics-listen", "127.0.0.1:0"]).await;
    let metrics = server.metrics();
    let admin = server.admin().await;
    let greedy = admin.user(&["company.create"], None).await;
    let held = database.hold_writes().await;
    let mut writes = Vec::new();
    for (client, name) in [(&greedy, "Greedy"); 6].into_iter().chain([(&admin, "Other")]) {
        let before = statements(&metrics).await;
        let client = client.clone();
        writes.push(tokio::spawn(async move { client.company(name).await }));
        eventually("its session is read", async || {
            statements(&metrics).await > before
        })
        .await;
    }
    // By the time that this is answered, all of them have reached the queue.
    admin.data(SMALL).await;

    drop(held);
    for write in writes {
        write.await.unwrap();
    }

    let in_order = "audit_events JOIN companies ON id = company_id ORDER BY seq";
    let names = database.column("name", in_order).await;
    assert!(names[..3].contains(&"Other".to_owned()), "{names:?}");
}
