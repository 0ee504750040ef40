//! Test suites for ioco as DOT, SVG, HTML, TTCN-3, Rust, JSON and traces.
//!
//! [`Export`] writes any of the formats into a folder. [`json`] writes a suite into any `Write`, and reads it back.

mod error;
mod export;
mod folder;
mod format;
pub mod json;
mod text;
mod traces;

pub use error::Error;
pub use export::{Export, Options, Written};
pub use format::Format;
