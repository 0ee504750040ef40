//! The guarantee, checked by oracles that share no code with the constructions.
//!
//! From `iots-core` the oracles take only the tests of a suite. `IOTS_ORACLE_SCALE=N` multiplies the number
//! of random specs, and `--nocapture` shows what was tried.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::print_stdout,
    reason = "tests"
)]
#![allow(
    clippy::disallowed_methods,
    reason = "the tests, unlike the core, read files"
)]

mod adaptive;
mod automaton;
mod cases;
mod chained;
mod checker;
mod damage;
mod effort;
mod exact;
mod judge;
mod library;
mod lower_bound;
mod mutants;
mod options;
mod random;
mod relaxed_size;
mod system;
mod trials;
mod unspecified;
mod wide;
