//! The language, the importers, the formatter and the language server.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "tests stop by panicking")]

#[path = "../support/mod.rs"]
mod support;

mod diagnostics;
mod documents;
mod encodings;
mod formatter;
mod helpers;
mod importing;
mod laws;
mod lsp;
mod meaning;
mod properties;
mod regressions;
