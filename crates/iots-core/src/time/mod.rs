//! Time, as a tester meets it. `docs/time.md` has the argument.
//!
//! The tester's inputs take no time, so time passes only in its *pauses*, which are inputs too. Each is the same act
//! in every state, so every construction applies as it is.
//!
//! | module | job |
//! |---|---|
//! | `zone`, `configuration`, `situations` | where a timed spec may be after a trace |
//! | `scope`, `sample` | which situations the timed model keeps, and the untimed spec of those |
//! | `reach`, `timer_tests` | the tests that look for the faults of timers |
//! | `script` | a test of any moves, which need not stay within the model |
//! | `walk` | a trace that a user makes by hand |
//! | `zone_graph` | the runs of a spec with inputs at any moment, for its claims |
//! | `system`, `faults` | a timed spec as an implementation, and wrong timers for it |
//! | `clocks`, `compare`, `cost`, `waits` | the times of a model's edges, of two models and of a suite, and a tester's defaults |

mod clocks;
mod compare;
mod configuration;
mod cost;
mod faults;
mod pause;
mod reach;
mod sample;
mod scope;
mod script;
mod situations;
mod system;
mod timer_tests;
mod waits;
mod walk;
mod zone;
mod zone_graph;

pub use clocks::EventTiming;
pub use faults::{Exposure, TimerFault};
pub(crate) use pause::Pause;
pub use pause::PauseKind;
pub(crate) use sample::Sampling;
pub(crate) use situations::{Offering, SituationId, Situations};
pub(crate) use system::TimedSystem;
pub(crate) use timer_tests::timer_tests;
pub use waits::Waits;
pub use walk::{Countdown, Walk};
pub(crate) use zone_graph::{Answers, ZoneGraph};
