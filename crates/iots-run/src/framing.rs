//! Cutting a stream of bytes into messages.

/// The longest message, in bytes. It bounds the memory that a system can make us use.
pub(crate) const MAX_MESSAGE: usize = 1 << 20;

/// Where one message ends and the next begins.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Framing {
    /// At `\n` or `\r\n`.
    #[default]
    Lines,
}

/// The first message in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// Its length, without any delimiter.
    pub(crate) content: usize,
    /// The bytes that it takes up.
    pub(crate) whole: usize,
}

impl Framing {
    /// The first message, if all of it has come. The first `searched` bytes are known to hold none.
    pub(crate) fn first(&self, buffer: &[u8], searched: usize) -> Result<Option<Frame>, String> {
        let frame: Option<Frame> = memchr::memchr(b'\n', &buffer[searched..]).map(|at| {
            let end: usize = searched + at;
            Frame { content: end - usize::from(buffer[..end].ends_with(b"\r")), whole: end + 1 }
        });
        if frame.map_or(buffer.len(), |frame| frame.content) > MAX_MESSAGE {
            return Err("a message is longer than the limit of 1 MiB".to_owned());
        }
        Ok(frame)
    }
}
