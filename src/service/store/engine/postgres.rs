//! Connecting to PostgreSQL, with TLS as libpq's `sslmode` and `sslrootcert` ask.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use diesel_async::{AsyncPgConnection, SimpleAsyncConnection};
use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{WebPkiSupportedAlgorithms, aws_lc_rs};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio::task::JoinHandle;
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

/// Planning costs more than our hot queries do, so plans are made once. An acknowledged write is on disk.
const SESSION_SETTINGS: &str = "SET plan_cache_mode = force_generic_plan; SET jit = off;
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

#[derive(Clone)]
pub struct Server {
    config: tokio_postgres::Config,
    tls: MakeRustlsConnect,
}

impl Server {
    pub fn parse(url: &str) -> anyhow::Result<Self> {
        // The driver knows neither the verifying modes nor `sslrootcert`, so both are taken out first.
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let is_ours = |pair: &&str| pair.starts_with("sslmode=") || pair.starts_with("sslrootcert=");
        let rest: Vec<&str> = query.split('&').filter(|pair| !is_ours(pair)).collect();
        let option = |name: &str| {
            url::form_urlencoded::parse(query.as_bytes())
                .filter(|(key, _)| key == name)
                .last()
        };
        let mode = option("sslmode").map(|pair| pair.1);
        let root_file = option("sslrootcert").map(|pair| pair.1);

        let mut config: tokio_postgres::Config = format!("{base}?{}", rest.join("&"))
            .trim_end_matches('?')
            .parse()
            .map_err(|_| {
                anyhow!("it is not a valid PostgreSQL URL, such as postgres://user:password@host/database")
            })?;
        let (ssl_mode, checks_issuer, checks_name) = match mode.as_deref().unwrap_or("prefer") {
            "disable" => (SslMode::Disable, false, false),
            "allow" | "prefer" => (SslMode::Prefer, false, false),
            "require" => (SslMode::Require, root_file.is_some(), false),
            "verify-ca" => (SslMode::Require, true, false),
            "verify-full" => (SslMode::Require, true, true),
            _ => bail!("sslmode must be disable, allow, prefer, require, verify-ca or verify-full"),
        };
        config.ssl_mode(ssl_mode).keepalives_idle(Duration::from_secs(30));
        config.tcp_user_timeout(
            config
                .get_tcp_user_timeout()
                .copied()
                .unwrap_or(Duration::from_secs(15)),
        );
        config.application_name(config.get_application_name().unwrap_or("ttscm").to_owned());

        let provider = Arc::new(aws_lc_rs::default_provider());
        let issuers = checks_issuer
            .then(|| trusted_roots(root_file.as_deref()))
            .transpose()?;
        let issuers = issuers
            .map(|roots| WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone()).build());
        let algorithms = provider.signature_verification_algorithms;
        let verifier = Verifier {
            issuers: issuers.transpose().context("sslrootcert")?,
            checks_name,
            algorithms,
        };
        let tls = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier))
            .with_no_client_auth();
        Ok(Self {
            config,
            tls: MakeRustlsConnect::new(tls),
        })
    }

    /// The task ends when the server hangs up, which lets the pool notice without a ping.
    pub async fn connect(&self) -> anyhow::Result<Connected> {
        let (client, socket) = self.config.connect(self.tls.clone()).await?;
        let canceller = Canceller(client.cancel_token(), self.tls.clone());
        let task = tokio::spawn(async move { drop(socket.await) });
        let mut connection = AsyncPgConnection::try_from(client).await?;
        connection.batch_execute(SESSION_SETTINGS).await?;
        Ok(Connected {
            connection,
            task,
            canceller,
        })
    }
}

fn trusted_roots(file: Option<&str>) -> anyhow::Result<RootCertStore> {
    let certificates = match file {
        None | Some("system") => rustls_native_certs::load_native_certs().certs,
        Some(file) => CertificateDer::pem_file_iter(file)
            .and_then(Iterator::collect)
            .with_context(|| format!("cannot read sslrootcert {file}"))?,
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    Ok(roots)
}

/// Checks as much of the server's certificate as the `sslmode` asks for.
#[derive(Debug)]
struct Verifier {
    issuers: Option<Arc<WebPkiServerVerifier>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Some(issuers) = &self.issuers else {
            return Ok(ServerCertVerified::assertion());
        };
        match issuers.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            // The name is checked last, so the chain is good.
            Err(rustls::Error::InvalidCertificate(
                CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. },
            )) if !self.checks_name => Ok(ServerCertVerified::assertion()),
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        rustls::crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        rustls::crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

pub struct Connected {
    pub connection: AsyncPgConnection,
    pub task: JoinHandle<()>,
    pub canceller: Canceller,
}

#[derive(Clone)]
pub struct Canceller(tokio_postgres::CancelToken, MakeRustlsConnect);

impl Canceller {
    pub async fn cancel(&self) -> anyhow::Result<()> {
        Ok(tokio::time::timeout(Duration::from_secs(3), self.0.cancel_query(self.1.clone())).await??)
    }
}
