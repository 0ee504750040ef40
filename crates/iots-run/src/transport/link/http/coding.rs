//! Undoing the compression of a body, after RFC 9110, 8.4.1.

use std::io::Read;

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};

use crate::quote::quote;
use crate::transport::framing::MAX_MESSAGE;

/// The most codings that are undone, one inside the other.
const MAX_CODINGS: usize = 4;

/// Undoes the codings from the last on, as far as they are known. It stops at one byte more than a message may have.
pub(super) fn decoded(mut body: Vec<u8>, codings: &[String]) -> Result<Vec<u8>, String> {
    for coding in codings.iter().rev().take(MAX_CODINGS) {
        let mut rest = &body[..];
        let decoder: Box<dyn Read> = match coding.as_str() {
            _ if body.len() > MAX_MESSAGE => break,
            name if is_identity(name) => continue,
            "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(&mut rest)),
            "deflate" => Box::new(ZlibDecoder::new(&mut rest)),
            _ => break,
        };

        let invalid =
            |cause: String| format!("a response whose body is not valid {coding} ({cause})");
        let mut plain = Vec::new();
        decoder
            .take(MAX_MESSAGE as u64 + 1)
            .read_to_end(&mut plain)
            .map_err(|error| invalid(error.to_string()))?;

        let is_whole = plain.len() <= MAX_MESSAGE;
        if is_whole && !rest.is_empty() {
            return Err(invalid(format!("bytes after its end: {}", quote(rest))));
        }
        body = plain;
    }
    Ok(body)
}

/// Whether a coding leaves the body as it is.
pub(super) fn is_identity(coding: &str) -> bool {
    matches!(coding, "identity" | "")
}
