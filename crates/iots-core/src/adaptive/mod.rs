//! The adaptive run: what to try next, given what the system has shown.
//!
//! A [`Planner`] is asked for tests and told what came of them. It never calls a system.
//!
//! ```
//! use iots_core::adaptive::{Next, Planner, Settings};
//! use iots_core::{Analysis, Implementation};
//!
//! let text = "spec Lock { inputs try  outputs open, busy, done  initial Shut
//!     state Shut { ?try !open -> Open  ?try !busy -> same }  state Open { ?try !done -> Shut } }";
//! let reading = iots_lang::read(&iots_lang::Source::new("lock.iots", text), &Default::default());
//! let analysis = Analysis::new(reading.compiled.unwrap().spec().clone())?;
//! let system = Implementation::new(analysis.model(), analysis.model().alphabet());
//! let mut planner = Planner::new(&analysis, &Settings::default());
//! while let Next::Run(ticket, test) = planner.next_test() {
//!     planner.run_on_model(ticket, &test, &system);
//! }
//! assert_eq!(planner.bound().map(|bound| bound.max_input_states), Some(2));
//! # Ok::<(), iots_core::Error>(())
//! ```
//!
//! First a `survey` finds out which choices the system makes. The spec is `narrowed` to those, and a `level` is the
//! relaxed suite of the narrowed spec, on bases that were `seen`. If a new choice comes, all this begins again, and
//! skips the tests whose traces are known. With a budget, deeper levels follow, and take turns with each `probe` at some `pace`.
//! `docs/method.md` has the proof.

#[doc(hidden)]
pub mod explore;
#[doc(hidden)]
pub mod learning;
mod level;
mod line;
mod narrowed;
mod order;
mod pace;
mod planner;
mod probe;
mod seen;
mod survey;
mod tree;
mod unreached;

pub use planner::Planner;

use crate::{Event, Options, StateId, Test};

/// How a run is planned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The options for each level. Its `extra_states` are those of the first, and it is always relaxed.
    pub options: Options,
    /// Whether to go on after the first level, without end, with deeper levels and random probes.
    pub goes_on: bool,
    /// How often the system must have been observed after each trace of a test that branches, for it to be skipped.
    pub looks: u32,
    /// Whether that holds for tests that do not branch too.
    pub repeats_all: bool,
    /// The seed for the order of tests and for the probes.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            options: Options::default(),
            goes_on: false,
            looks: 1,
            repeats_all: false,
            seed: 0,
        }
    }
}

/// The answer of [`Planner::next_test`].
#[derive(Debug)]
pub enum Next {
    /// Run this test, pass each trace that it shows to [`Planner::observe`], and then call [`Planner::finish`].
    Run(Ticket, Test),
    /// What comes next depends on tests that have not been finished.
    Wait,
    /// The run is over.
    Done,
}

/// Stands for a test that has been handed out.
#[derive(Debug)]
pub struct Ticket {
    purpose: Purpose,
}

#[derive(Clone, Copy, Debug)]
enum Purpose {
    Survey,
    /// A test of the current level, and the state whose base it needs.
    Level(Option<StateId>),
    Probe,
}

impl Ticket {
    /// Whether the test is a random probe. No bound rests on it, so it need not be repeated.
    pub fn is_probe(&self) -> bool {
        matches!(self.purpose, Purpose::Probe)
    }
}

/// What came of all the executions of a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Each passed, there were enough of them to show the system's choices, and one was not inconclusive.
    Passed,
    /// Each passed, but at an [inconclusive](crate::Phase::Inconclusive) node.
    Missed,
    /// One failed.
    Failed,
    /// Anything else, such as a race or a refused input.
    Unsettled,
}

/// What a run has shown: a system within this bound conforms, under [`Guarantee::ASSUMPTIONS`](crate::Guarantee::ASSUMPTIONS).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// The input states that were reached, plus the extra states of the deepest level that was finished.
    pub max_input_states: usize,
    /// The input states of the reduced spec that have a base.
    pub reached: usize,
    /// Whether the bound is on the [relaxed size](crate::Guarantee::RELAXED_SIZE), since some of them are compatible.
    pub relaxed: bool,
}

/// An input state that a run has no base for. The states are those of [`Analysis::model`](crate::Analysis::model).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unreached {
    /// The state.
    pub state: StateId,
    /// A state on the way to it in which the system chooses.
    pub choice: StateId,
    /// The observation there that leads on, which the system never made, or did not make again.
    pub behind: Event,
}
