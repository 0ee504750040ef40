//! Undoing the escapes of URLs, forms, JSON, XML and string literals, and finding the way back to the escaped text.
//!
//! Encoders disagree on which characters they escape, and how. So a secret is not looked for in each spelling: it and the
//! text are both unescaped, and compared then. One round takes time and room in proportion to the text.

use std::ops::Range;

/// How many encodings within each other are undone, as in a URL in JSON in a string of JSON.
const MAX_ROUNDS: usize = 3;
/// How far the end of an escape such as `&#x0001F600;` is looked for.
const LONGEST_ESCAPE: usize = 12;

/// A text with one round of escapes undone. Each `+` is a space, since it may be one in a form.
pub(super) struct Unescaped {
    pub(super) bytes: Vec<u8>,
    escapes: Vec<Escape>,
}

/// Where one escape is in the source, and where its meaning is in the result.
struct Escape {
    source: Range<usize>,
    result: Range<usize>,
}

enum Meaning {
    Byte(u8),
    Character(char),
}

/// The text after each round that changes it.
pub(super) fn rounds(text: &[u8]) -> Vec<Unescaped> {
    let mut rounds: Vec<Unescaped> = Vec::new();
    while rounds.len() < MAX_ROUNDS {
        let source = rounds.last().map_or(text, |last| &last.bytes);
        let next = Unescaped::of(source);
        if next.bytes == source {
            break;
        }
        rounds.push(next);
    }
    rounds
}

/// What `find` finds in a text, as it is or after any round, by its place in the text as it is.
pub(super) fn find_through(
    text: &[u8],
    find: impl Fn(&[u8]) -> Vec<Range<usize>>,
) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for round in rounds(text).iter().rev() {
        found.extend(find(&round.bytes));
        found.retain(|place| !place.is_empty());
        for place in &mut found {
            *place = round.source_of(place.start).start..round.source_of(place.end - 1).end;
        }
    }
    found.extend(find(text));
    found
}

impl Unescaped {
    fn of(source: &[u8]) -> Self {
        let mut bytes = Vec::with_capacity(source.len());
        let mut escapes = Vec::new();
        let mut at = 0;
        while let Some(&byte) = source.get(at) {
            let Some((meaning, length)) = escape(&source[at..]) else {
                bytes.push(byte);
                at += 1;
                continue;
            };

            let start = bytes.len();
            match meaning {
                Meaning::Byte(byte) => bytes.push(byte),
                Meaning::Character(c) => bytes.extend(c.encode_utf8(&mut [0; 4]).as_bytes()),
            }
            escapes.push(Escape {
                source: at..at + length,
                result: start..bytes.len(),
            });
            at += length;
        }

        for byte in &mut bytes {
            if *byte == b'+' {
                *byte = b' ';
            }
        }
        Self { bytes, escapes }
    }

    /// The bytes of the source that this byte of the result comes from.
    fn source_of(&self, index: usize) -> Range<usize> {
        let begun = self
            .escapes
            .partition_point(|escape| escape.result.start <= index);
        let start = match self.escapes[..begun].last() {
            Some(escape) if escape.result.contains(&index) => return escape.source.clone(),
            Some(escape) => escape.source.end + (index - escape.result.end),
            None => index,
        };
        start..start + 1
    }
}

/// The escape that a text begins with, and its length.
fn escape(text: &[u8]) -> Option<(Meaning, usize)> {
    let byte = |digits| u8::try_from(number(digits, 16)?).ok().map(Meaning::Byte);
    match text {
        [b'%', ..] => Some((byte(text.get(1..3)?)?, 3)),
        [b'\\', b'x', ..] => Some((byte(text.get(2..4)?)?, 4)),
        [b'\\', b'u', b'{', ..] => coded(text, "\\u{", 16, b'}'),
        [b'\\', b'u', ..] => in_utf16(text),
        [b'\\', b'n', ..] => Some((Meaning::Byte(b'\n'), 2)),
        [b'\\', b'r', ..] => Some((Meaning::Byte(b'\r'), 2)),
        [b'\\', b't', ..] => Some((Meaning::Byte(b'\t'), 2)),
        [b'\\', b'b', ..] => Some((Meaning::Byte(0x08), 2)),
        [b'\\', b'f', ..] => Some((Meaning::Byte(0x0c), 2)),
        [b'\\', sign, ..] if sign.is_ascii_punctuation() => Some((Meaning::Byte(*sign), 2)),
        [b'&', b'#', b'x' | b'X', ..] => coded(text, "&#x", 16, b';'),
        [b'&', b'#', ..] => coded(text, "&#", 10, b';'),
        [b'&', ..] => named_entity(text),
        _ => None,
    }
}

/// A character by its number, which stands between an opening of this length and a closing byte.
fn coded(text: &[u8], opening: &str, radix: u32, closing: u8) -> Option<(Meaning, usize)> {
    let end = text
        .iter()
        .take(LONGEST_ESCAPE)
        .position(|&byte| byte == closing)?;
    let character = char::from_u32(number(text.get(opening.len()..end)?, radix)?)?;
    Some((Meaning::Character(character), end + 1))
}

/// One `\uXXXX` of JSON, or a pair of surrogates.
fn in_utf16(text: &[u8]) -> Option<(Meaning, usize)> {
    const LENGTH: usize = "\\uXXXX".len();
    let unit = |escape: &[u8]| u16::try_from(number(escape.strip_prefix(b"\\u")?, 16)?).ok();
    let units = text.chunks_exact(LENGTH).map_while(unit);
    let character = char::decode_utf16(units).next()?.ok()?;
    Some((
        Meaning::Character(character),
        LENGTH * character.len_utf16(),
    ))
}

fn named_entity(text: &[u8]) -> Option<(Meaning, usize)> {
    const ENTITIES: [(&str, u8); 5] = [
        ("&amp;", b'&'),
        ("&apos;", b'\''),
        ("&gt;", b'>'),
        ("&lt;", b'<'),
        ("&quot;", b'"'),
    ];
    let (name, byte) = ENTITIES
        .into_iter()
        .find(|(name, _)| text.starts_with(name.as_bytes()))?;
    Some((Meaning::Byte(byte), name.len()))
}

fn number(digits: &[u8], radix: u32) -> Option<u32> {
    if !digits.first()?.is_ascii_hexdigit() {
        return None;
    }
    u32::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
}
