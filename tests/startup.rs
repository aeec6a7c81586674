//! Settings, and starts that must fail.

use std::io::BufRead;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

#[track_caller]
fn assert_one_line(output: Output, part: &str) {
    let message = output.failure();
    assert!(
        message.lines().count() == 1 && message.contains(part) && !message.contains("hunter2"),
        "{message}"
    );
}

#[tokio::test]
async fn a_wrong_setting_stops_the_start_with_one_line() {
    let database = Database::sqlite();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().to_string();
    // The listener is ours, and never answers.
    let silent = format!("postgres://user:hunter2@{port}/db");
    for (variable, value, part) in [
        ("TTSCM_LISTEN", port.as_str(), "in use"),
        ("TTSCM_LISTEN", "nonsense", "cannot listen on nonsense"),
        ("DATABASE_URL", "mysql://user:hunter2@host/db", "unknown scheme"),
        (
            "DATABASE_URL",
            "postgres://user:hunter2@host/db?sslmode=maybe",
            "sslmode",
        ),
        ("DATABASE_URL", &silent, "cannot open the database"),
        ("TTSCM_MASTER_KEY", "hunter2", "32 bytes"),
        ("TTSCM_ADMIN_PASSWORD", "hunter2", "12 to"),
        ("TTSCM_ADMIN_EMAIL", "nobody", "--admin-email"),
        ("TTSCM_CORS_ORIGINS", "*", "--cors-origin"),
        ("TTSCM_SESSION_LIFETIME", "7", "--session-lifetime"),
        ("TTSCM_TLS_CERT", "cert.pem", "--tls-key"),
    ] {
        let mut command = database.command(&[]);
        command.env(variable, value);
        assert_one_line(Output::of(command).await, part);
    }
    assert!(!database.data_dir().join("master.key").exists());
}

#[tokio::test]
async fn the_master_key_is_private_and_never_replaced() {
    let database = Database::new().await;
    drop(database.serve(&[]).await);
    let key_file = database.data_dir().join("master.key");
    let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(&database.data_dir()), mode(&key_file)), (0o700, 0o600));

    let key = std::fs::read_to_string(&key_file).unwrap();
    std::fs::remove_file(&key_file).unwrap();
    assert_one_line(database.run(&["serve"]).await, "is missing");
    assert!(!key_file.exists());
    let with_key = |key: &str| {
        let mut command = database.command(&[]);
        command.env("TTSCM_MASTER_KEY", key);
        command
    };
    assert_one_line(
        Output::of(with_key(&data_encoding::BASE64.encode(&[7; 32]))).await,
        "not the one for this database",
    );
    Server::start(&database, with_key(&key)).await.admin().await;
}

#[tokio::test]
async fn a_database_newer_than_the_binary_is_refused() {
    let app = TestApp::start().await;
    app.database
        .execute("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')")
        .await;
    assert_one_line(app.database.run(&["serve"]).await, "newer ttscm");
}

#[tokio::test]
async fn logs_can_be_json_and_metrics_have_an_address_of_their_own() {
    let database = Database::new().await;
    let mut server = database
        .serve(&["--log-format", "json", "--metrics-listen", "127.0.0.1:0"])
        .await;
    let line = (&mut server.stdout).lines().next().unwrap().unwrap();
    let metrics = Client::of_socket(line.split('/').nth(2).unwrap().parse().unwrap());
    let refused = server.anonymous().query("{ me { id } }").await;
    assert_eq!(server.anonymous().get("/metrics").await.status, 404);
    let exposed = String::from_utf8(metrics.get("/metrics").await.bytes.into()).unwrap();
    for line in [
        r#"ttscm_http_requests_total{route="/graphql",status="200"} 1"#,
        r#"ttscm_graphql_errors_total{code="UNAUTHENTICATED"} 1"#,
    ] {
        assert!(exposed.contains(line), "{exposed}");
    }
    let entry: Value = serde_json::from_str(server.log().lines().next().unwrap()).unwrap();
    assert_eq!(
        (&entry["span"]["id"], &entry["status"]),
        (&json!(refused.header("x-request-id")), &json!(200))
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_latin1_database_is_refused_when_new_and_explained_when_in_use() {
    let database = Database::with_options(
        Database::server_url(),
        "ENCODING LATIN1 LOCALE 'C' TEMPLATE template0",
    )
    .await;
    let advice = ["encoding is LATIN1", "--encoding UTF8"];
    assert_contains(&database.run(&["serve"]).await.failure(), &advice);
    database.use_key(fixture("backup/master.key"));
    assert_contains(
        &database
            .run(&["restore", &fixture("backup/0.1.0.backup")])
            .await
            .failure(),
        &advice,
    );

    // A release would have set it up. Its tables and key ring are enough to stand for that.
    let release = Release::first();
    database.use_key(release.file("master.key"));
    let ring = release.database().await.column("wrapped", "key_ring").await;
    database
        .execute(include_str!("../migrations/postgres/0001_initial/up.sql"))
        .await;
    let ledger = "CREATE TABLE __diesel_schema_migrations AS SELECT '0001' AS version";
    database
        .execute(&format!(
            "{ledger}; INSERT INTO key_ring VALUES (1, 1, '{}')",
            ring[0]
        ))
        .await;
    let printed = database
        .run(&["admin", "reset", "--email", ADMIN_EMAIL])
        .await
        .success();

    let server = database.serve(&[]).await;
    let admin = server
        .anonymous()
        .sign_in(ADMIN_EMAIL, printed.split_whitespace().last().unwrap())
        .await;
    assert_contains(&server.log(), &["WARN", "encoding is LATIN1"]);
    admin.company("Müller").await;
    let refused = admin.try_company("Łódź").await;
    assert_eq!(refused.code(), "CONFLICT");
    assert_contains(refused.message(), &["the database's encoding"]);
}
