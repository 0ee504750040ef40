//! Refusing a file that needs more memory than the process may have, as under `ulimit -v`.
//!
//! A failed allocation aborts the process, with no word of the file. So before each step whose memory grows with
//! the file, the readers ask the system for a generous estimate, and give it back untouched. Where the system sets
//! no limit, that always succeeds. The estimates are in bytes, and allow for tables that double as they grow.

use crate::diagnostic::{Code, Diagnostic};

/// For each byte of a file: the copies of its names and comments.
pub(crate) const TEXT_BYTE: usize = 6;
/// For each token of `.iots`, in each of parsing, checking and formatting.
pub(crate) const TOKEN: usize = 160;
/// For each declared input or output.
pub(crate) const ACTION: usize = 800;
/// For each node, subgraph or key of a model.
pub(crate) const NODE: usize = 300;
/// For each edge of a model.
pub(crate) const EDGE: usize = 100;
/// For each node of a list or a subgraph.
pub(crate) const MEMBER: usize = 12;
/// For each distinct label of a model, and each transition or name within it.
pub(crate) const LABEL: usize = 200;
/// For each byte of a label, while it is taken apart.
pub(crate) const LABEL_BYTE: usize = 64;
/// For each transition of a spec and the state that it may lead to, while they are built.
pub(crate) const PART: usize = 100;
/// For each state and each transition of a spec, while it is analysed or printed.
pub(crate) const ANALYSED_PART: usize = 360;

/// No question is asked about less than this.
const STEP: usize = 8 << 20;

/// The memory of a table whose entries differ in size.
#[derive(Default)]
pub(crate) struct Gauge {
    total: usize,
    checked: usize,
}

/// Whether this many bytes could be allocated now.
pub(crate) fn is_available(bytes: usize) -> bool {
    // Linux refuses a single request for more than the machine has, though the estimate may be far too high.
    const PIECE: usize = 256 << 20;
    const MOST_PIECES: usize = 1024;
    let mut held: Vec<Vec<u8>> = Vec::new();
    let mut sizes = (0..bytes)
        .step_by(PIECE)
        .map(|start| PIECE.min(bytes - start))
        .take(MOST_PIECES);
    bytes < STEP
        || sizes.all(|size| {
            let mut piece = Vec::new();
            let is_granted = piece.try_reserve_exact(size).is_ok();
            held.push(std::hint::black_box(piece));
            is_granted
        })
}

pub(crate) fn require(bytes: usize) -> Result<(), Diagnostic> {
    if is_available(bytes.saturating_add(if bytes < STEP { 0 } else { 4 * STEP })) {
        return Ok(());
    }
    Err(Diagnostic::new(
        Code::OUT_OF_MEMORY,
        "the file is too large for the limit on this process's memory",
    )
    .label(
        crate::source::Span::at(0),
        format!("its next step may take {} MiB more", bytes >> 20),
    )
    .help("raise the limit, which `ulimit -v` shows, or use a smaller model"))
}

/// To be called before an entry is added to a table that has `length` entries.
pub(crate) fn grow(length: usize, bytes_each: usize) -> Result<(), Diagnostic> {
    if length.is_multiple_of(1 << 15) {
        require(length.saturating_mul(bytes_each))
    } else {
        Ok(())
    }
}

/// Room for one pass over `.iots` text, and for `more` bytes.
pub(crate) fn require_for_tokens(text: &str, more: usize) -> Result<(), Diagnostic> {
    let room_for = |tokens: usize| {
        require(
            tokens
                .saturating_mul(TOKEN)
                .saturating_add(text.len().saturating_mul(TEXT_BYTE))
                .saturating_add(more),
        )
    };
    // There are no more tokens than bytes, so they seldom need counting.
    room_for(text.len())
        .or_else(|_| room_for(crate::syntax::scan::tokens_and_comments(text, 0).count()))
}

impl Gauge {
    pub(crate) fn add(&mut self, entries: usize, bytes_each: usize) -> Result<(), Diagnostic> {
        self.total = self
            .total
            .saturating_add(entries.saturating_mul(bytes_each));
        if self.total - self.checked < STEP {
            return Ok(());
        }
        self.checked = self.total;
        require(self.total)
    }
}
