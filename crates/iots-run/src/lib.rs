//! Suite against a live system: transports, verdicts and reports.
//!
//! [`run`] executes a suite on a [`Target`] and gives a [`Report`]. A [`Simulator`] is the other side: a model that
//! acts as a system. Both need a Unix-like operating system.

#[cfg(not(unix))]
compile_error!("iots-run needs a Unix-like system for its process groups and pipes; on Windows, use WSL");

mod cause;
mod ending;
mod error;
mod exact;
mod execution;
mod framing;
mod process;
mod race;
mod replay;
mod report;
mod runner;
mod script;
mod settings;
mod shrinker;
mod simulator;
mod supervisor;
mod system;
mod target;
mod tester;
mod timing;
mod wire;

pub use cause::Cause;
pub use error::Error;
pub use replay::Replay;
pub use report::{Report, Source, TestResult, Verdict};
pub use runner::{Progress, run};
pub use settings::{Settings, Shard};
pub use simulator::Simulator;
pub use supervisor::supervise;
pub use target::Target;
pub use timing::{Timing, parse_duration};
