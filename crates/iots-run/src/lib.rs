//! Suite against a live system: transports, verdicts and reports.
//!
//! [`run`] executes a suite on a [`Target`] and gives a [`Report`], and [`run_adaptive`] plans its tests as it goes.
//! [`Rounds`] does either again and again, to go on past failures and [`Known`] deviations.
//! The target is a process, a server, a model, or an
//! object of this program that implements [`System`]. For an object, [`check`] does it all from a `#[test]`:
//!
//! ```
//! use iots_run::{Outputs, System};
//!
//! const SPEC: &str = "spec Turnstile {
//!   inputs coin, push
//!   outputs unlock, refund, lock, alarm
//!   initial Locked
//!   state Locked   { ?coin !unlock -> Unlocked  ?push !alarm -> Locked }
//!   state Unlocked { ?coin !refund -> Unlocked  ?push !lock  -> Locked }
//! }";
//!
//! #[derive(Default)]
//! struct Turnstile {
//!     is_open: bool,
//! }
//!
//! impl System for Turnstile {
//!     fn input(&mut self, input: &str, outputs: &mut Outputs) {
//!         outputs.push(match (input, self.is_open) {
//!             ("coin", false) => "unlock",
//!             ("coin", true) => "refund",
//!             (_, false) => "alarm",
//!             (_, true) => "lock",
//!         });
//!         self.is_open = input == "coin" && !self.is_open; // The bug: a second coin locks it.
//!     }
//! }
//!
//! let source = iots_lang::Source::new("turnstile.iots", SPEC);
//! let compiled = iots_lang::read(&source, &Default::default()).compiled.expect("the spec has errors");
//! let report = iots_run::check(compiled.spec(), Turnstile::default)?;
//!
//! // A test would end with `assert!(report.shows_conformance(), "{report}")`, and so print this.
//! assert!(!report.shows_conformance());
//! assert!(report.to_string().contains("?coin in Unlocked seems to lead to the wrong state"), "{report}");
//! # Ok::<(), iots_run::Error>(())
//! ```
//!
//! A [`Simulator`] is the other side: a model that acts as a system. The crate needs a Unix-like operating system.

#[cfg(not(unix))]
compile_error!(
    "iots-run needs a Unix-like system for its process groups and pipes; on Windows, use WSL"
);

mod engine;
mod error;
mod estimate;
mod explore;
mod known;
mod learn;
mod platform;
mod quote;
mod replay;
mod report;
mod rounds;
mod run;
mod serve;
mod settings;
mod simulator;
mod stages;
mod system;
mod talk;
mod target;
mod timing;
mod transport;

pub use engine::cause::Cause;
pub use engine::runner::Progress;
pub use error::{Error, ErrorKind};
pub use estimate::least_time;
#[doc(hidden)]
pub use explore::OtherValues;
pub use known::Known;
pub use learn::{LearnSettings, Learned, LearningProgress, learn};
pub use platform::supervisor::supervise;
pub use quote::secret::mask_secrets;
pub use replay::Replay;
#[doc(hidden)]
pub use report::RequirementResult;
pub use report::{Report, Shown, Source, TestResult, Verdict};
pub use rounds::Rounds;
pub use run::{run, run_adaptive};
pub use serve::serve;
pub use settings::{Settings, Shard};
pub use simulator::Simulator;
pub use stages::Stages;
pub use system::{Outputs, System, check};
pub use talk::talk;
pub use target::{Findings, Target};
pub use timing::{Timing, parse_duration};
