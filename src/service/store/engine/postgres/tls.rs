//! TLS to the database, as `sslmode` and the other `ssl…` parameters ask.

use std::error::Error as _;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, anyhow, bail, ensure};
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{CertificateError, ClientConfig, SupportedProtocolVersion};
use tokio_postgres::Config;
use tokio_postgres::config::{SslMode, SslNegotiation};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::certificate::public_key_of;
use super::hosts::Host;
use super::parameters::{Parameter, Parameters};
use super::verifier::{Trust, Verifier};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Disable,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

#[derive(Clone)]
pub struct Tls {
    mode: Mode,
    negotiation: SslNegotiation,
    pub connector: MakeRustlsConnect,
}

impl Tls {
    pub fn read(parameters: &Parameters, hosts: &[Host]) -> anyhow::Result<Self> {
        if let Some(peer) = parameters.get("requirepeer")
            && hosts.iter().any(Host::is_socket)
        {
            return Err(
                peer.error("is not supported: keep the socket in a folder that only the server can write")
            );
        }
        let mode = read_mode(parameters)?;
        // A unix socket never has TLS. Without TLS, its other parameters and their files do not matter.
        if mode == Mode::Disable || hosts.iter().all(Host::is_socket) {
            return Self::new(Mode::Disable, &Parameters::default());
        }
        Self::new(mode, parameters)
    }

    fn new(mode: Mode, parameters: &Parameters) -> anyhow::Result<Self> {
        let provider = Arc::new(aws_lc_rs::default_provider());
        let trust = read_trust(mode, parameters)?;
        if trust.is_some() {
            refuse_revocation_lists(parameters)?;
        }
        let verifier = Verifier {
            trust,
            algorithms: provider.signature_verification_algorithms,
        };
        let builder = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&read_versions(parameters)?)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match read_client_certificate(parameters, &provider)? {
            Some(own) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own))),
            None => builder.with_no_client_auth(),
        };
        config.enable_sni = parameters.number("sslsni")? != Some(0);
        let negotiation = read_negotiation(mode, parameters)?;
        if negotiation == SslNegotiation::Direct {
            config.alpn_protocols = vec![b"postgresql".to_vec()];
        }
        Ok(Self {
            mode,
            negotiation,
            connector: MakeRustlsConnect::new(config),
        })
    }

    pub fn apply_to(&self, config: &mut Config) {
        config.ssl_negotiation(self.negotiation);
        config.ssl_mode(match self.mode {
            Mode::Disable => SslMode::Disable,
            Mode::Prefer => SslMode::Prefer,
            Mode::Require | Mode::VerifyCa | Mode::VerifyFull => SslMode::Require,
        });
    }
}

fn read_mode(parameters: &Parameters) -> anyhow::Result<Mode> {
    let modes = [
        ("disable", Mode::Disable),
        ("allow", Mode::Prefer),
        ("prefer", Mode::Prefer),
        ("require", Mode::Require),
        ("verify-ca", Mode::VerifyCa),
        ("verify-full", Mode::VerifyFull),
    ];
    let mode = parameters.strict_choice("sslmode", &modes)?;
    let Some(system) = parameters.get("sslrootcert").filter(|roots| is_system(roots)) else {
        return Ok(mode.unwrap_or(Mode::Prefer));
    };
    // Anyone can get a certificate from a public authority, so only the name in it proves something.
    let Some(disable) = parameters.get("sslmode").filter(|_| mode == Some(Mode::Disable)) else {
        return Ok(Mode::VerifyFull);
    };
    // Where the two contradict each other, the URL wins over a variable.
    match (disable.variable, system.variable) {
        (None, Some(_)) => Ok(Mode::Disable),
        (Some(_), None) => Ok(Mode::VerifyFull),
        _ => bail!(
            "{}=system asks for verify-full, but {} is disable",
            system.label(),
            disable.label()
        ),
    }
}

fn is_system(roots: &Parameter) -> bool {
    roots.bytes == b"system"
}

/// `None` if the server's certificate is not to be checked.
fn read_trust(mode: Mode, parameters: &Parameters) -> anyhow::Result<Option<Trust>> {
    let file = parameters.get("sslrootcert").filter(|roots| !is_system(roots));
    let roots = match (mode, file) {
        (Mode::Disable | Mode::Prefer | Mode::Require, None) => return Ok(None),
        (Mode::Disable | Mode::Prefer, Some(file)) => {
            tracing::warn!(
                "{} has no effect under sslmode=prefer: set sslmode=verify-full",
                file.label()
            );
            return Ok(None);
        }
        (Mode::Require, Some(file)) if is_variable_without_file(file) => {
            file.refuse_unless_variable("names no file")?;
            return Ok(None);
        }
        (_, Some(file)) => read_certificates(file.path())
            .with_context(|| format!("cannot read {} {}", file.label(), file.path().display()))?,
        (Mode::VerifyCa | Mode::VerifyFull, None) => rustls_native_certs::load_native_certs().certs,
    };
    Ok(Some(Trust::new(roots, mode == Mode::VerifyFull)))
}

/// libpq passes over such a variable, so it is often left set where the file never was.
fn is_variable_without_file(file: &Parameter) -> bool {
    file.variable.is_some() && matches!(file.path().try_exists(), Ok(false))
}

fn refuse_revocation_lists(parameters: &Parameters) -> anyhow::Result<()> {
    for name in ["sslcrl", "sslcrldir"] {
        if let Some(list) = parameters.get(name)
            && !is_variable_without_file(list)
        {
            return Err(list.error("is not supported: revocation lists are not checked"));
        }
    }
    Ok(())
}

