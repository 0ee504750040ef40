//! The command line: check, conform, diff, mutate, limits and exit codes.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "tests stop by panicking"
)]

#[path = "../support/mod.rs"]
mod support;

mod check;
mod conform;
mod cores;
mod corpus;
mod cost;
mod devices;
mod diff;
mod diff_oracle;
mod limits;
mod manual;
mod mutate;
mod relaxed;
mod verify;
#[cfg(unix)]
mod walk;
