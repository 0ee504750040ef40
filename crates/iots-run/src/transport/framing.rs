//! Cutting a stream of bytes into messages.

use std::sync::Arc;

use regex_automata::MatchKind;
use regex_automata::dfa::{Automaton, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::primitives::StateID;
use regex_automata::util::{start, syntax};

use crate::target::Field;

/// The longest message, in bytes. It bounds the memory that a system can make us use.
pub(crate) const MAX_MESSAGE: usize = 1 << 20;

/// Where one message ends and the next begins.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Framing {
    /// At `\n` or `\r\n`.
    #[default]
    Lines,
    /// At these bytes, of which there is at least one.
    Delimiter(Vec<u8>),
    /// After this many bytes, at least one.
    Fixed(usize),
    /// A field at `offset` counts the bytes that follow it, less `adjust`. The message includes its header.
    Length {
        offset: usize,
        field: Field,
        adjust: i32,
    },
    /// As soon as what has come ends in a match. The message includes that, but for a final line end.
    Regex(EndPattern),
    /// A frame of RFC 6455, 5.2, with its header.
    #[cfg(feature = "websocket")]
    WebSocket,
}

/// A regular expression as an automaton, which finds the same end however the stream is cut into reads.
#[derive(Clone, Debug)]
pub(crate) struct EndPattern(Arc<dense::DFA<Vec<u32>>>);

/// How far an [`EndPattern`] has got in the message that has begun; `None` at its start.
pub(crate) type Progress = Option<StateID>;

/// The first message in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// Its length, without any delimiter.
    pub(crate) content: usize,
    /// The bytes that it takes up.
    pub(crate) whole: usize,
}

/// Why a stream cannot be cut into messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum FrameError {
    #[error("a message is longer than the limit of 1 MiB")]
    TooLong,
    #[error("a message gives its length as {0}, which is less than its own header")]
    TooShort(i128),
}

impl Framing {
    /// The first message, if all of it has come. The first `searched` bytes are known to hold none.
    pub(crate) fn first(
        &self,
        buffer: &[u8],
        searched: usize,
        progress: &mut Progress,
    ) -> Result<Option<Frame>, FrameError> {
        let frame = match self {
            Self::Lines => memchr::memchr(b'\n', &buffer[searched..]).map(|at| {
                let end = searched + at;
                Frame {
                    content: end - usize::from(buffer[..end].ends_with(b"\r")),
                    whole: end + 1,
                }
            }),
            Self::Delimiter(delimiter) => {
                let from = searched.saturating_sub(delimiter.len());
                let end = memchr::memmem::find(&buffer[from..], delimiter).map(|at| from + at);
                end.map(|end| Frame {
                    content: end,
                    whole: end + delimiter.len(),
                })
            }
            &Self::Fixed(size) => Some(Frame {
                content: size,
                whole: size,
            }),
            &Self::Length {
                offset,
                field,
                adjust,
            } => match buffer.get(offset..).and_then(|rest| field.read(rest)) {
                None => None,
                Some((width, count)) => {
                    let body = u128::try_from(count + i128::from(adjust))
                        .map_err(|_| FrameError::TooShort(count))?;
                    let size = usize::try_from(body)
                        .unwrap_or(usize::MAX)
                        .saturating_add(offset + width);
                    Some(Frame {
                        content: size,
                        whole: size,
                    })
                }
            },
            Self::Regex(ending) => ending.find(&buffer[searched..], progress).map(|length| {
                let whole = &buffer[..searched + length];
                Frame {
                    content: whole.len() - ending.line_end(whole),
                    whole: whole.len(),
                }
            }),
            #[cfg(feature = "websocket")]
            Self::WebSocket => super::link::websocket::frame_size(buffer).map(|size| Frame {
                content: size,
                whole: size,
            }),
        };
        let least = || buffer.len() - self.begun_delimiter(buffer);
        if frame.map_or_else(least, |frame| frame.content) > MAX_MESSAGE {
            return Err(FrameError::TooLong);
        }
        Ok(frame.filter(|frame| frame.whole <= buffer.len()))
    }

    /// How many of the last bytes of an unfinished message may be the start of its delimiter.
    pub(crate) fn begun_delimiter(&self, unfinished: &[u8]) -> usize {
        let delimiter = if matches!(self, Self::Lines | Self::Regex(_)) {
            b"\r\n"
        } else {
            self.terminator()
        };
        (1..delimiter.len())
            .rfind(|&count| unfinished.ends_with(&delimiter[..count]))
            .unwrap_or(0)
    }

    /// What usually follows a text that we send.
    pub(crate) fn terminator(&self) -> &[u8] {
        match self {
            Self::Lines | Self::Regex(_) => b"\n",
            Self::Delimiter(delimiter) => delimiter,
            _ => b"",
        }
    }
}

