//! WebSocket, after RFC 6455: each text or binary message is a message.
//!
//! The wire cuts the stream into whole frames, and `tungstenite` gives them their meaning. So nothing waits inside the
//! library, and half a message can be told from silence.

mod opening;

use std::io::{self, Cursor, Read, Write};
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use tungstenite::protocol::frame::FrameHeader;
use tungstenite::protocol::{Role, WebSocketConfig, WebSocketContext};
use tungstenite::{Error, Message};

use super::{Link, first_wanted};
use crate::quote::quote;
use crate::target::Outgoing;
use crate::transport::Fault;
use crate::transport::framing::{FrameError, Framing, MAX_MESSAGE};
use crate::transport::wire::{Received, Wire};

pub(in crate::transport) use tungstenite::handshake::client::generate_key;

/// How long a peer may take to read our answer to its ping or its closing.
const ANSWERING: Duration = Duration::from_secs(2);
/// The codes that stand for a close frame with none, and for an end with no close frame: RFC 6455, 7.1.5.
const NO_CODE: u16 = 1005;
const NO_CLOSE_FRAME: u16 = 1006;

pub(in crate::transport) struct WebSocket {
    wire: Wire,
    protocol: WebSocketContext,
    buffers: Buffers,
    /// The first frame of a message whose last has not come.
    begun: Vec<u8>,
    is_closed: bool,
    /// That of the close frame, if one has come.
    code: Option<u16>,
}

/// What the library reads from and writes to.
#[derive(Default)]
struct Buffers {
    incoming: Cursor<Vec<u8>>,
    outgoing: Vec<u8>,
}

impl WebSocket {
    /// Sends the opening request, which has this key, and checks the response.
    pub(in crate::transport) fn connect(
        mut wire: Wire,
        request: &[u8],
        key: &str,
        deadline: Instant,
    ) -> Result<Self, Fault> {
        opening::as_client(&mut wire, request, key, deadline)?;
        Ok(Self::new(wire, Role::Client))
    }

    /// Answers a client's opening request, and agrees to the first subprotocol that it offers.
    pub(in crate::transport) fn accept(mut wire: Wire, deadline: Instant) -> Result<Self, Fault> {
        opening::as_server(&mut wire, deadline)?;
        Ok(Self::new(wire, Role::Server))
    }

    fn new(mut wire: Wire, role: Role) -> Self {
        wire.set_framing(Framing::WebSocket);
        let config = WebSocketConfig::default()
            .read_buffer_size(1 << 12)
            .max_message_size(Some(MAX_MESSAGE));
        let protocol = WebSocketContext::new(role, Some(config));
        Self {
            wire,
            protocol,
            buffers: Buffers::default(),
            begun: Vec::new(),
            is_closed: false,
            code: None,
        }
    }

    fn flush(&mut self, deadline: Instant) -> Result<bool, Fault> {
        // Writing to memory fails only once the connection has closed, which the next read tells.
        let _ = self.protocol.flush(&mut self.buffers);
        self.wire
            .send(&std::mem::take(&mut self.buffers.outgoing), Some(deadline))
    }

    /// Reads one frame.
    fn step(&mut self, deadline: Instant) -> Result<Option<Received>, Fault> {
        if self.is_closed {
            return Ok(Some(Received::Closed));
        }
        match self.wire.receive(Some(deadline), |_| true)? {
            Received::Message(frame) => self.buffers.incoming = Cursor::new(frame),
            Received::Closed if !self.begun.is_empty() => {
                return Ok(Some(Received::Truncated(self.begun.split_off(0))));
            }
            other => return Ok(Some(other)),
        }
        let received = match self.protocol.read(&mut self.buffers) {
            Ok(message @ (Message::Text(_) | Message::Binary(_))) => {
                self.begun.clear();
                Some(Received::Message(message.into_data().into()))
            }
            Ok(Message::Close(content)) => Some(self.after_close_frame(content.is_some())),
            Err(Error::ConnectionClosed | Error::AlreadyClosed) => Some(Received::Closed),
            Ok(Message::Ping(_) | Message::Pong(_) | Message::Frame(_)) => None,
            Err(Error::Io(_)) => {
                if self.begun.is_empty() {
                    self.begun.clone_from(self.buffers.incoming.get_ref());
                }
                None
            }
            Err(Error::Capacity(_)) => return Err(FrameError::TooLong.into()),
            Err(error) => Some(Received::Unfit(format!(
                "a frame that is not valid ({error})"
            ))),
        };
        self.is_closed = !matches!(received, None | Some(Received::Message(_)));
        self.flush(Instant::now() + ANSWERING)?;
        Ok(received)
    }

