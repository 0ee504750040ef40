//! What reading may cost. `docs/language.md` and `docs/importing.md` state these figures.

/// Bytes in a file, once decompressed.
pub(crate) const MAX_TEXT_BYTES: usize = 1 << 29;
/// Parentheses within parentheses, subgraphs within subgraphs, and keywords in a row.
pub(crate) const MAX_NESTING: usize = 32;
/// Operators and operands in one expression.
pub(crate) const MAX_EXPRESSION_PARTS: usize = 400;
/// Inputs, and outputs, once parameters are expanded.
pub(crate) const MAX_ACTIONS: usize = 100_000;
/// An output with a record or a collection is wide if it has more values than this.
pub(crate) const MAX_LISTED: usize = 1024;
/// Named states of a spec with variables.
pub(crate) const MAX_STATES: usize = 2_000_000;
/// Transitions of a spec without variables, and shared transitions of any. Each input and each output of a chain counts.
pub(crate) const MAX_TRANSITIONS: usize = 8_000_000;
/// Transitions of the flat model of a spec with variables, counted in the same way.
pub(crate) const MAX_EXPANDED_TRANSITIONS: usize = 24_000_000;
/// Transitions of an imported model, counted in the same way.
pub(crate) const MAX_MODEL_TRANSITIONS: usize = 24_000_000;
/// Transitions tried, operators evaluated and bytes of names made, while expanding.
pub(crate) const MAX_WORK: usize = 100_000_000;
/// The further work that each named state allows.
pub(crate) const WORK_FOR_A_STATE: usize = 500;
/// The numbers, booleans and values of enums within one value.
pub(crate) const MAX_VALUE_PARTS: usize = 65_536;
/// Levels of an expression, with those of the definitions that it uses.
pub(crate) const MAX_DEPTH: usize = 400;
/// Instances of all components.
pub(crate) const MAX_INSTANCES: usize = 1000;
/// Messages that one input or one timer leads to.
pub(crate) const MAX_MESSAGES: usize = 1000;
/// Orders in which the outputs of one transition may come.
pub(crate) const MAX_ORDERS: usize = 5040;
/// Files that one spec uses.
pub(crate) const MAX_FILES: usize = 256;
/// Diagnostics of one severity for one file.
pub(crate) const MAX_DIAGNOSTICS: usize = 50;
/// Claims of one spec.
pub(crate) const MAX_CLAIMS: usize = 1000;
/// Events, waits and silences of one scenario.
pub(crate) const MAX_SCENARIO_PARTS: usize = 10_000;
