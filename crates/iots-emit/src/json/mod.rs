//! `suite.json`: a suite as data, with its spec, so that it can be run without the source.

mod actions;
pub(crate) mod header;
mod read;
mod spec;
mod write;

pub use read::read;
pub use write::write;

use iots_core::Phase;

const FORMAT: &str = "iots-suite";
/// The newest version. A suite is written in it only if it needs what a reader of version 1 does not know: that it is
/// relaxed or timed, waives silent timeouts, tries only some values of an input, or leaves a value of an output open.
const NEWEST_VERSION: u64 = 2;
/// The letter that stands for each phase in a test's `phases`. An inconclusive end has that of the preamble.
const PHASES: [(Phase, char); 4] = [
    (Phase::Delayed, 'd'),
    (Phase::Preamble, 'p'),
    (Phase::Transition, 't'),
    (Phase::Identification, 'i'),
];