fn read_certificates(file: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let content = std::fs::read(file)?;
    // The library's error could quote a line of a key in the same file.
    let certificates: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&content).collect();
    let certificates = certificates.unwrap_or_default();
    ensure!(!certificates.is_empty(), "it is not a file of PEM certificates");
    Ok(certificates)
}

fn read_versions(parameters: &Parameters) -> anyhow::Result<Vec<&'static SupportedProtocolVersion>> {
    let names = [("TLSv1", 10), ("TLSv1.1", 11), ("TLSv1.2", 12), ("TLSv1.3", 13)];
    let lowest = parameters.strict_choice("ssl_min_protocol_version", &names)?;
    let highest = parameters.choice("ssl_max_protocol_version", &names[2..])?;
    match (lowest, highest) {
        (Some(13), Some(12)) => bail!("ssl_min_protocol_version is above ssl_max_protocol_version"),
        (Some(13), _) => Ok(vec![&TLS13]),
        (_, Some(12)) => Ok(vec![&TLS12]),
        _ => Ok(vec![&TLS13, &TLS12]),
    }
}

fn read_negotiation(mode: Mode, parameters: &Parameters) -> anyhow::Result<SslNegotiation> {
    let ways = [
        ("postgres", SslNegotiation::Postgres),
        ("direct", SslNegotiation::Direct),
    ];
    let way = parameters.choice("sslnegotiation", &ways)?;
    if let Some(parameter) = parameters.get("sslnegotiation")
        && way == Some(SslNegotiation::Direct)
        && mode == Mode::Prefer
    {
        parameter.refuse_unless_variable("can be direct only with sslmode=require or stricter")?;
        return Ok(SslNegotiation::Postgres);
    }
    Ok(way.unwrap_or(SslNegotiation::Postgres))
}

fn read_client_certificate(
    parameters: &Parameters,
    provider: &CryptoProvider,
) -> anyhow::Result<Option<CertifiedKey>> {
    // `require` cannot be honoured: the driver does not tell whether the server asked for a certificate.
    let may_send = parameters.strict_choice("sslcertmode", &[("disable", false), ("allow", true)])?;
    if may_send == Some(false) {
        return Ok(None);
    }
    let Some(certificate) = parameters.get("sslcert") else {
        if let Some(key) = parameters.get("sslkey") {
            key.refuse_unless_variable("needs sslcert")?;
        }
        return Ok(None);
    };
    let key = parameters.get("sslkey").unwrap_or(certificate);
    match read_certificate_and_key(certificate.path(), key.path(), provider) {
        Ok(own) => Ok(Some(own)),
        Err(cause) => {
            certificate.refuse_unless_variable(format!("cannot be used: {cause:#}"))?;
            Ok(None)
        }
    }
}

/// The library's own check that the two belong together refuses a version 1 certificate.
fn read_certificate_and_key(
    certificate_file: &Path,
    key_file: &Path,
    provider: &CryptoProvider,
) -> anyhow::Result<CertifiedKey> {
    let chain = read_certificates(certificate_file)
        .with_context(|| format!("cannot read {}", certificate_file.display()))?;
    let key = read_key(key_file).with_context(|| format!("cannot read sslkey {}", key_file.display()))?;
    let key = provider.key_provider.load_private_key(key);
    let key = key.context("sslkey must be RSA with 2048 bits or more, ECDSA or Ed25519")?;
    let certified = public_key_of(&chain[0])?;
    ensure!(key.public_key() == Some(certified), "sslkey is not its key");
    Ok(CertifiedKey::new(chain, key))
}

fn read_key(file: &Path) -> anyhow::Result<PrivateKeyDer<'static>> {
    let content = std::fs::read(file)?;
    ensure!(
        !String::from_utf8_lossy(&content).contains("ENCRYPTED"),
        "it is encrypted, and sslpassword is not supported: decrypt it with `openssl pkey`"
    );
    if let Ok(key) = PrivateKeyDer::from_pem_slice(&content) {
        return Ok(key);
    }
    PrivateKeyDer::try_from(content).map_err(|_| anyhow!("it holds no private key in PEM or DER"))
}

/// Adds the cure to a failed handshake. Any other error passes unchanged.
pub fn explain(error: tokio_postgres::Error) -> anyhow::Error {
    let io_error = error
        .source()
        .and_then(|source| source.downcast_ref::<std::io::Error>());
    let inner = io_error.and_then(std::io::Error::get_ref);
    let Some(cause) = inner.and_then(|inner| inner.downcast_ref::<rustls::Error>()) else {
        return error.into();
    };
    match cause {
        // Our own checks word their refusals themselves.
        rustls::Error::General(refusal) => anyhow!("the server's certificate is refused: {refusal}"),
        rustls::Error::InvalidCertificate(fault) => {
            anyhow!(
                "the server's certificate is refused: {fault}: {}",
                cure_for(fault)
            )
        }
        other => anyhow!(
            "TLS failed: {other}: the server must offer TLS 1.2 or 1.3 within ssl_min_protocol_version, \
             and trust the issuer of any sslcert"
        ),
    }
}

fn cure_for(fault: &CertificateError) -> &'static str {
    use CertificateError::*;
    match fault {
        UnknownIssuer => "set sslrootcert to its issuer's certificate, or to itself if it is self-signed",
        NotValidForName | NotValidForNameContext { .. } => {
            "connect by a name that it has, or issue it again with this host in its subjectAltName"
        }
        Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. } => {
            "renew it or its issuer's, or correct this machine's clock"
        }
        InvalidPurpose | InvalidPurposeContext { .. } => "issue it again with extendedKeyUsage=serverAuth",
        _ => {
            "check that sslrootcert is its issuer's, or issue it again with a subjectAltName, SHA-256, \
             and an ECDSA key or an RSA key of 2048 bits or more"
        }
    }
}
