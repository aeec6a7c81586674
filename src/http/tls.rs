//! The certificate and key for HTTPS.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, bail, ensure};
use rustls::ServerConfig;
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use tokio_rustls::TlsAcceptor;

pub fn acceptor(chain_file: &Path, key_file: &Path) -> anyhow::Result<TlsAcceptor> {
    let provider = Arc::new(aws_lc_rs::default_provider());
    let chain =
        read_chain(chain_file).with_context(|| format!("cannot read --tls-cert {}", chain_file.display()))?;
    let key = read_key(key_file)
        .with_context(|| format!("cannot read a PEM key from --tls-key {}", key_file.display()))?;
    let pair = pair_up(chain, key, &provider)
        .context("--tls-cert and --tls-key are not a certificate and its key")?;
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(SingleCertAndKey::from(pair)));
    Ok(Arc::new(config).into())
}

fn read_chain(file: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let content = std::fs::read(file)?;
    // The library's error could quote a line of a key in the same file.
    let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&content).collect();
    chain.ok().context("it is not valid PEM")
}

fn read_key(file: &Path) -> anyhow::Result<PrivateKeyDer<'static>> {
    let content = std::fs::read(file)?;
    if String::from_utf8_lossy(&content).contains("ENCRYPTED") {
        bail!("it is encrypted: decrypt it with `openssl pkey`");
    }
    // The library's error could quote a line of the key.
    PrivateKeyDer::from_pem_slice(&content)
        .ok()
        .context("it holds none")
}

/// The library's own check that the two belong together refuses a version 1 certificate.
fn pair_up(
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
    provider: &CryptoProvider,
) -> anyhow::Result<CertifiedKey> {
    let certificate = chain.first().context("--tls-cert holds no PEM certificate")?;
    let key = provider.key_provider.load_private_key(key).ok();
    let key = key.context("the key must be RSA with 2048 bits or more, ECDSA or Ed25519")?;
    // Nothing is trusted here: this is the library's one reader that takes version 1.
    let fields = webpki::anchor_from_trusted_cert(certificate).context("the certificate is malformed")?;
    ensure!(
        key.public_key() == Some(webpki::spki_for_anchor(&fields)),
        "the first certificate in the file must be the key's own"
    );
    if ParsedCertificate::try_from(certificate).is_err() {
        tracing::warn!(
            "--tls-cert is X.509 version 1 or has an unknown critical extension, so browsers and some other \
             clients refuse it: issue it again with a subjectAltName"
        );
    }
    Ok(CertifiedKey::new(chain, key))
}
