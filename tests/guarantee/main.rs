//! The guarantee, checked by oracles that share no code with the constructions.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "tests stop by panicking")]

#[path = "../support/mod.rs"]
mod support;
