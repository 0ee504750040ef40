//! `suite.json`: a suite as data, with its spec, so that it can be run without the source.

mod actions;
mod read;
mod spec;
mod write;

pub use read::read;
pub use write::write;

use iots_core::Phase;

const FORMAT: &str = "iots-suite";
const VERSION: u64 = 1;
/// The letter that stands for each phase in a test's `phases`.
const PHASES: [(Phase, char); 3] = [(Phase::Preamble, 'p'), (Phase::Transition, 't'), (Phase::Identification, 'i')];
