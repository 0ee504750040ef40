//! TLS as a client, over any stream.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::BorrowedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use iots_core::wording::plain;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{Resumption, WebPkiServerVerifier};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::{
    ClientConfig, ClientConnection, DigitallySignedStruct, RootCertStore, SignatureScheme,
};

use crate::platform::stream::{Duplex, Stream, Transfer};
use crate::platform::supervisor::is_interrupted;
use crate::target::Tls;
use crate::transport::Fault;
use crate::transport::wire::POLL_INTERVAL;

/// How long a peer may leave one record unread.
const WRITING: Duration = Duration::from_secs(10);

/// What the connections of a channel share.
#[derive(Clone)]
pub(in crate::transport) struct Client {
    config: Arc<ClientConfig>,
    name: Option<String>,
}

pub(in crate::transport) struct Encrypted {
    connection: ClientConnection,
    socket: Duplex,
    /// The bytes that are decrypted and not yet read.
    decrypted: usize,
}

/// A stream whose every read or write waits for up to this long.
struct Limited<'a>(&'a mut Duplex, Duration);

/// Also trusts a server whose own certificate is in the file of authorities, as a self-signed one is.
#[derive(Debug)]
struct Verifier {
    chains: Arc<WebPkiServerVerifier>,
    pinned: Vec<CertificateDer<'static>>,
}

impl Client {
    /// `locate` gives the path of a file that the target names.
    pub(in crate::transport) fn new(
        tls: &Tls,
        locate: impl Fn(&str) -> PathBuf,
    ) -> Result<Self, Fault> {
        #[allow(
            deprecated,
            reason = "it lacks only post-quantum algorithms, and the other provider is far heavier"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let pinned = tls
            .authorities
            .as_ref()
            .map(|file| certificates(&locate(file)))
            .transpose()?;
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(
            pinned
                .clone()
                .unwrap_or_else(|| rustls_native_certs::load_native_certs().certs),
        );
        let chains =
            WebPkiServerVerifier::builder_with_provider(roots.into(), Arc::clone(&provider))
                .build();
        let verifier = Verifier {
            chains: chains.map_err(failure)?,
            pinned: pinned.unwrap_or_default(),
        };
        let builder = (ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(failure)?)
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match &tls.identity {
            None => builder.with_no_client_auth(),
            Some((certificate, key)) => {
                let path = locate(key);
                let key =
                    PrivateKeyDer::from_pem_file(&path).map_err(|error| unusable(&path, error))?;
                let chain = certificates(&locate(certificate))?;
                builder
                    .with_client_auth_cert(chain, key)
                    .map_err(|error| unusable(&path, error))?
            }
        };
        // A session would carry state from one test to the next.
        config.resumption = Resumption::disabled();
        Ok(Self {
            config: Arc::new(config),
            name: tls.name.clone(),
        })
    }

    /// Makes the handshake with the server at `HOST:PORT`.
    pub(in crate::transport) fn connect(
        &self,
        socket: Duplex,
        address: &str,
        limit: Duration,
    ) -> Result<Encrypted, Fault> {
        let host = address
            .rsplit_once(':')
            .map_or(address, |(host, _)| host)
            .trim_matches(['[', ']']);
        let name = ServerName::try_from(self.name.as_deref().unwrap_or(host).to_owned())
            .map_err(failure)?;
        let connection = ClientConnection::new(Arc::clone(&self.config), name).map_err(failure)?;
        let (mut stream, start) = (
            Encrypted {
                connection,
                socket,
                decrypted: 0,
            },
            Instant::now(),
        );
        while stream.flush().map_err(|error| failure(plain(&error)))?
            && stream.connection.is_handshaking()
        {
            if is_interrupted() {
                return Err(Fault::Interrupted);
            } else if start.elapsed() > limit {
                return Err(failure(format!("it did not end within {limit:?}")));
            } else if stream
                .decrypt(POLL_INTERVAL)
                .map_err(|error| failure(plain(&error)))?
                == Transfer::Closed
            {
                break;
            }
        }
        if stream.connection.is_handshaking() {
            Err(failure("the system closed the connection"))
        } else {
            Ok(stream)
        }
    }
}

