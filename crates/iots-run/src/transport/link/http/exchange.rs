//! One request, and all that comes on its connection.

use std::mem::take;
use std::os::fd::BorrowedFd;
use std::time::Instant;

use super::coding::{decoded, is_identity};
use super::events::Events;
use super::parser::{Head, Parser, Piece};
use crate::quote::quote;
use crate::target::Interest;
use crate::transport::Fault;
use crate::transport::framing::{FrameError, MAX_MESSAGE};
use crate::transport::link::Link;
use crate::transport::wire::{Received, Wire};

/// The longest body that is read to its end, where a pattern does not look at it.
const MAX_SKIPPED: usize = 1 << 30;

pub(super) struct Exchange {
    wire: Wire,
    parser: Parser,
    stage: Stage,
    head: Head,
    /// The head and the body so far. Of a long body it has one byte more than a message may, which says that it is cut.
    message: Vec<u8>,
    body_length: usize,
    events: Events,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The response is still to be given.
    Response,
    /// Its head has been given, and its body is a stream of events.
    Events,
    /// It has been given, with any events, and nothing more may come.
    Answered,
    Over,
}

impl Exchange {
    pub(super) fn start(mut wire: Wire, request: &[u8], deadline: Instant) -> Result<Self, Fault> {
        wire.send(request, Some(deadline))?;
        Ok(Self {
            wire,
            parser: Parser::new(request.starts_with(b"HEAD ")),
            stage: Stage::Response,
            head: Head::default(),
            message: Vec::new(),
            body_length: 0,
            events: Events::default(),
        })
    }

    pub(super) fn stage(&self) -> Stage {
        self.stage
    }

    pub(super) fn is_for_head(&self) -> bool {
        self.parser.is_for_head()
    }

    pub(super) fn handle(&self) -> Option<BorrowedFd<'_>> {
        self.wire.handle()
    }

    pub(super) fn unfinished(&self) -> &[u8] {
        match self.stage {
            Stage::Response if self.message.is_empty() => self.parser.unfinished_head(),
            Stage::Response => &self.message,
            Stage::Events => self.events.unfinished(),
            Stage::Answered | Stage::Over => &[],
        }
    }

    /// Goes through what has come, up to its first message. If it has none, reads once more.
    pub(super) fn step(
        &mut self,
        interest: &Interest,
        deadline: Instant,
    ) -> Result<Option<Received>, Fault> {
        while self.stage != Stage::Over {
            if let Some(event) = self.events.next() {
                return Ok(Some(Received::Message(event)));
            }
            let received = match self.parser.next() {
                Ok(Some(piece)) => self.take(piece, interest)?,
                Ok(None) => return self.read(interest, deadline),
                Err(words) => Some(self.end_with(Received::Unfit(words))),
            };
            if received.is_some() {
                return Ok(received);
            }
        }
        Ok(None)
    }

    fn read(&mut self, interest: &Interest, deadline: Instant) -> Result<Option<Received>, Fault> {
        match self.wire.receive_bytes(deadline)? {
            Received::Message(bytes) => self.parser.push(&bytes),
            Received::Closed => return self.after_close(interest),
            silence => return Ok(Some(silence)),
        }
        Ok(None)
    }

    fn take(&mut self, piece: Piece, interest: &Interest) -> Result<Option<Received>, Fault> {
        match (piece, self.stage) {
            (Piece::Head(head), _) => return self.take_head(head, interest),
            (Piece::Body(bytes), Stage::Events) => self.events.push(&bytes)?,
            (Piece::Body(bytes), _) => self.take_body(&bytes, interest)?,
            (Piece::End, Stage::Events) if !self.events.unfinished().is_empty() => {
                let begun = self.events.unfinished().to_vec();
                return Ok(Some(self.end_with(Received::Truncated(begun))));
            }
            (Piece::End, Stage::Events) => self.stage = Stage::Answered,
            (Piece::End, _) => return self.finish(interest).map(Some),
        }
        Ok(None)
    }

    /// A stream of events may never end, so its head is the response, unless a pattern could want all its text.
    fn take_head(&mut self, head: Head, interest: &Interest) -> Result<Option<Received>, Fault> {
        self.head = head;
        let bytes = &self.head.bytes;
        if self.head.has_events && interest.takes_events() {
            if let Some(coding) = self.head.codings.iter().find(|name| !is_identity(name)) {
                return Err(Fault::CodedEvents(quote(coding.as_bytes())));
            }
            self.stage = Stage::Events;
        } else if self.head.has_events
            && !self.head.has_length
            && interest.may_do_without_body(bytes)
            && !interest.may_read_whole_stream(bytes)
        {
            self.stage = Stage::Over;
        } else {
            self.message.clone_from(bytes);
            return Ok(None);
        }
        Ok(Some(Received::Message(bytes.clone())))
    }

    fn take_body(&mut self, bytes: &[u8], interest: &Interest) -> Result<(), Fault> {
        let room = (MAX_MESSAGE + 1).saturating_sub(self.body_length);
        self.message.extend(&bytes[..bytes.len().min(room)]);
        self.body_length += bytes.len();

        let has_just_overflowed = room > 0 && self.body_length > MAX_MESSAGE;
        if has_just_overflowed && !interest.may_do_without_body(&self.head.bytes) {
            return Err(FrameError::TooLong.into());
        }
        if self.body_length > MAX_SKIPPED {
            return Err(Fault::EndlessBody);
        }
        Ok(())
    }

    fn finish(&mut self, interest: &Interest) -> Result<Received, Fault> {
        // After a switch of protocols, what follows is not HTTP's to judge.
        self.stage = if self.head.status == 101 {
            Stage::Over
        } else {
            Stage::Answered
        };
        let mut message = take(&mut self.message);
        let head = &self.head.bytes;
        let is_whole = (1..=MAX_MESSAGE).contains(&self.body_length);
        if self.head.codings.is_empty() || !is_whole || interest.may_read_bytes(head) {
            return Ok(Received::Message(message));
        }

        let body = match decoded(message.split_off(head.len()), &self.head.codings) {
            Ok(body) => body,
            Err(words) => return Ok(self.end_with(Received::Unfit(words))),
        };
        if body.len() > MAX_MESSAGE && !interest.may_do_without_body(head) {
            return Err(FrameError::TooLong.into());
        }
        message.extend(body);
        Ok(Received::Message(message))
    }

    /// A body with no length ends with its connection, but only if that is closed in good order: RFC 9112, 8 and 9.8.
    fn after_close(&mut self, interest: &Interest) -> Result<Option<Received>, Fault> {
        let received = match self.wire.cut() {
            _ if self.stage == Stage::Answered => {
                self.stage = Stage::Over;
                return Ok(None);
            }
            None if self.parser.ends_with_connection() => return self.take(Piece::End, interest),
            Some(cause) if self.parser.ends_with_connection() => {
                let body = self
                    .message
                    .get(self.head.bytes.len()..)
                    .unwrap_or_default();
                let status = self.head.status;
                Received::Unfit(format!(
                    "HTTP {status} {}, cut short by {cause}",
                    quote(body)
                ))
            }
            _ if !self.unfinished().is_empty() => Received::Truncated(self.unfinished().to_vec()),
            _ if self.stage == Stage::Events => {
                Received::Unfit("the end of the connection, in a stream of events".to_owned())
            }
            _ => Received::Unfit("the end of the connection, with no response".to_owned()),
        };
        Ok(Some(self.end_with(received)))
    }

    fn end_with(&mut self, received: Received) -> Received {
        self.stage = Stage::Over;
        received
    }
}