    fn after_close_frame(&mut self, has_code: bool) -> Received {
        let code = code_of(self.buffers.incoming.get_ref());
        self.code = Some(code);
        if has_code && !matches!(code, 1000..=1003 | 1007..=1014 | 3000..=4999) {
            Received::Unfit(format!(
                "a close frame with the code {code}, which may not be sent"
            ))
        } else if self.begun.is_empty() {
            Received::Closed
        } else {
            Received::Truncated(self.begun.split_off(0))
        }
    }
}

impl Link for WebSocket {
    fn send(&mut self, messages: &[Outgoing], deadline: Instant) -> Result<bool, Fault> {
        for Outgoing { bytes, is_text } in messages {
            let message = match str::from_utf8(bytes) {
                _ if !is_text => Message::binary(bytes.clone()),
                Ok(text) => Message::text(text),
                Err(_) => {
                    return Err(Fault::Write(format!(
                        "the text {} is not UTF-8",
                        quote(bytes)
                    )));
                }
            };
            if self.is_closed || self.protocol.write(&mut self.buffers, message).is_err() {
                return Ok(false);
            }
        }
        self.flush(deadline)
    }

    fn receive(
        &mut self,
        deadline: Instant,
        wanted: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Received, Fault> {
        first_wanted(deadline, wanted, || self.step(deadline))
    }

    fn handle(&self) -> Option<BorrowedFd<'_>> {
        self.wire.handle().filter(|_| !self.is_closed)
    }

    fn unfinished(&self) -> &[u8] {
        // A control frame that has only begun is no message.
        let is_data = self
            .wire
            .unfinished()
            .first()
            .is_some_and(|first| first & 0x08 == 0);
        if self.begun.is_empty() && is_data {
            self.wire.unfinished()
        } else {
            &self.begun
        }
    }

    fn is_closed(&self) -> bool {
        self.is_closed || self.wire.is_closed()
    }

    fn close_code(&self) -> Option<u16> {
        self.is_closed()
            .then(|| self.code.unwrap_or(NO_CLOSE_FRAME))
    }

    fn has_unread_input(&self) -> bool {
        self.wire.has_unread_input()
    }

    fn leave(&mut self, deadline: Instant) -> bool {
        let _ = self.protocol.close(&mut self.buffers, None);
        self.flush(deadline).is_ok() && self.receive(deadline, &|_| false) == Ok(Received::Closed)
    }
}

impl Read for Buffers {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        Some(self.incoming.read(into)?)
            .filter(|&count| count > 0)
            .ok_or_else(|| io::ErrorKind::WouldBlock.into())
    }
}

impl Write for Buffers {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.outgoing.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The size of the frame that the bytes begin with, if its header is there. One with a bad header is all of them, so
/// that the library says what is wrong.
pub(in crate::transport) fn frame_size(bytes: &[u8]) -> Option<usize> {
    let mut cursor = Cursor::new(bytes);
    match FrameHeader::parse(&mut cursor) {
        Ok(header) => header.map(|(_, size)| {
            usize::try_from(size.saturating_add(cursor.position())).unwrap_or(usize::MAX)
        }),
        Err(_) => Some(bytes.len()),
    }
}

/// The code of a close frame that has been found to be whole. The library hides one that is not allowed.
fn code_of(frame: &[u8]) -> u16 {
    let mut cursor = Cursor::new(frame);
    let header = FrameHeader::parse(&mut cursor).ok().flatten();
    let mask = header
        .and_then(|(header, _)| header.mask)
        .unwrap_or_default();
    match frame.get(cursor.position() as usize..) {
        Some([high, low, ..]) => u16::from_be_bytes([high ^ mask[0], low ^ mask[1]]),
        _ => NO_CODE,
    }
}
