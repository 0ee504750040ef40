//! Cutting the bytes of a connection into the pieces of one response. RFC 9112, 6.3 says where its body ends.

use std::mem::take;

use crate::quote::quote;
use crate::target::MAX_HEADERS;
use crate::transport::framing::MAX_MESSAGE;

pub(super) struct Parser {
    is_for_head: bool,
    expected: Expected,
    buffer: Vec<u8>,
    /// How much of the buffer has been taken.
    taken: usize,
    /// The lines of a head that has begun.
    lines: Vec<u8>,
}

pub(super) enum Piece {
    /// That of the final response. Interim ones are skipped.
    Head(Head),
    /// Some of the body, without its chunks.
    Body(Vec<u8>),
    End,
}

#[derive(Default)]
pub(super) struct Head {
    /// As it came, but with each line unfolded and ended by CR LF.
    pub(super) bytes: Vec<u8>,
    pub(super) status: u16,
    pub(super) has_length: bool,
    /// Whether its body is a stream of server-sent events.
    pub(super) has_events: bool,
    /// The codings of its body besides `chunked`, in the order in which they were applied.
    pub(super) codings: Vec<String>,
}

/// What is to come next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    Head,
    /// This many more bytes.
    Body(u64),
    BodyUntilClosed,
    ChunkSize,
    Chunk(u64),
    ChunkEnd,
    Trailer,
    Nothing,
}

impl Parser {
    pub(super) fn new(is_for_head: bool) -> Self {
        Self {
            is_for_head,
            expected: Expected::Head,
            buffer: Vec::new(),
            taken: 0,
            lines: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..take(&mut self.taken));
        self.buffer.extend(bytes);
    }

    pub(super) fn is_for_head(&self) -> bool {
        self.is_for_head
    }

    pub(super) fn ends_with_connection(&self) -> bool {
        self.expected == Expected::BodyUntilClosed
    }

    pub(super) fn unfinished_head(&self) -> &[u8] {
        if self.lines.is_empty() {
            self.rest()
        } else {
            &self.lines
        }
    }

    /// The next piece that has come, or the words for what has come in its place.
    pub(super) fn next(&mut self) -> Result<Option<Piece>, String> {
        loop {
            match self.expected {
                Expected::Body(0) => {
                    self.expected = Expected::Nothing;
                    return Ok(Some(Piece::End));
                }
                Expected::Chunk(0) => self.expected = Expected::ChunkEnd,
                _ if self.rest().is_empty() => return Ok(None),
                Expected::Nothing => {
                    return Err(format!("bytes after the response: {}", quote(self.rest())));
                }
                Expected::Body(_) | Expected::Chunk(_) | Expected::BodyUntilClosed => {
                    return Ok(Some(Piece::Body(self.take_bytes())));
                }
                Expected::Head | Expected::ChunkSize | Expected::ChunkEnd | Expected::Trailer => {
                    let Some(line) = self.take_line()? else {
                        return Ok(None);
                    };
                    if let Some(head) = self.after_line(&line)? {
                        return Ok(Some(Piece::Head(head)));
                    }
                }
            }
        }
    }

    fn rest(&self) -> &[u8] {
        &self.buffer[self.taken..]
    }

    fn take_bytes(&mut self) -> Vec<u8> {
        let mut count = self.rest().len();
        if let Expected::Body(left) | Expected::Chunk(left) = &mut self.expected {
            count = count.min(usize::try_from(*left).unwrap_or(usize::MAX));
            *left -= count as u64;
        }
        let bytes = self.rest()[..count].to_vec();
        self.taken += count;
        bytes
    }

    /// A bare LF ends a line too, as RFC 9112, 2.2 allows.
    fn take_line(&mut self) -> Result<Option<Vec<u8>>, String> {
        let rest = self.rest();
        let end = memchr::memchr(b'\n', rest);
        if self.lines.len() + end.unwrap_or(rest.len()) > MAX_MESSAGE {
            return Err(unfit(
                "a head or a line of over 1 MiB",
                self.unfinished_head(),
            ));
        }
        let Some(end) = end else { return Ok(None) };
        let line = &rest[..end];
        let line = line.strip_suffix(b"\r").unwrap_or(line).to_vec();
        self.taken += end + 1;
        Ok(Some(line))
    }

    fn after_line(&mut self, line: &[u8]) -> Result<Option<Head>, String> {
        self.expected = match self.expected {
            Expected::Head => return self.after_line_of_head(line),
            Expected::ChunkSize => match httparse::parse_chunk_size(&[line, b"\r\n"].concat()) {
                Ok(httparse::Status::Complete((_, size @ 1..))) => Expected::Chunk(size),
                Ok(httparse::Status::Complete(_)) if line.starts_with(b"0") => Expected::Trailer,
                _ => return Err(unfit("no valid size of a chunk", line)),
            },
            Expected::ChunkEnd if line.is_empty() => Expected::ChunkSize,
            Expected::ChunkEnd => return Err(unfit("a chunk that is longer than its size", line)),
            _ if line.is_empty() => Expected::Body(0),
            _ if line.contains(&b':') || is_folded(line) => Expected::Trailer,
            _ => return Err(unfit("a trailer that is no field", line)),
        };
        Ok(None)
    }

