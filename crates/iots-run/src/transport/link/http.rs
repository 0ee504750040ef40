//! HTTP/1.1: a connection for each request, and a response as one message.
//!
//! The message is the head as it came, and then the body without its chunks. RFC 9112, 6.3 says where a body ends.

use std::collections::VecDeque;
use std::os::fd::BorrowedFd;
use std::time::Instant;

use super::{Link, first_wanted};
use crate::quote::quote;
use crate::target::{MAX_HEADERS, Outgoing};
use crate::transport::Fault;
use crate::transport::framing::{FrameError, Framing, MAX_MESSAGE};
use crate::transport::wire::{Received, Wire};

/// Makes a connection, or says in words why the server took none.
pub(in crate::transport) type Dial = Box<dyn Fn() -> Result<Wire, String>>;

pub(in crate::transport) struct Http {
    dial: Dial,
    /// The requests whose responses are still to come, oldest first.
    pending: VecDeque<Result<Response, String>>,
}

struct Response {
    wire: Wire,
    is_for_head: bool,
    stage: Stage,
    message: Vec<u8>,
}

/// What is to come next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Head,
    Body,
    BodyUntilClosed,
    ChunkSize,
    Chunk,
    ChunkEnd,
    Trailer,
    Done,
}

impl Http {
    pub(in crate::transport) fn new(dial: Dial) -> Self {
        Self {
            dial,
            pending: VecDeque::new(),
        }
    }

    fn step(&mut self, deadline: Instant) -> Result<Option<Received>, Fault> {
        let received = match self.pending.front_mut() {
            None => return Ok(Some(Received::Silence)),
            Some(Err(words)) => Some(Received::Unfit(words.clone())),
            Some(Ok(response)) => response.step(deadline)?,
        };
        if !matches!(received, None | Some(Received::Silence)) {
            self.pending.pop_front();
        }
        Ok(received)
    }

    fn oldest(&self) -> Option<&Response> {
        self.pending.front()?.as_ref().ok()
    }
}

impl Link for Http {
    fn send(&mut self, messages: &[Outgoing], deadline: Instant) -> Result<bool, Fault> {
        for Outgoing { bytes, .. } in messages {
            let mut wire = (self.dial)();
            if let Ok(wire) = &mut wire {
                wire.send(bytes, Some(deadline))?;
            }
            let is_for_head = bytes.starts_with(b"HEAD ");
            self.pending.push_back(wire.map(|wire| Response {
                wire,
                is_for_head,
                stage: Stage::Head,
                message: Vec::new(),
            }));
        }
        Ok(true)
    }

    fn receive(
        &mut self,
        deadline: Instant,
        wanted: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Received, Fault> {
        first_wanted(deadline, wanted, || self.step(deadline))
    }

    fn handle(&self) -> Option<BorrowedFd<'_>> {
        self.oldest()?.wire.handle()
    }

    fn unfinished(&self) -> &[u8] {
        self.oldest().map_or(&[], |own| {
            if own.message.is_empty() {
                own.wire.unfinished()
            } else {
                &own.message
            }
        })
    }

    fn owes_reply(&self) -> Option<bool> {
        Some(!self.pending.is_empty())
    }
}

impl Response {
    /// Reads one line or one run of bytes.
    fn step(&mut self, deadline: Instant) -> Result<Option<Received>, Fault> {
        let piece = match (self.wire.receive(Some(deadline), |_| true)?, self.stage) {
            (Received::Message(piece), _) => piece,
            (Received::Closed, Stage::BodyUntilClosed) => {
                return Ok(Some(Received::Message(self.message.split_off(0))));
            }
            (Received::Truncated(rest), Stage::BodyUntilClosed) => rest,
            (Received::Closed, Stage::Head) if self.message.is_empty() => {
                return Ok(Some(Received::Unfit(
                    "the end of the connection, with no response".to_owned(),
                )));
            }
            (Received::Closed, _) => {
                return Ok(Some(Received::Truncated(self.message.split_off(0))));
            }
            (Received::Truncated(rest), _) => {
                return Ok(Some(Received::Truncated(
                    [&self.message[..], &rest].concat(),
                )));
            }
            (other, _) => return Ok(Some(other)),
        };
        let (stage, length) = match self.take(&piece) {
            Ok(next) => next,
            Err(what) => {
                return Ok(Some(Received::Unfit(format!(
                    "a response with {what}: {}",
                    quote(&piece)
                ))));
            }
        };
        if self.message.len().saturating_add(length.unwrap_or(0)) > MAX_MESSAGE {
            return Err(FrameError::TooLong.into());
        }
        self.stage = stage;
        let rest = (stage == Stage::BodyUntilClosed).then_some(MAX_MESSAGE);
        self.wire
            .set_framing(length.or(rest).map_or(Framing::Lines, Framing::Fixed));
        Ok((stage == Stage::Done).then(|| Received::Message(self.message.split_off(0))))
    }

