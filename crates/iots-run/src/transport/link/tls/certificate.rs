//! The parts of an X.509 certificate that are needed where `rustls` will not read it.

use rustls::CertificateError;
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::{
    CertificateDer, ServerName, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime,
};
use x509_cert::der::oid::db::rfc5280::ID_KP_SERVER_AUTH;
use x509_cert::der::{Decode, Encode, EncodeValue};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, ExtendedKeyUsage, SubjectAltName};
use x509_cert::{TbsCertificate, Version};

pub(super) struct Certificate(x509_cert::Certificate);

impl Certificate {
    pub(super) fn parse(encoded: &CertificateDer<'_>) -> Result<Self, CertificateError> {
        x509_cert::Certificate::from_der(encoded)
            .map(Self)
            .map_err(|_| CertificateError::BadEncoding)
    }

    /// Those that can be read.
    pub(super) fn parse_all(encoded: &[CertificateDer<'_>]) -> Vec<Self> {
        encoded.iter().flat_map(Self::parse).collect()
    }

    /// Whether its version is from before extensions.
    pub(super) fn is_old(&self) -> bool {
        self.content().version() != Version::V3
    }

    pub(super) fn is_authority(&self) -> bool {
        let constraints = self.content().get_extension::<BasicConstraints>();
        matches!(constraints, Ok(Some((_, own))) if own.ca)
    }

    /// Whether its alternative names say which hosts it is for. An e-mail address or a URI does not.
    pub(super) fn has_alternative_hosts(&self) -> bool {
        let is_host = |name: &GeneralName| {
            matches!(name, GeneralName::DnsName(_) | GeneralName::IpAddress(_))
        };
        match self.content().get_extension::<SubjectAltName>() {
            Ok(Some((_, names))) => names.0.iter().any(is_host),
            Ok(None) => false,
            // Names that cannot be read may be those of other hosts.
            Err(_) => true,
        }
    }

    /// One that lists no purposes serves them all.
    pub(super) fn check_purpose(&self) -> Result<(), CertificateError> {
        match self.content().get_extension::<ExtendedKeyUsage>() {
            Ok(None) => Ok(()),
            Ok(Some((_, purposes))) if purposes.0.contains(&ID_KP_SERVER_AUTH) => Ok(()),
            Ok(Some(_)) => Err(CertificateError::InvalidPurpose),
            Err(_) => Err(CertificateError::BadEncoding),
        }
    }

    pub(super) fn public_key(&self) -> Result<SubjectPublicKeyInfoDer<'static>, CertificateError> {
        let encoded = self.content().subject_public_key_info().to_der();
        encoded
            .map(Into::into)
            .map_err(|_| CertificateError::BadEncoding)
    }

    pub(super) fn check_dates(&self, now: UnixTime) -> Result<(), CertificateError> {
        let validity = self.content().validity();
        if now.as_secs() < validity.not_before.to_unix_duration().as_secs() {
            Err(CertificateError::NotValidYet)
        } else if now.as_secs() > validity.not_after.to_unix_duration().as_secs() {
            Err(CertificateError::Expired)
        } else {
            Ok(())
        }
    }

    /// A `*` at its start stands for one label of a host's name.
    pub(super) fn check_common_name(
        &self,
        expected: &ServerName<'_>,
    ) -> Result<(), CertificateError> {
        let name = self.content().subject().common_name().ok().flatten();
        let name = name.map(String::from);
        let host = expected.to_str();
        let is_meant = |name: &str| match (name.strip_prefix("*."), host.split_once('.')) {
            (Some(domain), Some((_, rest))) if matches!(expected, ServerName::DnsName(_)) => {
                domain.eq_ignore_ascii_case(rest)
            }
            _ => name.eq_ignore_ascii_case(&host),
        };
        if name.as_deref().is_some_and(is_meant) {
            return Ok(());
        }
        Err(CertificateError::NotValidForNameContext {
            expected: expected.to_owned(),
            presented: name.into_iter().collect(),
        })
    }

    pub(super) fn is_signed_by(&self, issuer: &Self, known: &WebPkiSupportedAlgorithms) -> bool {
        let (Ok(signed), Some(used)) = (
            self.content().to_der(),
            value_of(self.0.signature_algorithm()),
        ) else {
            return false;
        };
        let signature = self.0.signature().raw_bytes();
        let mut algorithms = known
            .all
            .iter()
            .filter(|own| *own.signature_alg_id() == *used);
        self.content().issuer() == issuer.content().subject()
            && algorithms.any(|&algorithm| issuer.has_signed(&signed, signature, algorithm))
    }

    /// Whether this is its key's signature of the message.
    pub(super) fn has_signed(
        &self,
        message: &[u8],
        signature: &[u8],
        algorithm: &dyn SignatureVerificationAlgorithm,
    ) -> bool {
        let key = self.content().subject_public_key_info();
        let fits_key =
            value_of(&key.algorithm).is_some_and(|own| *algorithm.public_key_alg_id() == *own);
        fits_key
            && algorithm
                .verify_signature(key.subject_public_key.raw_bytes(), message, signature)
                .is_ok()
    }

    fn content(&self) -> &TbsCertificate {
        self.0.tbs_certificate()
    }
}

/// Its encoding without the tag and the length, which is how `rustls` names an algorithm.
fn value_of(identifier: &impl EncodeValue) -> Option<Vec<u8>> {
    let mut bytes = vec![0; usize::try_from(identifier.value_len().ok()?).ok()?];
    let mut writer = x509_cert::der::SliceWriter::new(&mut bytes);
    identifier.encode_value(&mut writer).ok()?;
    Some(bytes)
}
