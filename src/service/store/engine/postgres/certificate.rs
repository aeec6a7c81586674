//! Checks the certificates that PostgreSQL's manual makes with `openssl`, which the TLS library refuses.
//!
//! One is self-signed, is marked as an authority, and is its own root. The other is X.509 version 1, and so has
//! no extensions. Both have the host only as their common name. The check here is narrow on purpose: it follows
//! one path to a root, and refuses any restriction on the way that it does not evaluate.

use rustls::pki_types::{
    CertificateDer, ServerName, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime,
};
use rustls::{CertificateError, Error};
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::oid::db::rfc5280::ID_KP_SERVER_AUTH;
use x509_cert::der::oid::{AssociatedOid, ObjectIdentifier};
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, ExtendedKeyUsage, KeyUsage, NameConstraints, SubjectAltName};
use x509_cert::{TbsCertificate, Version};

type Algorithms<'a> = &'a [&'a dyn SignatureVerificationAlgorithm];

const MAX_INTERMEDIATES: usize = 6;
const EVALUATED_EXTENSIONS: [ObjectIdentifier; 4] = [
    BasicConstraints::OID,
    KeyUsage::OID,
    ExtendedKeyUsage::OID,
    SubjectAltName::OID,
];

/// The key in a certificate of any version.
pub fn public_key_of(der: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    // Nothing is trusted here: this is the library's one reader that takes version 1.
    let fields = webpki::anchor_from_trusted_cert(der).map_err(|_| CertificateError::BadEncoding)?;
    Ok(webpki::spki_for_anchor(&fields))
}

/// Whether `key` made the signature, with one of the algorithms.
pub fn is_signed_by(
    key: &SubjectPublicKeyInfoDer<'_>,
    message: &[u8],
    signature: &[u8],
    algorithms: Algorithms<'_>,
) -> bool {
    let Ok(key) = webpki::RawPublicKeyEntity::try_from(key) else {
        return false;
    };
    algorithms
        .iter()
        .any(|algorithm| key.verify_signature(*algorithm, message, signature).is_ok())
}

#[derive(PartialEq)]
pub struct Certificate {
    fields: TbsCertificate,
    signature: Vec<u8>,
}

impl Certificate {
    pub fn parse(der: &CertificateDer<'_>) -> Option<Self> {
        let parsed = x509_cert::Certificate::from_der(der).ok()?;
        Some(Self {
            signature: parsed.signature.as_bytes()?.to_vec(),
            fields: parsed.tbs_certificate,
        })
    }

    pub fn is_version_1(&self) -> bool {
        self.fields.version == Version::V1
    }

    pub fn is_authority(&self) -> bool {
        matches!(self.extension(), Ok(Some(BasicConstraints { ca: true, .. })))
    }

    /// Whether it is a root itself, or was issued by one, directly or through `intermediates`.
    pub fn check_chain(
        &self,
        intermediates: &[CertificateDer<'_>],
        roots: &[CertificateDer<'_>],
        now: UnixTime,
        algorithms: Algorithms<'_>,
    ) -> Result<(), Error> {
        let roots: Vec<Self> = roots.iter().filter_map(Self::parse).collect();
        let intermediates = intermediates.iter().take(MAX_INTERMEDIATES);
        let intermediates: Vec<Self> = intermediates.filter_map(Self::parse).collect();
        self.check_fit_for_servers(now)?;
        if self.fields.subject == self.fields.issuer && roots.contains(self) {
            return Ok(());
        }

        let mut current = self;
        for authorities_below in 0..=intermediates.len() {
            let mut verdict = None;
            // A root that was renewed can be in the file twice, once expired.
            for root in roots.iter().filter(|root| root.has_issued(current, algorithms)) {
                match root.check_fit_to_issue(authorities_below, now) {
                    Ok(()) => return Ok(()),
                    Err(refusal) => verdict = Some(refusal),
                }
            }
            if let Some(refusal) = verdict {
                return Err(refusal);
            }
            // Unlike a root, which the operator chose, an intermediate must say that it is an authority.
            let mut authorities = intermediates.iter().filter(|other| other.is_authority());
            let Some(issuer) = authorities.find(|other| other.has_issued(current, algorithms)) else {
                break;
            };
            issuer.check_fit_to_issue(authorities_below, now)?;
            current = issuer;
        }
        if roots
            .iter()
            .any(|root| root.fields.subject == current.fields.issuer)
        {
            return Err(CertificateError::BadSignature.into());
        }
        Err(CertificateError::UnknownIssuer.into())
    }

    fn has_issued(&self, other: &Self, algorithms: Algorithms<'_>) -> bool {
        self.fields.subject == other.fields.issuer && self.has_signed(other, algorithms).unwrap_or(false)
    }

    fn has_signed(&self, other: &Self, algorithms: Algorithms<'_>) -> x509_cert::der::Result<bool> {
        // The library identifies an algorithm by these two fields, without the sequence around them.
        let mut identifier = other.fields.signature.oid.to_der()?;
        if let Some(parameters) = &other.fields.signature.parameters {
            identifier.extend(parameters.to_der()?);
        }
        let mut named = algorithms.to_vec();
        named.retain(|algorithm| algorithm.signature_alg_id().as_ref() == identifier);
        let key = self.fields.subject_public_key_info.to_der()?.into();
        Ok(is_signed_by(
            &key,
            &other.fields.to_der()?,
            &other.signature,
            &named,
        ))
    }

    /// What every certificate on the path must meet.
    fn check_fit_for_servers(&self, now: UnixTime) -> Result<(), Error> {
        let validity = &self.fields.validity;
        if now.as_secs() < validity.not_before.to_unix_duration().as_secs() {
            return Err(CertificateError::NotValidYet.into());
        }
        if now.as_secs() > validity.not_after.to_unix_duration().as_secs() {
            return Err(CertificateError::Expired.into());
        }
        if let Some(ExtendedKeyUsage(purposes)) = self.extension()?
            && !purposes.contains(&ID_KP_SERVER_AUTH)
        {
            return Err(CertificateError::InvalidPurpose.into());
        }
        for extension in self.fields.extensions.iter().flatten() {
            let restricts = extension.critical || extension.extn_id == NameConstraints::OID;
            if restricts && !EVALUATED_EXTENSIONS.contains(&extension.extn_id) {
                return Err(Error::General(format!(
                    "its chain has name constraints or another restriction ({}): issue it again as \
                     version 3, with CA:FALSE and the host in its subjectAltName",
                    extension.extn_id
                )));
            }
        }
        Ok(())
    }

    fn check_fit_to_issue(&self, authorities_below: usize, now: UnixTime) -> Result<(), Error> {
        self.check_fit_for_servers(now)?;
        let may_issue = match self.extension::<BasicConstraints>()? {
            Some(constraints) => {
                let limit = constraints.path_len_constraint.map_or(usize::MAX, usize::from);
                constraints.ca && authorities_below <= limit
            }
            None => self.is_version_1() && self.fields.subject == self.fields.issuer,
        };
        let may_sign = self
            .extension::<KeyUsage>()?
            .is_none_or(|usage| usage.key_cert_sign());
        if !may_issue || !may_sign {
            let refusal = "its issuer may not issue it: see that one's basicConstraints and keyUsage";
            return Err(Error::General(refusal.to_owned()));
        }
        Ok(())
    }

    /// libpq's rule: the common name counts unless there is an alternative name of the host's kind,
    /// and an IP address may be written as a DNS name.
    pub fn names_in_older_way(&self, host: &ServerName<'_>) -> bool {
        let Ok(alternatives) = self.extension::<SubjectAltName>() else {
            return false;
        };
        let is_address = matches!(host, ServerName::IpAddress(_));
        let host = host.to_str();
        let mut common_name_counts = true;
        for alternative in alternatives.iter().flat_map(|list| &list.0) {
            match alternative {
                GeneralName::DnsName(name) if is_address && name.as_str() == host => return true,
                GeneralName::DnsName(_) if !is_address => common_name_counts = false,
                GeneralName::IpAddress(_) if is_address => common_name_counts = false,
                _ => {}
            }
        }
        let Some(name) = self.common_name().filter(|_| common_name_counts) else {
            return false;
        };
        // A wildcard stands for exactly one label.
        match (name.strip_prefix("*."), host.split_once('.')) {
            (Some(domain), Some((_, hosts_domain))) if !is_address => {
                domain.eq_ignore_ascii_case(hosts_domain)
            }
            _ => name.eq_ignore_ascii_case(&host),
        }
    }

    fn common_name(&self) -> Option<&str> {
        let mut attributes = self.fields.subject.0.iter().flat_map(|part| part.0.iter());
        let attribute = attributes.find(|attribute| attribute.oid == COMMON_NAME)?;
        str::from_utf8(attribute.value.value()).ok()
    }

    /// One that is malformed or repeated is an error.
    fn extension<'a, T: Decode<'a> + AssociatedOid>(&'a self) -> Result<Option<T>, Error> {
        let found = self
            .fields
            .get::<T>()
            .map_err(|_| CertificateError::BadEncoding)?;
        Ok(found.map(|(_is_critical, extension)| extension))
    }
}