    /// The next stage, with its length unless it is a line; or else what is wrong.
    fn take(&mut self, piece: &[u8]) -> Result<(Stage, Option<usize>), String> {
        if matches!(
            self.stage,
            Stage::Head | Stage::Body | Stage::BodyUntilClosed | Stage::Chunk
        ) {
            self.message.extend(piece);
        }
        Ok(match self.stage {
            Stage::Head => return self.after_line_of_head(piece.is_empty()),
            Stage::Body | Stage::Done => (Stage::Done, None),
            Stage::BodyUntilClosed => (Stage::BodyUntilClosed, None),
            Stage::ChunkSize => match httparse::parse_chunk_size(&[piece, b"\r\n"].concat()) {
                Ok(httparse::Status::Complete((_, 0))) if !piece.is_empty() => {
                    (Stage::Trailer, None)
                }
                Ok(httparse::Status::Complete((_, size @ 1..))) => {
                    (Stage::Chunk, Some(clamped(size)))
                }
                _ => return Err("no valid size of a chunk".to_owned()),
            },
            Stage::Chunk => (Stage::ChunkEnd, None),
            Stage::ChunkEnd if piece.is_empty() => (Stage::ChunkSize, None),
            Stage::ChunkEnd => return Err("a chunk that is longer than its size".to_owned()),
            Stage::Trailer => (
                if piece.is_empty() {
                    Stage::Done
                } else {
                    Stage::Trailer
                },
                None,
            ),
        })
    }

    fn after_line_of_head(&mut self, is_empty: bool) -> Result<(Stage, Option<usize>), String> {
        let is_first = !self.message.contains(&b'\n');
        self.message.extend(b"\r\n");
        if !is_first && !is_empty {
            return Ok((Stage::Head, None));
        }
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut head = httparse::Response::new(&mut headers);
        if head
            .parse(&self.message)
            .map_err(|error| format!("a head that is not valid ({error})"))?
            .is_partial()
        {
            return if is_empty {
                Err("no status line".to_owned())
            } else {
                Ok((Stage::Head, None))
            };
        }
        let values = |name: &str| -> Vec<String> {
            let named = head
                .headers
                .iter()
                .filter(|header| header.name.eq_ignore_ascii_case(name));
            let each = named.flat_map(|header| header.value.split(|&byte| byte == b','));
            each.map(|value| String::from_utf8_lossy(value).trim().to_ascii_lowercase())
                .collect()
        };
        let (codings, lengths) = (values("transfer-encoding"), values("content-length"));
        Ok(
            match (
                head.code.unwrap_or_default(),
                codings.last(),
                lengths.first(),
            ) {
                (100 | 102..=199, _, _) => {
                    self.message.clear();
                    (Stage::Head, None)
                }
                (code, _, _) if self.is_for_head || [101, 204, 304].contains(&code) => {
                    (Stage::Done, None)
                }
                (_, Some(coding), _) if coding == "chunked" => (Stage::ChunkSize, None),
                (_, Some(_), _) | (_, None, None) => (Stage::BodyUntilClosed, None),
                (_, None, Some(length)) => match length.parse::<u64>() {
                    Ok(_)
                        if length.starts_with('+')
                            || lengths.iter().any(|other| other != length) =>
                    {
                        return Err("no one valid Content-Length".to_owned());
                    }
                    Ok(0) => (Stage::Done, None),
                    Ok(size) => (Stage::Body, Some(clamped(size))),
                    Err(_) => return Err("no one valid Content-Length".to_owned()),
                },
            },
        )
    }
}

fn clamped(size: u64) -> usize {
    usize::try_from(size).unwrap_or(usize::MAX)
}
