//! TLS as a client, over any stream.

mod certificate;
mod trust;
mod words;

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::BorrowedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use iots_core::wording::plain;
use rustls::client::Resumption;
use rustls::client::danger::ServerCertVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConfig, ClientConnection};

use crate::platform::stream::{Duplex, Stream, Transfer};
use crate::platform::supervisor::is_interrupted;
use crate::target::Tls;
use crate::transport::Fault;
use crate::transport::wire::POLL_INTERVAL;
use certificate::Certificate;
use trust::{NoChecks, Verifier};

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
    /// Whether the other end has said in TLS that it sends no more.
    has_close_notify: bool,
}

/// A stream whose every read or write waits for up to this long.
struct Limited<'a>(&'a mut Duplex, Duration);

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
        let verifier: Arc<dyn ServerCertVerifier> = match &tls.authorities {
            _ if tls.skips_checks => Arc::new(NoChecks(provider.signature_verification_algorithms)),
            Some(file) => Arc::new(Verifier::new(certificates(&locate(file))?, &provider)),
            None => Arc::new(Verifier::new(Vec::new(), &provider)),
        };
        let builder = ClientConfig::builder_with_provider(Arc::clone(&provider))
            .with_safe_default_protocol_versions()
            .map_err(failure)?
            .dangerous()
            .with_custom_certificate_verifier(verifier);
        let mut config = match &tls.identity {
            None => builder.with_no_client_auth(),
            Some((certificate, key)) => {
                let identity = identity(&locate(certificate), &locate(key), &provider)?;
                builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
            }
        };

        config.alpn_protocols = tls.protocols.iter().map(|own| own.clone().into()).collect();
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
        let mut stream = Encrypted {
            connection,
            socket,
            decrypted: 0,
            has_close_notify: false,
        };

        let start = Instant::now();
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
        let state = self.connection.process_new_packets().map_err(|error| {
            // The alert that tells the other end why is only a courtesy.
            let _ = self.flush();
            io::Error::other(words::explain(&error))
        })?;
        self.decrypted = state.plaintext_bytes_to_read();
        self.has_close_notify = state.peer_has_closed();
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

    fn cut(&self) -> Option<&'static str> {
        (!self.has_close_notify).then_some("an end with no close_notify of TLS")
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

/// As the traits of `std::io` have it.
fn count(transfer: Transfer) -> io::Result<usize> {
    match transfer {
        Transfer::Closed => Ok(0),
        Transfer::Bytes(0) => Err(ErrorKind::WouldBlock.into()),
        Transfer::Bytes(count) => Ok(count),
    }
}

/// Our certificate and key. They are paired here, since `rustls` would refuse a certificate of version 1.
fn identity(
    certificate_file: &Path,
    key_file: &Path,
    provider: &CryptoProvider,
) -> Result<CertifiedKey, Fault> {
    let chain = certificates(certificate_file)?;
    let text = std::fs::read(key_file).map_err(|error| unusable(key_file, plain(&error)))?;
    let key = PrivateKeyDer::from_pem_slice(&text).map_err(|_| {
        unusable(
            key_file,
            "it has no private key in PEM without a passphrase",
        )
    })?;
    let key = provider.key_provider.load_private_key(key).map_err(|_| {
        unusable(
            key_file,
            "the key must be Ed25519, P-256, P-384, or RSA with 2048 to 4096 bits",
        )
    })?;

    let certified = chain
        .first()
        .and_then(|own| Certificate::parse(own).ok()?.public_key().ok());
    if let (Some(certified), Some(own)) = (certified, key.public_key())
        && certified != own
    {
        let cause = format!("it is not the key of `{}`", certificate_file.display());
        return Err(unusable(key_file, cause));
    }
    Ok(CertifiedKey::new(chain, key))
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Fault> {
    let text = std::fs::read(path).map_err(|error| unusable(path, plain(&error)))?;
    let all: Vec<_> = CertificateDer::pem_slice_iter(&text)
        .collect::<Result<_, _>>()
        .map_err(|_| unusable(path, "it is not valid PEM"))?;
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
