//! HTTPS. The certificate in `fixtures/tls` is for 127.0.0.1, and `ca.pem` issued it.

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
    let version_1 = fixture("tls/recipe/v1.crt");
    let encrypted = fixture("tls/recipe/encrypted.key");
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
        (
            &["--tls-cert", &version_1, "--tls-key", &key],
            "not a certificate and its key",
        ),
        (&["--tls-cert", &version_1, "--tls-key", &encrypted], "decrypt it"),
    ] {
        let output = database.run(&[&["serve"], flags].concat()).await;
        assert_contains(&output.failure(), &[cause]);
    }
    assert!(!database.data_dir().exists());
}

#[tokio::test]
async fn the_certificates_of_postgresqls_recipe_serve_https() {
    let database = Database::sqlite();
    let key = fixture("tls/recipe/leaf.key");
    for (name, root, is_version_1) in [
        ("self-signed.crt", "self-signed.crt", false),
        ("v1.crt", "root.crt", true),
        ("by-intermediate.crt", "root.crt", true),
    ] {
        let certificate = fixture(&format!("tls/recipe/{name}"));
        let server = database
            .serve(&["--tls-cert", &certificate, "--tls-key", &key])
            .await;
        let mut client = std::process::Command::new("openssl");
        client.args(["s_client", "-verify_return_error", "-verify_hostname", "db.test"]);
        client.args(["-CAfile", &fixture(&format!("tls/recipe/{root}"))]);
        client.args(["-connect", &server.address.to_string()]);
        assert_contains(&Output::of(client).await.success(), &["Verification: OK"]);
        assert_eq!(server.log().contains("X.509 version 1"), is_version_1, "{name}");
    }
}
