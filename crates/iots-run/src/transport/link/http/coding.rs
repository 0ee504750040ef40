//! Undoing the compression of a body, after RFC 9110, 8.4.1.

use std::io::Read;

use flate2::read::{MultiGzDecoder, ZlibDecoder};

use crate::transport::framing::MAX_MESSAGE;

/// The most codings that are undone, one inside the other.
const MAX_CODINGS: usize = 4;

/// Undoes the codings from the last on, as far as they are known. It stops at one byte more than a message may have.
pub(super) fn decoded(mut body: Vec<u8>, codings: &[String]) -> Result<Vec<u8>, String> {
    for coding in codings.iter().rev().take(MAX_CODINGS) {
        let decoder: Box<dyn Read> = match coding.as_str() {
            _ if body.len() > MAX_MESSAGE => break,
            "identity" | "" => continue,
            "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(&body[..])),
            "deflate" => Box::new(ZlibDecoder::new(&body[..])),
            _ => break,
        };
        let mut plain = Vec::new();
        decoder
            .take(MAX_MESSAGE as u64 + 1)
            .read_to_end(&mut plain)
            .map_err(|error| format!("a response whose body is not valid {coding} ({error})"))?;
        body = plain;
    }
    Ok(body)
}
