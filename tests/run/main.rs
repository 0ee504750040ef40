//! Running suites against live systems.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "tests stop by panicking")]

#[path = "../support/mod.rs"]
mod support;

mod choices;
mod guide;
mod harness;
mod races;
mod reports;
mod servers;
mod simulate;
mod targets;
mod time;
mod verdicts;

use support::scratch;
