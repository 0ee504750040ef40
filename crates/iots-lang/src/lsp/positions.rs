//! The protocol's positions: lines that end in `\n`, `\r\n` or `\r`, and columns in UTF-16 code units.

use lsp_types::Position;

/// Where each line of a text starts.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    pub(super) fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        Self(std::iter::once(0).chain(ends.map(|end| end + 1)).collect())
    }

    pub(super) fn position(&self, text: &str, offset: usize) -> Position {
        let offset = text.floor_char_boundary(offset);
        let line = self.0.partition_point(|&start| start <= offset) - 1;
        Position::new(
            line as u32,
            text[self.0[line]..offset].encode_utf16().count() as u32,
        )
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub(super) fn offset(&self, text: &str, position: Position) -> usize {
        let Some(&start) = self.0.get(position.line as usize) else {
            return text.len();
        };
        let mut units = 0;
        let stop = text[start..].char_indices().find(|&(_, c)| {
            units += c.len_utf16();
            matches!(c, '\n' | '\r') || units > position.character as usize
        });
        stop.map_or(text.len(), |(offset, _)| start + offset)
    }
}
