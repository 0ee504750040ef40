//! The protocol's frames. `lsp-server`'s own reader stops at the first message that it cannot parse, and editors
//! send such messages whenever a document holds half of a surrogate pair.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, sync_channel};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::Refusal;

/// A longer message is skipped.
const MAX_MESSAGE_BYTES: u64 = 64 << 20;
/// A longer line of a header is read in pieces.
const MAX_HEADER_BYTES: u64 = 1 << 16;

/// The messages on standard input, up to `exit`. A thread reads ahead, so that the server can tell whether one waits.
pub(super) fn listen() -> io::Result<Receiver<Result<Message, Refusal>>> {
    let (sender, receiver) = sync_channel(0);
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(message)) = read(&mut input) {
            let is_last = matches!(&message, Ok(Message::Notification(notification)) if notification.method == "exit");
            if sender.send(message).is_err() || is_last {
                break;
            }
        }
    })?;
    Ok(receiver)
}

pub(super) fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// Answers a message whose id is not known.
pub(super) fn refuse((code, message): Refusal) -> io::Result<()> {
    let body =
        json!({ "jsonrpc": "2.0", "id": null, "error": { "code": code as i32, "message": message } }).to_string();
    let mut out = io::stdout().lock();
    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush())
}

/// `None` at the end of the input.
fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Message, Refusal>>> {
    let Some(length) = content_length(input)? else {
        return Ok(None);
    };
    let mut frame = input.take(length);
    if length > MAX_MESSAGE_BYTES {
        io::copy(&mut frame, &mut io::sink())?;
        let why = format!(
            "the message is larger than the limit of {} MiB",
            MAX_MESSAGE_BYTES >> 20
        );
        return Ok(Some(Err((ErrorCode::InvalidRequest, why))));
    }
    let mut body = Vec::new();
    frame.read_to_end(&mut body)?;
    let text = without_lone_surrogates(String::from_utf8_lossy(&body).into_owned());
    Ok(Some(match serde_json::from_str::<Value>(&text) {
        Err(error) => Err((
            ErrorCode::ParseError,
            format!("the message is not JSON: {error}"),
        )),
        Ok(value) => serde_json::from_value(value).map_err(|_| {
            (
                ErrorCode::InvalidRequest,
                "the message is no request or notification".to_owned(),
            )
        }),
    }))
}

/// Reads past the next header that has a length. What comes before it, as after a wrong length, is skipped.
fn content_length(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && length.is_some() {
            return Ok(length);
        }
        length = line
            .rsplit_once("content-length:")
            .and_then(|(_, number)| number.trim().parse().ok())
            .or(length);
    }
}

/// Puts U+FFFD for each escape of half a surrogate pair. It is one UTF-16 unit too, so positions stay right.
fn without_lone_surrogates(mut json: String) -> String {
    const ESCAPE: usize = "\\u0000".len();
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + ESCAPE)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut at = 0;
    while let Some(found) = json
        .as_bytes()
        .get(at..)
        .and_then(|rest| memchr::memchr(b'\\', rest))
    {
        at += found;
        at += match (unit(&json, at), unit(&json, at + ESCAPE)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => 2 * ESCAPE,
            (Some(0xD800..=0xDFFF), _) => {
                json.replace_range(at..at + ESCAPE, "\\uFFFD");
                ESCAPE
            }
            _ => 2,
        };
    }
    json
}
