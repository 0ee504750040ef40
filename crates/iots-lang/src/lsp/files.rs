//! From the protocol's URIs to files and back, for the libraries that a document uses.

use std::io::Read;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::limits::MAX_TEXT_BYTES;

/// All but `/` and the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The path of a `file:` URI.
pub(super) fn path_of(uri: &str) -> Option<String> {
    let encoded = uri.strip_prefix("file://")?;
    let encoded = Some(encoded.strip_prefix("localhost").unwrap_or(encoded))
        .filter(|path| path.starts_with('/'))?;
    let path = percent_decode_str(encoded).decode_utf8().ok()?.into_owned();
    Some(if cfg!(windows) {
        path[1..].to_owned()
    } else {
        path
    })
}

pub(super) fn uri_of(path: &str) -> String {
    let path = if cfg!(windows) {
        &path.replace('\\', "/")
    } else {
        path
    };
    format!(
        "file://{}{}",
        if path.starts_with('/') { "" } else { "/" },
        utf8_percent_encode(path, RESERVED)
    )
}

/// The text of a file that is not open.
pub(super) fn read(path: &Path) -> Result<String, String> {
    if !std::fs::metadata(path)
        .map_err(|error| error.to_string())?
        .is_file()
    {
        return Err("it is not a file".to_owned());
    }
    let mut bytes: Vec<u8> = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| error.to_string())?;
    file.take(MAX_TEXT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| error.to_string())?;
    Ok(crate::decode(bytes)
        .map_err(|error| error.to_string())?
        .text)
}