impl Encrypted {
    /// Reads from the socket once.
    fn decrypt(&mut self, limit: Duration) -> io::Result<Transfer> {
        let count = match self
            .connection
            .read_tls(&mut Limited(&mut self.socket, limit))
        {
            Ok(0) => return Ok(Transfer::Closed),
            Err(error) if error.kind() == ErrorKind::WouldBlock => 0,
            outcome => outcome?,
        };
        self.decrypted = self
            .connection
            .process_new_packets()
            .map_err(io::Error::other)?
            .plaintext_bytes_to_read();
        Ok(Transfer::Bytes(count))
    }

    /// Writes all that is encrypted, and says whether the other end was still there.
    fn flush(&mut self) -> io::Result<bool> {
        let start = Instant::now();
        while self.connection.wants_write() {
            match self
                .connection
                .write_tls(&mut Limited(&mut self.socket, POLL_INTERVAL))
            {
                Ok(0) => return Ok(false),
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                Err(_) if start.elapsed() > WRITING || is_interrupted() => {
                    return Err(ErrorKind::TimedOut.into());
                }
                _ => {}
            }
        }
        Ok(true)
    }
}

impl Stream for Encrypted {
    fn read(&mut self, into: &mut [u8], mut limit: Duration) -> io::Result<Transfer> {
        // A record has at most 18 KiB and each read takes some of it, so this many get at least one through.
        const READS: usize = 64;
        for _ in 0..READS {
            match self.connection.reader().read(into) {
                Ok(0) => return Ok(Transfer::Closed),
                Ok(count) => {
                    self.decrypted = self.decrypted.saturating_sub(count);
                    return Ok(Transfer::Bytes(count));
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Err(_) => return Ok(Transfer::Closed),
            }
            match self.decrypt(std::mem::take(&mut limit))? {
                Transfer::Bytes(1..) => {}
                nothing => return Ok(nothing),
            }
        }
        Ok(Transfer::Bytes(0))
    }

    fn write(&mut self, bytes: &[u8], _limit: Duration) -> io::Result<Transfer> {
        let count = self.connection.writer().write(bytes)?;
        Ok(if self.flush()? {
            Transfer::Bytes(count)
        } else {
            Transfer::Closed
        })
    }

    fn available(&self) -> usize {
        self.decrypted + self.socket.available()
    }

    fn has_unread_input(&self) -> bool {
        self.socket.has_unread_input()
    }

    fn handle(&self) -> Option<BorrowedFd<'_>> {
        self.socket.handle()
    }

    fn finish(&mut self) -> bool {
        self.connection.send_close_notify();
        self.flush().is_ok() && self.socket.finish()
    }
}

impl Read for Limited<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        count(self.0.read(into, self.1)?)
    }
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        count(self.0.write(bytes, self.1)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        others: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if self.pinned.iter().any(|pinned| pinned == own) {
            return Ok(ServerCertVerified::assertion());
        }
        self.chains.verify_server_cert(own, others, name, ocsp, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.chains
            .verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.chains
            .verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.chains.supported_verify_schemes()
    }
}

/// As the traits of `std::io` have it.
fn count(transfer: Transfer) -> io::Result<usize> {
    match transfer {
        Transfer::Closed => Ok(0),
        Transfer::Bytes(0) => Err(ErrorKind::WouldBlock.into()),
        Transfer::Bytes(count) => Ok(count),
    }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Fault> {
    let text = std::fs::read(path).map_err(|error| unusable(path, plain(&error)))?;
    let all: Vec<_> = CertificateDer::pem_slice_iter(&text)
        .collect::<Result<_, _>>()
        .map_err(|e| unusable(path, e))?;
    if all.is_empty() {
        Err(unusable(path, "it has no certificate in PEM"))
    } else {
        Ok(all)
    }
}

fn unusable(path: &Path, cause: impl ToString) -> Fault {
    Fault::Certificate {
        path: path.display().to_string(),
        cause: cause.to_string(),
    }
}

fn failure(cause: impl ToString) -> Fault {
    Fault::Handshake {
        protocol: "TLS",
        cause: cause.to_string(),
    }
}
