//! HTTPS, and TLS to PostgreSQL. The certificate in `fixtures/tls` is for 127.0.0.1, and `ca.pem` issued it.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned, SupportedProtocolVersion, version};

use crate::support::*;

fn query_over_https(address: SocketAddr, version: &'static SupportedProtocolVersion) -> String {
    let mut roots = RootCertStore::empty();
    roots
        .add(CertificateDer::from_pem_file(fixture("tls/ca.pem")).unwrap())
        .unwrap();
    let config = ClientConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()))
        .with_protocol_versions(&[version])
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    let connection = ClientConnection::new(Arc::new(config), address.ip().into()).unwrap();
    let mut stream = StreamOwned::new(connection, TcpStream::connect(address).unwrap());
    let mut answer = String::new();
    stream
        .write_all(b"GET /graphql?query=%7B__typename%7D HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n")
        .unwrap();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

#[tokio::test]
async fn with_a_certificate_it_serves_https_and_nothing_else() {
    let database = Database::new().await;
    let mut server = database
        .serve(&[
            "--client-timeout",
            "1h",
            "--tls-cert",
            &fixture("tls/server.pem"),
            "--tls-key",
            &fixture("tls/server.key"),
        ])
        .await;
    assert_contains(&server.banner, &["Serving https://127.0.0.1:"]);
    // A client that never starts its handshake holds up neither the others nor a shutdown.
    let _silent = TcpStream::connect(server.address).unwrap();
    assert!(
        server
            .anonymous()
            .try_send(Client::request("{ __typename }", json!({})))
            .await
            .is_none()
    );
    for version in [&version::TLS12, &version::TLS13] {
        let expected = [
            "HTTP/1.1 200 OK",
            "strict-transport-security: max-age=",
            r#"{"data":{"__typename":"Query"}}"#,
        ];
        assert_contains(&query_over_https(server.address, version), &expected);
    }
    terminate(&server.child).await;
    assert!(server.exit().await, "{}", server.log());
}

#[tokio::test]
async fn a_bad_certificate_or_key_stops_the_start_before_anything_is_set_up() {
    let database = Database::sqlite();
    let [certificate, key, other] =
        ["server.pem", "server.key", "ca.pem"].map(|name| fixture(&format!("tls/{name}")));
    for (flags, cause) in [
        (&["--tls-cert", &certificate][..], "--tls-key"),
        (&["--tls-key", &key], "--tls-cert"),
        (
            &["--tls-cert", "absent.pem", "--tls-key", &key],
            "cannot read --tls-cert absent.pem",
        ),
        (
            &["--tls-cert", &certificate, "--tls-key", &certificate],
            "cannot read a PEM key",
        ),
        (
            &["--tls-cert", &key, "--tls-key", &key],
            "not a certificate and its key",
        ),
        (
            &["--tls-cert", &other, "--tls-key", &key],
            "not a certificate and its key",
        ),
    ] {
        assert_contains(
            &database.run(&[&["serve"], flags].concat()).await.failure(),
            &[cause],
        );
    }
    assert!(!database.data_dir().exists());
}

/// Whether a server with this URL talks TLS to the database, or why it cannot connect.
async fn is_encrypted(database: &Database, url: &str) -> Result<bool, String> {
    let name = uuid::Uuid::now_v7();
    let url = format!("{url}&application_name={name}");
    let checked = database.run(&["audit", "verify", "--database-url", &url]).await;
    if !checked.succeeded {
        return Err(checked.stderr);
    }
    let _server = database.serve(&["--database-url", &url]).await;
    let sessions = format!("pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = '{name}'");
    Ok(database.column("bool_and(ssl)", &sessions).await[0]
        .parse()
        .unwrap())
}

#[tokio::test]
async fn sslmode_decides_what_is_asked_of_postgres() {
    let Some(cluster) = Cluster::create().await else {
        return;
    };
    cluster.start("-c ssl=on").await;
    let database = Database::on_server(cluster.url()).await;
    drop(database.serve(&[]).await);
    let named = format!("{}?connect_timeout=10", database.url());
    // The same socket, under a name that is not in its certificate and is never looked up.
    let misnamed = format!(
        "{}&hostaddr=127.0.0.1",
        named.replace("@127.0.0.1", "@db.invalid")
    );
    let ours = Some("tls/ca.pem");
    let other = Some("tls/other-ca.pem");
    let check = async |url: &str, mode: &str, issuer: Option<&str>, expected: Result<bool, &str>| {
        let mode = if mode.is_empty() {
            String::new()
        } else {
            format!("&sslmode={mode}")
        };
        let issuer = issuer
            .map(|file| format!("&sslrootcert={}", fixture(file)))
            .unwrap_or_default();
        match (
            is_encrypted(&database, &format!("{url}{mode}{issuer}")).await,
            expected,
        ) {
            (Err(message), Err(cause)) => assert_contains(&message, &[cause]),
            (outcome, expected) => assert_eq!(outcome, expected.map_err(String::from), "{url}{mode}{issuer}"),
        }
    };
    check(&named, "", None, Ok(true)).await;
    check(&named, "disable", None, Ok(false)).await;
    check(&misnamed, "require", None, Ok(true)).await;
    check(&named, "require", other, Err("UnknownIssuer")).await;
    check(&misnamed, "verify-ca", ours, Ok(true)).await;
    check(&misnamed, "verify-ca", other, Err("UnknownIssuer")).await;
    check(&named, "verify-full", ours, Ok(true)).await;
    check(&named, "verify-full", other, Err("UnknownIssuer")).await;
    check(&named, "verify-full", None, Err("UnknownIssuer")).await;
    check(&misnamed, "verify-full", ours, Err("not valid for name")).await;
    check(
        &named,
        "verify-full",
        Some("tls/absent.pem"),
        Err("cannot read sslrootcert"),
    )
    .await;
    check(&named, "on", None, Err("sslmode must be")).await;

    cluster.stop("fast").await;
    cluster.start("-c ssl=off").await;
    check(&named, "prefer", None, Ok(false)).await;
    for mode in ["require", "verify-ca", "verify-full"] {
        check(&named, mode, ours, Err("does not support TLS")).await;
    }
}