    fn after_line_of_head(&mut self, line: &[u8]) -> Result<Option<Head>, String> {
        let is_first = self.lines.is_empty();
        if is_folded(line) && !is_first {
            // RFC 9112, 5.2 has a client put a space in the place of the fold.
            self.lines.truncate(self.lines.trim_ascii_end().len());
            self.lines.push(b' ');
            self.lines.extend(line.trim_ascii_start());
        } else {
            self.lines.extend(line);
        }
        self.lines.extend(b"\r\n");
        // The first line is parsed at once, since what is not HTTP may never have a blank one.
        if !is_first && !line.is_empty() {
            return Ok(None);
        }

        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut response = httparse::Response::new(&mut headers);
        match response.parse(&self.lines) {
            Ok(httparse::Status::Complete(_)) => {}
            Ok(httparse::Status::Partial) if !line.is_empty() => return Ok(None),
            Ok(httparse::Status::Partial) => return Err(unfit("no status line", line)),
            Err(error) => {
                return Err(unfit(
                    &format!("a head that is not valid ({error})"),
                    &self.lines,
                ));
            }
        }
        let status = response.code.unwrap_or_default();
        if matches!(status, 100 | 102..=199) {
            self.lines.clear();
            return Ok(None);
        }

        let has_no_body = self.is_for_head || [101, 204, 304].contains(&status);
        let mut transfer_codings = values(&response, "transfer-encoding");
        self.expected = if has_no_body {
            Expected::Body(0)
        } else if transfer_codings.pop_if(|last| last == "chunked").is_some() {
            Expected::ChunkSize
        } else if !transfer_codings.is_empty() {
            Expected::BodyUntilClosed
        } else {
            by_length(&values(&response, "content-length"))
                .ok_or_else(|| unfit("no one valid Content-Length", &self.lines))?
        };

        let is_of_events =
            |kind: &String| kind.split([';', ' ']).next() == Some("text/event-stream");
        Ok(Some(Head {
            status,
            has_length: matches!(self.expected, Expected::Body(_)),
            has_events: !has_no_body && values(&response, "content-type").iter().any(is_of_events),
            codings: [values(&response, "content-encoding"), transfer_codings].concat(),
            bytes: take(&mut self.lines),
        }))
    }
}

/// `None` unless all the lengths are one number.
fn by_length(lengths: &[String]) -> Option<Expected> {
    let Some(first) = lengths.first() else {
        return Some(Expected::BodyUntilClosed);
    };
    if first.starts_with('+') || lengths.iter().any(|other| other != first) {
        return None;
    }
    first.parse().ok().map(Expected::Body)
}

/// The elements of a header that is a list, in lower case.
fn values(response: &httparse::Response<'_, '_>, name: &str) -> Vec<String> {
    let headers = response.headers.iter();
    headers
        .filter(|header| header.name.eq_ignore_ascii_case(name))
        .flat_map(|header| header.value.split(|&byte| byte == b','))
        .map(|value| String::from_utf8_lossy(value).trim().to_ascii_lowercase())
        .collect()
}

fn is_folded(line: &[u8]) -> bool {
    matches!(line.first(), Some(b' ' | b'\t'))
}

fn unfit(what: &str, bytes: &[u8]) -> String {
    format!("a response with {what}: {}", quote(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The head, the body and a `$` for the end, or else what is wrong, when the bytes come in reads of this size.
    fn parsed(bytes: &[u8], size: usize) -> Result<String, String> {
        let mut parser = Parser::new(false);
        let mut all = Vec::new();
        for read in bytes.chunks(size) {
            parser.push(read);
            while let Some(piece) = parser.next()? {
                all.extend(match piece {
                    Piece::Head(head) => head.bytes,
                    Piece::Body(bytes) => bytes,
                    Piece::End => b"$".to_vec(),
                });
            }
        }
        Ok(String::from_utf8(all).unwrap())
    }

    #[test]
    fn a_response_is_the_same_however_it_is_cut_into_reads() {
        let bytes = b"HTTP/1.1 103 Early\r\n\r\nHTTP/1.1 200 OK\nA: b\r\n\tc\r\nTransfer-Encoding: chunked\r\n\r\n\
            2;x=y\r\nab\r\n01\r\nc\r\n0\r\nSum: 1\r\n\r\n";
        let expected = "HTTP/1.1 200 OK\r\nA: b c\r\nTransfer-Encoding: chunked\r\n\r\nabc$";
        for size in 1..=bytes.len() {
            assert_eq!(parsed(bytes, size).as_deref(), Ok(expected), "{size}");
        }
    }

    #[test]
    fn what_breaks_the_framing_is_named() {
        for (rest, words) in [
            ("Content-Length: 1\r\n\r\nab", "bytes after the response"),
            (
                "Content-Length: 1, 2\r\n\r\n",
                "no one valid Content-Length",
            ),
            ("Transfer-Encoding: chunked\r\n\r\n\r\n", "no valid size"),
            (
                "Transfer-Encoding: chunked\r\n\r\n1\r\nab\r\n",
                "longer than its size",
            ),
            (
                "Transfer-Encoding: chunked\r\n\r\n0\r\njunk\r\n",
                "no field",
            ),
            ("no colon\r\n\r\n", "a head that is not valid"),
        ] {
            let error = parsed(format!("HTTP/1.1 200 OK\r\n{rest}").as_bytes(), 1).unwrap_err();
            assert!(error.contains(words), "{error}");
        }
    }
}
