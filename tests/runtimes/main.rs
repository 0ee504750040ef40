//! One corpus of scripted systems, on which `iotsc run`, the Rust harness and the TTCN-3 runtime must agree.
//!
//! Each case is one test of `corpus.iots`, a system in a few lines of shell, and the verdict that the two must give.
//! `IOTS_CASE` selects the cases whose names contain it.
#![cfg(unix)]
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "tests stop by panicking"
)]

#[path = "../support/mod.rs"]
mod support;

mod case;
mod corpus;
mod iotsc_run;
mod rust;
mod served;
mod ttcn3;
