//! Checks as much of the server's certificate as the `sslmode` asks for.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::certificate::{Certificate, is_signed_by, public_key_of};

#[derive(Debug)]
pub struct Trust {
    roots: Vec<CertificateDer<'static>>,
    /// The same roots, as the library takes them.
    anchors: RootCertStore,
    checks_name: bool,
}

impl Trust {
    pub fn new(roots: Vec<CertificateDer<'static>>, checks_name: bool) -> Self {
        let mut anchors = RootCertStore::empty();
        anchors.add_parsable_certificates(roots.iter().cloned());
        Self {
            roots,
            anchors,
            checks_name,
        }
    }
}

#[derive(Debug)]
pub struct Verifier {
    /// Without it any certificate will do, but the server must still hold that certificate's key.
    pub trust: Option<Trust>,
    pub algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    /// The library judges by the web's rules. Only the three kinds of certificate that libpq takes beyond those
    /// get a second look: version 1, an authority's own, and one that has the host only as its common name.
    fn verify_server_cert(
        &self,
        der: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(trust) = &self.trust else {
            return Ok(ServerCertVerified::assertion());
        };
        let algorithms = self.algorithms.all;
        let issuer_verdict = ParsedCertificate::try_from(der).and_then(|parsed| {
            verify_server_cert_signed_by_trust_anchor(&parsed, &trust.anchors, intermediates, now, algorithms)
        });
        let name_verdict = if trust.checks_name {
            ParsedCertificate::try_from(der).and_then(|parsed| verify_server_name(&parsed, host))
        } else {
            Ok(())
        };
        let refusal = match (&issuer_verdict, &name_verdict) {
            (Ok(()), Ok(())) => return Ok(ServerCertVerified::assertion()),
            (Err(refusal), _) | (_, Err(refusal)) => refusal.clone(),
        };

        let Some(certificate) = Certificate::parse(der) else {
            return Err(refusal);
        };
        if issuer_verdict.is_err() && !certificate.is_version_1() && !certificate.is_authority() {
            return Err(refusal);
        }
        certificate.check_chain(intermediates, &trust.roots, now, algorithms)?;
        if name_verdict.is_err() && !certificate.names_in_older_way(host) {
            return Err(CertificateError::NotValidForName.into());
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        // The library has this step for a bare key only in TLS 1.3.
        let key = public_key_of(der)?;
        for (scheme, algorithms) in self.algorithms.mapping {
            if *scheme == signed.scheme && is_signed_by(&key, message, signed.signature(), algorithms) {
                return Ok(HandshakeSignatureValid::assertion());
            }
        }
        Err(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature_with_raw_key(message, &public_key_of(der)?, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
