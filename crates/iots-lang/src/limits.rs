//! What reading may cost. `docs/language.md` and `docs/importing.md` state these figures.

/// Bytes in a file, once decompressed.
pub(crate) const MAX_TEXT_BYTES: usize = 1 << 28;
/// Parentheses within parentheses, subgraphs within subgraphs, and keywords in a row.
pub(crate) const MAX_NESTING: usize = 32;
/// Operators and operands in one expression.
pub(crate) const MAX_EXPRESSION_PARTS: usize = 400;
/// Inputs, and outputs, once parameters are expanded.
pub(crate) const MAX_ACTIONS: usize = 100_000;
/// Named states of a spec with variables.
pub(crate) const MAX_STATES: usize = 250_000;
/// Transitions of the flat model. Each input and each output of a chain counts.
pub(crate) const MAX_TRANSITIONS: usize = 8_000_000;
/// Transitions tried, operators evaluated and bytes of names made, while expanding.
pub(crate) const MAX_WORK: usize = 100_000_000;
/// Diagnostics of one severity for one file.
pub(crate) const MAX_DIAGNOSTICS: usize = 50;
