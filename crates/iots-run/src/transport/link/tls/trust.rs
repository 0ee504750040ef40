//! Which servers to trust.
//!
//! `rustls` follows the rules of the public web, which the certificates of a test bench often break. So a certificate
//! that is itself in the target's `ca` is trusted as it is. One that an authority there has signed may have version 1,
//! may call itself an authority, and may have its name only in its subject.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::certificate::Certificate;

/// The most certificates between a server's own and one that is trusted.
const MAX_INTERMEDIATES: usize = 8;

#[derive(Debug)]
pub(super) struct Verifier {
    /// Those of the target's `ca`, if it has one.
    listed: Vec<CertificateDer<'static>>,
    /// `None` if there is no authority that it could use.
    of_web: Option<Arc<WebPkiServerVerifier>>,
    algorithms: WebPkiSupportedAlgorithms,
}

/// Takes every server for the right one.
#[derive(Debug)]
pub(super) struct NoChecks(pub(super) WebPkiSupportedAlgorithms);

impl Verifier {
    /// With none `listed`, it trusts the machine's authorities.
    pub(super) fn new(
        listed: Vec<CertificateDer<'static>>,
        provider: &Arc<CryptoProvider>,
    ) -> Self {
        let mut roots = RootCertStore::empty();
        if listed.is_empty() {
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        } else {
            roots.add_parsable_certificates(listed.iter().cloned());
        }
        let builder =
            WebPkiServerVerifier::builder_with_provider(roots.into(), Arc::clone(provider));
        Self {
            listed,
            of_web: builder.build().ok(),
            algorithms: provider.signature_verification_algorithms,
        }
    }

    /// Follows the signatures from a server's certificate to a listed one.
    fn verify_chain(
        &self,
        own: &Certificate,
        others: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<(), CertificateError> {
        let listed = Certificate::parse_all(&self.listed);
        let others = Certificate::parse_all(&others[..others.len().min(MAX_INTERMEDIATES)]);
        let mut current = own;
        for _ in 0..=MAX_INTERMEDIATES {
            current.check_dates(now)?;
            current.check_purpose()?;

            let has_signed = |issuer: &&Certificate| current.is_signed_by(issuer, &self.algorithms);
            if listed.iter().any(|issuer| has_signed(&issuer)) {
                return Ok(());
            }
            let mut authorities = others.iter().filter(|other| other.is_authority());
            current = authorities
                .find(has_signed)
                .ok_or(CertificateError::UnknownIssuer)?;
        }
        Err(CertificateError::UnknownIssuer)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        encoded: &CertificateDer<'_>,
        others: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.listed.iter().any(|listed| listed == encoded) {
            return Ok(ServerCertVerified::assertion());
        }
        let refusal = match &self.of_web {
            Some(verifier) => match verifier.verify_server_cert(encoded, others, name, ocsp, now) {
                Ok(verified) => return Ok(verified),
                Err(error) => error,
            },
            None => CertificateError::UnknownIssuer.into(),
        };
        let Ok(own) = Certificate::parse(encoded) else {
            return Err(refusal);
        };

        // The name is checked last, so a refusal for the name says that the chain is good.
        let is_for_name = matches!(
            refusal,
            Error::InvalidCertificate(
                CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. }
            )
        );
        if own.is_old() || own.is_authority() {
            self.verify_chain(&own, others, now)?;
        } else if !is_for_name || self.listed.is_empty() {
            return Err(refusal);
        }

        if own.has_alternative_hosts() {
            verify_server_name(&ParsedCertificate::try_from(encoded)?, name)?;
        } else {
            own.check_common_name(name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        encoded: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if ParsedCertificate::try_from(encoded).is_ok() {
            return crypto::verify_tls12_signature(message, encoded, signed, &self.algorithms);
        }
        let own = Certificate::parse(encoded)?;
        let schemes = self.algorithms.mapping.iter();
        let mut algorithms = schemes
            .filter(|(scheme, _)| *scheme == signed.scheme)
            .flat_map(|(_, algorithms)| algorithms.iter());
        if algorithms.any(|&algorithm| own.has_signed(message, signed.signature(), algorithm)) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        encoded: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if ParsedCertificate::try_from(encoded).is_ok() {
            return crypto::verify_tls13_signature(message, encoded, signed, &self.algorithms);
        }
        let key = Certificate::parse(encoded)?.public_key()?;
        crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl ServerCertVerifier for NoChecks {
    fn verify_server_cert(
        &self,
        _own: &CertificateDer<'_>,
        _others: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        _message: &[u8],
        _certificate: &CertificateDer<'_>,
        _signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        _message: &[u8],
        _certificate: &CertificateDer<'_>,
        _signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        Ok(HandshakeSignatureValid::assertion())
    }

    /// No signature is checked, so the server's key may be of a kind that could not be.
    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        let mut schemes = self.0.supported_schemes();
        schemes.extend([
            SignatureScheme::ECDSA_NISTP521_SHA512,
            SignatureScheme::ED448,
        ]);
        schemes
    }
}
