//! The certificates of PostgreSQL's own recipe. `fixtures/tls/recipe/make.sh` says how each was made.

use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ServerConfig, SupportedProtocolVersion, version};
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;

use super::Bench;
use super::Outcome::{Refused, Tls};
use crate::support::*;

const VERIFIED: &str = "{named}&sslmode=verify-full&sslrootcert={tls}/recipe/root.crt";

impl Bench {
    async fn present(&self, certificate: &str, settings: &str) {
        self.cluster
            .copy_fixture(&format!("tls/recipe/{certificate}.crt"), "server.crt");
        self.cluster.copy_fixture("tls/recipe/leaf.key", "server.key");
        self.restart(settings).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_recipes_certificates_work_in_every_mode() {
    let bench = Bench::start().await;
    for (certificate, root, protocol) in [
        ("self-signed", "self-signed", "TLSv1.3"),
        ("v1", "root", "TLSv1.3"),
        ("v1", "root", "TLSv1.2"),
        ("by-intermediate", "root", "TLSv1.3"),
        ("by-last", "root", "TLSv1.3"),
        ("common-name", "root", "TLSv1.3"),
    ] {
        bench
            .present(certificate, &format!("-c ssl_max_protocol_version={protocol}"))
            .await;
        let trusting = format!("sslrootcert={{tls}}/recipe/{root}.crt");
        bench.both("{url}", Tls).await;
        bench
            .both(&format!("{{url}}?sslmode=verify-ca&{trusting}"), Tls)
            .await;
        bench
            .both(&format!("{{named}}&sslmode=verify-full&{trusting}"), Tls)
            .await;
        let misnamed = format!("{{url}}?sslmode=verify-full&{trusting}");
        bench
            .both(&misnamed, Refused("connect by a name that it has"))
            .await;
        let untrusted = "{named}&sslmode=verify-ca&sslrootcert={tls}/ca.pem";
        bench
            .both(untrusted, Refused("set sslrootcert to its issuer's"))
            .await;
    }
    bench.present("wildcard", "").await;
    bench.both(&format!("{VERIFIED}&host=One.DB.test"), Tls).await;
    for host in ["db.test", "two.one.db.test", "onedb.test"] {
        bench
            .both(&format!("{VERIFIED}&host={host}"), Refused("connect by a name"))
            .await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_unsound_certificate_is_refused_with_its_cause() {
    let bench = Bench::start().await;
    for (certificate, cause) in [
        ("self-signed", "UnknownIssuer"),
        ("forged", "BadSignature"),
        ("expired", "renew it"),
        ("by-lapsed", "renew it"),
        ("by-server-v1", "UnknownIssuer"),
        ("by-server-v3", "UnknownIssuer"),
        ("by-below-last", "its issuer may not issue it"),
        ("by-no-signer", "its issuer may not issue it"),
        ("by-constrained", "name constraints"),
        ("common-name-by-constrained", "name constraints"),
        ("other-alt-name", "connect by a name"),
        ("for-clients", "serverAuth"),
    ] {
        bench.present(certificate, "").await;
        bench.both(VERIFIED, Refused(cause)).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_client_certificate_signs_in() {
    let bench = Bench::start().await;
    bench.cluster.copy_fixture("tls/recipe/root.crt", "root.crt");
    bench
        .admit("hostssl all all 127.0.0.1/32 cert", "-c ssl_ca_file=root.crt")
        .await;
    bench.write_private(
        "key",
        &std::fs::read_to_string(fixture("tls/recipe/leaf.key")).unwrap(),
    );
    let own = "{url}?sslcert={tls}/recipe/client.crt";
    for (case, expected) in [
        (format!("{own}&sslkey={{home}}/key"), Tls),
        (
            format!("{own}&sslkey={{home}}/key&ssl_max_protocol_version=TLSv1.2"),
            Tls,
        ),
        (
            "PGSSLCERT={tls}/recipe/client.crt PGSSLKEY={home}/key {url}".to_owned(),
            Tls,
        ),
        ("{url}".to_owned(), Refused("requires a valid client certificate")),
        (
            format!("{own}&sslkey={{tls}}/server.key"),
            Refused("sslkey is not its key"),
        ),
        (
            format!("{own}&sslkey=absent"),
            Refused("cannot read sslkey absent"),
        ),
    ] {
        bench.both(&case, expected).await;
    }
    let encrypted = format!("{own}&sslkey={{tls}}/recipe/encrypted.key&sslpassword=hunter2");
    bench
        .ours(&encrypted, Refused("sslpassword is not supported"))
        .await;
}

/// Whether the binary finishes a handshake with a stand-in that shows `server.pem` and signs with `key`.
async fn finishes_handshake(key: PrivateKeyDer<'static>, version: &'static SupportedProtocolVersion) -> bool {
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let certificate = CertificateDer::from_pem_file(fixture("tls/server.pem")).unwrap();
    let key = provider.key_provider.load_private_key(key).unwrap();
    let shown = SingleCertAndKey::from(CertifiedKey::new(vec![certificate], key));
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_protocol_versions(&[version])
        .unwrap()
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(shown));
    config.alpn_protocols = vec![b"postgresql".to_vec()];

    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let url =
        format!("postgres://user@{address}/db?sslmode=require&sslnegotiation=direct&connect_timeout=60");
    let accepting = async {
        let (socket, _) = listener.accept().await.unwrap();
        let handshake = TlsAcceptor::from(Arc::new(config)).accept(socket).await;
        handshake.is_ok_and(|stream| stream.get_ref().1.alpn_protocol().is_some())
    };
    let database = Database::sqlite();
    let arguments = ["audit", "verify", "--database-url", &url];
    let (is_finished, _) = tokio::join!(accepting, database.run(&arguments));
    is_finished
}

#[tokio::test]
async fn a_server_must_hold_the_key_of_its_certificate() {
    use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair};

    for version in [&version::TLS12, &version::TLS13] {
        let own = PrivateKeyDer::from_pem_file(fixture("tls/server.key")).unwrap();
        assert!(finishes_handshake(own, version).await);
        let other = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
        let other = other.to_pkcs8v1().unwrap().as_ref().to_vec();
        assert!(!finishes_handshake(PrivateKeyDer::Pkcs8(other.into()), version).await);
    }
}
