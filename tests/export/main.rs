//! The exported formats, checked by the tools that read them.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "tests stop by panicking"
)]

#[path = "../support/mod.rs"]
mod support;

mod awkward;
mod built;
mod diagrams;
mod drawing;
mod folder;
mod geometry;
mod json;
mod page;
mod rust;
mod served;
mod timed;
mod traces;
mod ttcn3;
mod types;
mod watch;
