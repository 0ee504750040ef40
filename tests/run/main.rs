//! Running suites against live systems.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "tests stop by panicking"
)]

#[path = "../support/mod.rs"]
mod support;

mod adaptive;
mod bytes;
mod channels;
mod choices;
mod claims;
mod crashes;
mod deviations;
mod deviations_oracle;
mod exploring;
mod findings;
mod first_run;
mod flaky;
mod guide;
mod harness;
mod known;
mod learned_targets;
mod learning;
mod leaving;
mod objects;
mod open;
mod patterns;
mod peers;
mod races;
mod reports;
mod requirements;
mod result_files;
mod secrets;
mod setups;
mod simulate;
mod standards;
mod starting;
mod targets;
mod templates;
mod time;
mod timed_bound;
mod timed_oracle;
mod timed_specs;
mod timers;
mod variables;
mod verdicts;

use support::scratch;
