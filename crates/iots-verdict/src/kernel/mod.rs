//! Every rule that leads to a verdict. It does no I/O, and is told the time.
//!
//! | part | decides |
//! |---|---|
//! | `monitor` | whether the spec has what was seen, in some order and at some times that fit |
//! | `judge` | which excuse, if any, covers what a test did not allow |
//! | `execution` | what to do next in one run of one test, and how that run has ended |
//! | `trial` | how often a test is run, and its verdict |
//!
//! The rules keep four laws.
//!
//! 1. A system that conforms never fails, if its due outputs come within the timeout and the delays
//!    that cannot be measured stay within the tolerance.
//! 2. What no timing and no order explains fails at once. So does a due output that is missing, and
//!    a mistiming that recurs or is on a virtual clock.
//! 3. An excuse covers only what it explains, and a later pass never cancels a failure.
//! 4. Each execution that is set aside is counted. A mistiming is set aside only for a hold-up that
//!    was measured, and otherwise the test does not pass.

mod automaton;
mod blind;
mod context;
mod execution;
mod judge;
mod log;
mod monitor;
mod outcome;
mod seen;
mod slips;
mod trial;

pub use automaton::{Automaton, ClockId, Edge, Event, Input, Label, Output, State, Window};
pub use blind::Tests;
pub use context::{Clock, Context, Knowledge, Limits, Link};
pub use execution::{Execution, Move, Pace, Reply, Request, Start, Wait, WaitKind};
pub use log::{Channel, Entry, Silence};
pub use outcome::{Ending, Excuse, Finding, Grounds, Mistiming, Outcome, Step};
pub use seen::{End, How, Seen};
pub use slips::{is_slip, TIMES_ASKED_AGAIN};
pub use trial::{Conclusion, Coverage, Memory, Plan, Repeats, Trial, Verdict};
