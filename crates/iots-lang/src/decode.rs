//! From a file's bytes to its text: gzip, byte-order marks, UTF-16 and UTF-32, code pages, line ends.

use std::io::{self, Read, Write};

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use crate::limits::MAX_TEXT_BYTES;
use crate::source::LineCounter;

/// A file's text, with `\n` for every line end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The text.
    pub text: String,
    /// If the file is not Unicode: the code page that was guessed, and the first line where that matters.
    pub guess: Option<(&'static str, u32)>,
    form: Form,
    gzip: bool,
    byte_order_mark: bool,
    crlf: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Utf8,
    CodePage(&'static Encoding),
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

/// Why a file is not text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// It starts as gzip, and does not go on so.
    #[error("its gzip data is damaged: {0}")]
    Gzip(String),
    /// It is too large, once decompressed.
    #[error("its text is larger than the limit of {} MiB", MAX_TEXT_BYTES >> 20)]
    TooLarge,
    /// Its text would not fit in the memory that the process may have.
    #[error("it is too large for the limit on this process's memory")]
    OutOfMemory,
    /// It is not valid in the encoding that it is in.
    #[error("line {line} is not valid {encoding}")]
    #[non_exhaustive]
    Malformed {
        /// The encoding.
        encoding: &'static str,
        /// The first line with a fault.
        line: u32,
    },
}

/// Decodes a file. Plain UTF-8 is not copied.
pub fn decode(mut bytes: Vec<u8>) -> Result<Decoded, DecodeError> {
    let gzip = bytes.starts_with(&[0x1F, 0x8B]);
    if gzip {
        let mut plain: Vec<u8> = Vec::new();
        let mut reader = MultiGzDecoder::new(bytes.as_slice()).take(MAX_TEXT_BYTES as u64 + 1);
        reader
            .read_to_end(&mut plain)
            .map_err(|error| match error.kind() {
                io::ErrorKind::OutOfMemory => DecodeError::OutOfMemory,
                _ => DecodeError::Gzip(error.to_string()),
            })?;
        plain.shrink_to_fit();
        bytes = plain;
    }
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(DecodeError::TooLarge);
    }
    // A byte of a code page may become three, and mending the line ends copies the text.
    if !crate::memory::is_available(bytes.len().saturating_mul(crate::memory::TEXT_BYTE)) {
        return Err(DecodeError::OutOfMemory);
    }
    // Without a byte-order mark, the wide encodings show in the zeros of a first ASCII character.
    let (mut text, form) = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => (
            utf32(&bytes, u32::from_le_bytes)?,
            Form::Utf32 { big_endian: false },
        ),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => (
            utf32(&bytes, u32::from_be_bytes)?,
            Form::Utf32 { big_endian: true },
        ),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => {
            (utf16(&bytes, UTF_16LE)?, Form::Utf16 { big_endian: false })
        }
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => {
            (utf16(&bytes, UTF_16BE)?, Form::Utf16 { big_endian: true })
        }
        _ => narrow(bytes)?,
    };
    let has_returns = memchr::memchr(b'\r', text.as_bytes()).is_some();
    let (byte_order_mark, crlf) = (
        text.starts_with('\u{FEFF}'),
        has_returns && text.contains("\r\n"),
    );
    // Old DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    if has_returns {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
    }
    let guess = match form {
        Form::CodePage(page) => text
            .find(|c: char| !c.is_ascii())
            .map(|at| (page.name(), LineCounter::new(&text).line(at))),
        _ => None,
    };
    Ok(Decoded {
        text,
        guess,
        form,
        gzip,
        byte_order_mark,
        crlf,
    })
}

impl Decoded {
    /// Writes a rearrangement of this text as the file was written: in its encoding, with its line ends.
    /// So a wrong guess at a code page does no harm.
    pub fn write_alike(&self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let mark = if self.byte_order_mark { "\u{FEFF}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', if self.crlf { "\r\n" } else { "\n" });
        let bytes: Vec<u8> = match self.form {
            Form::Utf8 => text.into_bytes(),
            Form::CodePage(page) => page.encode(&text).0.into_owned(),
            Form::Utf16 { big_endian: true } => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Form::Utf16 { big_endian: false } => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Form::Utf32 { big_endian: true } => text
                .chars()
                .map(u32::from)
                .flat_map(u32::to_be_bytes)
                .collect(),
            Form::Utf32 { big_endian: false } => text
                .chars()
                .map(u32::from)
                .flat_map(u32::to_le_bytes)
                .collect(),
        };
        if !self.gzip {
            return out.write_all(&bytes);
        }
        let mut encoder = GzEncoder::new(out, flate2::Compression::default());
        encoder
            .write_all(&bytes)
            .and_then(|()| encoder.try_finish())
    }
}

fn narrow(bytes: Vec<u8>) -> Result<(String, Form), DecodeError> {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, Form::Utf8)),
        Err(error) => error.into_bytes(),
    };
    // A file that is UTF-8 in some places is damaged, and a code page would garble those places.
    let (mut wide, mut bad): (usize, usize) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        wide += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    if wide >= bad || bytes.starts_with("\u{FEFF}".as_bytes()) {
        return Err(malformed(
            "UTF-8",
            bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()),
        ));
    }
    let page = code_page(&bytes);
    Ok((
        page.decode_without_bom_handling(&bytes).0.into_owned(),
        Form::CodePage(page),
    ))
}

/// A code page that these bytes survive a round trip in. A few accents among ASCII letters are too little for
/// the detector to go on, so it is asked only about whole words in another script.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE: usize = 1 << 20;
    let Some(first) = bytes
        .windows(3)
        .position(|run| run.iter().all(|byte| !byte.is_ascii()))
    else {
        return WINDOWS_1252;
    };
    let line = memchr::memrchr(b'\n', &bytes[..first]).unwrap_or(0);
    let mut detector = EncodingDetector::new();
    detector.feed(&bytes[line..bytes.len().min(first + SAMPLE)], false);
    let page = detector.guess(None, false);
    if page.encode(&page.decode_without_bom_handling(bytes).0).0 == bytes {
        page
    } else {
        WINDOWS_1252
    }
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> Result<String, DecodeError> {
    match encoding.decode_without_bom_handling(bytes) {
        (text, false) => Ok(text.into_owned()),
        (text, true) => Err(malformed(
            "UTF-16",
            text.split(char::REPLACEMENT_CHARACTER)
                .next()
                .unwrap_or_default(),
        )),
    }
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let mut text = String::new();
    for unit in bytes.chunks(4) {
        let c = unit.try_into().ok().map(number).and_then(char::from_u32);
        text.push(c.ok_or_else(|| malformed("UTF-32", &text))?);
    }
    Ok(text)
}

fn malformed(encoding: &'static str, before: &str) -> DecodeError {
    DecodeError::Malformed {
        encoding,
        line: LineCounter::new(before).line(before.len()),
    }
}
