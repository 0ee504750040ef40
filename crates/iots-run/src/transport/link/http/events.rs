//! Server-sent events: a body of the type `text/event-stream`, cut into messages.
//!
//! A message has a line for the event's type, one for the last id of the stream, and then the data.

use std::collections::VecDeque;
use std::mem::{replace, take};

use crate::transport::framing::{FrameError, MAX_MESSAGE};

#[derive(Default)]
pub(super) struct Events {
    /// The line that has begun, and the byte before the next, which may be the CR of a CR LF.
    line: Vec<u8>,
    last_byte: u8,
    /// The fields of the event that has begun. Each line of its data is followed by LF.
    kind: Vec<u8>,
    data: Vec<u8>,
    id: Vec<u8>,
    /// Those that have ended, in one read of the stream.
    ended: VecDeque<Vec<u8>>,
}

impl Events {
    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<(), FrameError> {
        for &byte in bytes {
            match (replace(&mut self.last_byte, byte), byte) {
                (b'\r', b'\n') => {}
                (_, b'\r' | b'\n') => self.end_line()?,
                _ => self.line.push(byte),
            }
        }
        if self.line.len() + self.data.len() > MAX_MESSAGE {
            return Err(FrameError::TooLong);
        }
        Ok(())
    }

    pub(super) fn next(&mut self) -> Option<Vec<u8>> {
        self.ended.pop_front()
    }

    /// What has come of an event that has not ended. A comment is no part of one.
    pub(super) fn unfinished(&self) -> &[u8] {
        if self.data.is_empty() && !self.line.starts_with(b":") {
            &self.line
        } else {
            &self.data
        }
    }

    fn end_line(&mut self) -> Result<(), FrameError> {
        // The id is copied into every event, of which one read may have thousands.
        const LONGEST_ID: usize = 4096;
        let line = take(&mut self.line);
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
        let (name, value) = match memchr::memchr(b':', line) {
            Some(colon) => (&line[..colon], &line[colon + 1..]),
            None => (line, &[][..]),
        };
        let value = value.strip_prefix(b" ").unwrap_or(value);
        match name {
            _ if line.is_empty() => self.end_event(),
            b"event" => self.kind = value.to_vec(),
            b"data" => self.data.extend([value, b"\n"].concat()),
            b"id" => self.id = value[..value.len().min(LONGEST_ID)].to_vec(),
            _ => {}
        }
        if self.data.len() > MAX_MESSAGE {
            return Err(FrameError::TooLong);
        }
        Ok(())
    }

    /// An event with no data is none.
    fn end_event(&mut self) {
        let kind = take(&mut self.kind);
        let kind = if kind.is_empty() {
            b"message"
        } else {
            &kind[..]
        };
        if let Some(data) = take(&mut self.data).strip_suffix(b"\n") {
            let message = [b"event: ", kind, b"\nid: ", &self.id, b"\n", data].concat();
            self.ended.push_back(message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_are_the_same_however_they_are_cut_into_reads() {
        let stream = "\u{feff}data: a\r\ndata:b\r\n\r\n: beat\n\nevent: idle\n\nid: 7\revent: tick\rdata\r\r: be";
        for size in 1..=stream.len() {
            let mut events = Events::default();
            for read in stream.as_bytes().chunks(size) {
                events.push(read).unwrap();
            }
            assert_eq!(events.next().unwrap(), b"event: message\nid: \na\nb");
            assert_eq!(events.next().unwrap(), b"event: tick\nid: 7\n");
            assert_eq!(events.next(), None);
            assert_eq!(events.unfinished(), b"");
        }
    }
}
