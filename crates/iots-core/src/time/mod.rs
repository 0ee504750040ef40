//! Real time, as a tester can sample it. `docs/time.md` has the argument.
//!
//! The tester's inputs take no time, so time passes only while it waits: for a timer's output, or for one of a few
//! fixed *pauses*, which are inputs. `sample` turns a timed spec into an untimed one whose states know the ages of
//! the clocks, so every construction applies as it is. `clocks` tells a runtime what to measure along a trace of its
//! model, `probes` adds tests that act shortly before a window, `compare` checks one model's times against
//! another's, and `waits` has a tester's default times.

mod ages;
mod clocks;
mod compare;
mod pause;
mod probes;
mod sample;
mod waits;

pub use clocks::EventTiming;
pub(crate) use probes::{WithProbes, probes};
pub(crate) use sample::Sampling;
pub use waits::Waits;
