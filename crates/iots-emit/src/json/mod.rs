//! `suite.json`: a suite as data, with its spec, so that it can be run without the source.

mod actions;
mod claims;
pub(crate) mod header;
mod outline;
mod read;
mod spec;
mod write;

pub use read::read;
pub use write::write;

use iots_core::Phase;

const FORMAT: &str = "iots-suite";
/// A suite is written in the oldest version that has all it needs. Version 2 adds that it is relaxed or has deadlines,
/// waives silent timeouts, tries only some values of an input, or leaves a value of an output open.
const NEWEST_VERSION: u64 = 3;
/// From this version on, a timer's output is awaited by a wait, and only such a suite can have a guarantee.
const VERSION_WITH_WAITS: u64 = 3;
/// The letter that stands for each phase in a test's `phases`. An inconclusive end has that of the preamble.
const PHASES: [(Phase, char); 4] = [
    (Phase::Delayed, 'd'),
    (Phase::Preamble, 'p'),
    (Phase::Transition, 't'),
    (Phase::Identification, 'i'),
];
