//! The language, the importers, the formatter and the language server.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "tests stop by panicking"
)]

#[path = "../support/mod.rs"]
mod support;

mod aldebaran;
mod chart;
mod claims;
mod claims_oracle;
mod components;
mod data;
mod diagnostics;
mod documents;
mod encodings;
mod formatter;
mod graphviz;
mod habits;
mod helpers;
mod importing;
mod laws;
mod libraries;
mod lsp;
mod machines;
mod meaning;
mod memory;
mod nested;
mod nesting;
mod properties;
mod prose;
mod regressions;
mod rewritten;
mod state_diagrams;
mod statecharts;
mod strangers;
mod tables;
mod time;
mod wide;
