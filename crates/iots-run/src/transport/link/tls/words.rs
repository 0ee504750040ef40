//! What has gone wrong in TLS, in plain words, with the key of the target file that may help.

use rustls::{AlertDescription, CertificateError, Error};

const NO_CHECKS: &str = "`tls.verify = false` does without the checks";

pub(super) fn explain(error: &Error) -> String {
    match error {
        Error::InvalidCertificate(error) => {
            format!("invalid peer certificate: {}", of_certificate(error))
        }
        Error::AlertReceived(alert) => {
            format!(
                "the system sent alert {}: {}",
                u8::from(*alert),
                of_alert(*alert)
            )
        }
        Error::InvalidMessage(_) => "what the system sent is not TLS".to_owned(),
        Error::PeerIncompatible(_) => {
            "the system has no version or cipher in common with iotsc, which needs TLS 1.2 or 1.3"
                .to_owned()
        }
        Error::PeerMisbehaved(_)
        | Error::InappropriateMessage { .. }
        | Error::InappropriateHandshakeMessage { .. } => {
            "the system broke the rules of TLS".to_owned()
        }
        Error::DecryptError => "a record from the system cannot be decrypted".to_owned(),
        Error::NoCertificatesPresented => "the system sent no certificate".to_owned(),
        other => other.to_string(),
    }
}

fn of_certificate(error: &CertificateError) -> String {
    const PIN: &str = "to trust it as it is, put it in the file of `tls.ca`";
    match error {
        CertificateError::UnknownIssuer => {
            format!("no trusted authority has signed it; name its authority in `tls.ca`, or, {PIN}")
        }
        CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
            format!("it has expired; {PIN}")
        }
        CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => {
            format!("it is not valid yet; {PIN}")
        }
        CertificateError::NotValidForNameContext {
            expected,
            presented,
        } => {
            let names: Vec<String> = presented
                .iter()
                .filter(|name| is_host(name))
                .map(|name| bare(name))
                .collect();
            let others = match &names[..] {
                [] => "nor for any other".to_owned(),
                names => format!("only for `{}`", names.join("`, `")),
            };
            let expected = expected.to_str();
            format!(
                "it is not valid for name `{expected}`, {others}; `tls.name` sets the name to expect"
            )
        }
        CertificateError::InvalidPurpose | CertificateError::InvalidPurposeContext { .. } => {
            format!("it is not meant for a server; {PIN}")
        }
        CertificateError::BadSignature => {
            format!("a signature is wrong, or is by an RSA key of under 2048 bits; {NO_CHECKS}")
        }
        CertificateError::UnsupportedSignatureAlgorithmContext { .. }
        | CertificateError::UnsupportedSignatureAlgorithmForPublicKeyContext { .. } => {
            format!("it is signed in a way that iotsc cannot check, such as with SHA-1; {PIN}")
        }
        CertificateError::BadEncoding => format!("it cannot be read; {NO_CHECKS}"),
        _ => format!("it or its chain breaks the rules for certificates; {PIN}"),
    }
}

fn of_alert(alert: AlertDescription) -> &'static str {
    match alert {
        AlertDescription::CertificateRequired => {
            "it needs a client certificate, which `tls.certificate` and `tls.key` give"
        }
        AlertDescription::UnknownCA => "it does not trust the authority of our certificate",
        AlertDescription::CertificateExpired => "our certificate has expired",
        AlertDescription::BadCertificate
        | AlertDescription::UnsupportedCertificate
        | AlertDescription::CertificateRevoked
        | AlertDescription::CertificateUnknown
        | AlertDescription::AccessDenied => "it does not accept our certificate",
        AlertDescription::NoApplicationProtocol => "it speaks no protocol that `tls.alpn` offers",
        AlertDescription::UnrecognisedName => {
            "it does not know the name that we gave, which `tls.name` sets"
        }
        AlertDescription::ProtocolVersion => "it speaks neither TLS 1.2 nor 1.3",
        AlertDescription::HandshakeFailure | AlertDescription::InsufficientSecurity => {
            "it has no cipher or kind of key in common with iotsc, or it needs a client certificate"
        }
        _ => "it has given up the connection",
    }
}

/// `rustls` lists the alternative names of other sorts too, such as an e-mail address.
fn is_host(name: &str) -> bool {
    const OTHER_SORTS: [&str; 3] = [
        "Unsupported(",
        "UniformResourceIdentifier(",
        "DirectoryName",
    ];
    !OTHER_SORTS.iter().any(|sort| name.starts_with(sort))
}

/// The name in `DnsName("host")` or `IpAddress(127.0.0.1)`.
fn bare(name: &str) -> String {
    let inside = name.strip_suffix(')').and_then(|rest| rest.split_once('('));
    let name = inside.map_or(name, |(_, inside)| inside.trim_matches('"'));
    name.escape_debug().to_string()
}