impl EndPattern {
    pub(crate) fn new(regex: &str) -> Result<Self, &'static str> {
        const MOST: Option<usize> = Some(1 << 22);
        let config = dense::Config::new()
            .match_kind(MatchKind::All)
            .dfa_size_limit(MOST)
            .determinize_size_limit(MOST);
        let automaton = (dense::Builder::new().configure(config))
            .syntax(syntax::Config::new().unicode(false).utf8(false).dot_matches_new_line(true))
            .thompson(thompson::Config::new().utf8(false).nfa_size_limit(MOST))
            .build(regex)
            .map_err(|_| "this regular expression is too large for a framing, or has a class that is not ASCII")?;
        if automaton.has_empty() {
            return Err(
                "this regular expression can match nothing at all, so messages would be empty",
            );
        }
        Ok(Self(Arc::new(automaton)))
    }

    /// How many of these further bytes it takes for the message to end in a match.
    fn find(&self, more: &[u8], progress: &mut Progress) -> Option<usize> {
        let mut state = progress.or_else(|| self.0.start_state(&start::Config::new()).ok())?;
        let last = more.iter().position(|&byte| {
            state = self.0.next_state(state, byte);
            self.0.is_match_state(self.0.next_eoi_state(state))
        });
        *progress = last.is_none().then_some(state);
        last.map(|last| last + 1)
    }

    /// How many of the last bytes of a message are its line end. A byte is data if the expression just counts it, as
    /// `.` does with the checksum of a binary frame.
    fn line_end(&self, message: &[u8]) -> usize {
        // Control characters on each side of the line ends, which no expression for a text asks for.
        const OTHERS: [u8; 2] = [0x08, 0x0e];
        let Some(line) = message.strip_suffix(b"\n") else {
            return 0;
        };
        let before = line.strip_suffix(b"\r").unwrap_or(line);
        let has_return = before.len() < line.len();

        // No match ends before the message does, so this only finds the state.
        let mut progress = None;
        self.find(before, &mut progress);
        let ends_with = |end: &[u8]| self.find(end, &mut progress.clone()) == Some(end.len());
        let carriage_return = &line[before.len()..];
        if OTHERS
            .iter()
            .any(|&other| ends_with(&[carriage_return, &[other]].concat()))
        {
            return 0;
        }
        let is_counted =
            !ends_with(b"\n") && OTHERS.iter().any(|&other| ends_with(&[other, b'\n']));
        if has_return && !is_counted { 2 } else { 1 }
    }
}

impl PartialEq for EndPattern {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for EndPattern {}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first message when the bytes come one at a time.
    fn trickled(framing: &Framing, bytes: &[u8]) -> Result<Option<(usize, usize)>, FrameError> {
        let mut progress = None;
        for end in 1..=bytes.len() {
            if let Some(frame) = framing.first(&bytes[..end], end - 1, &mut progress)? {
                assert_eq!(frame.whole, end);
                return Ok(Some((frame.content, frame.whole)));
            }
        }
        Ok(None)
    }

    fn length(offset: usize, field: &str, adjust: i32) -> Framing {
        Framing::Length {
            offset,
            field: Field::named(field).unwrap(),
            adjust,
        }
    }

    fn regex(source: &str) -> Framing {
        Framing::Regex(EndPattern::new(source).unwrap())
    }

    #[test]
    fn each_framing_finds_its_message() {
        let long = [&[0x30, 0x80, 0x01][..], &[0; 200]].concat();
        for (framing, bytes, expected) in [
            (Framing::Lines, &b"ab\r\ncd\n"[..], Some((2, 4))),
            (Framing::Lines, b"ab", None),
            (
                Framing::Delimiter(b"\r\n.".to_vec()),
                b"a\r\nb\r\n.c",
                Some((4, 7)),
            ),
            (Framing::Fixed(3), b"abcd", Some((3, 3))),
            (regex(r"\r\n|^> "), b"> a\r\n", Some((2, 2))),
            (regex(r"\r\n|^> "), b"a> b\r\nc", Some((4, 6))),
            (
                regex(r"(?m)^END\r\n"),
                b"BEND\r\nEND\r\nEND\r\n",
                Some((9, 11)),
            ),
            (regex(r"\d+"), b"a123", Some((2, 2))),
            (regex(r"\n"), b"ab\r\n", Some((2, 4))),
            (regex(r"^\x01.."), b"\x01a\n", Some((3, 3))),
            (regex(r"^\x01.."), b"\x01\r\n", Some((3, 3))),
            (regex(r"^\x01[\x00-\x0f]"), b"\x01\n", Some((2, 2))),
            (regex(r"^\x01.\n"), b"\x01\r\n", Some((2, 3))),
            (length(0, "u8", 1), b"\x01abc", Some((3, 3))),
            (length(1, "u16be", 0), b"t\0\x02abc", Some((5, 5))),
            (length(0, "u16le", -2), b"\x03\0abc", Some((3, 3))),
            (length(0, "u32be", 0), b"\0\0\0\x01ab", Some((5, 5))),
            (length(0, "u32le", 0), b"\x02\0\0\0a", None),
            (length(1, "varint", 0), &long, Some((131, 131))),
        ] {
            assert_eq!(trickled(&framing, bytes), Ok(expected), "{framing:?}");
        }
    }

    #[test]
    fn the_longest_message_may_be_cut_within_its_delimiter() {
        let line = [&vec![b'a'; MAX_MESSAGE][..], b"\r\n"].concat();
        for framing in [Framing::Lines, Framing::Delimiter(b"\r\n".to_vec())] {
            assert_eq!(
                trickled(&framing, &line),
                Ok(Some((MAX_MESSAGE, MAX_MESSAGE + 2)))
            );
        }
    }

    #[test]
    fn impossible_lengths_are_refused_at_once() {
        assert!(trickled(&length(0, "u32be", 0), &[0xff; 4]).is_err());
        assert!(trickled(&length(0, "varint", 0), &[0xff; 10]).is_err());
        assert!(trickled(&length(0, "u8", -1), &[0]).is_err());
        assert!(
            Framing::Lines
                .first(&vec![b'a'; MAX_MESSAGE + 1], 0, &mut None)
                .is_err()
        );
    }
}
