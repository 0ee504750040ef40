//! Test suites for ioco as DOT, SVG, HTML, TTCN-3, Rust, JSON and traces.
//!
//! [`Export`] writes any of the formats into a folder. [`json`] writes a suite into any `Write`, and reads it back.
//! [`html`] makes the page for review, with the results of a run if there are any.

mod diagram;
mod dot;
mod error;
mod export;
mod folder;
mod format;
pub mod html;
pub mod json;
mod limits;
mod names;
mod notes;
mod rust;
mod svg;
mod text;
mod traces;
mod ttcn3;
mod typed;

pub use error::Error;
pub use export::{Export, Layout, Options, Written};
pub use format::Format;
