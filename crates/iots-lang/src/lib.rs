//! From text to a [`Spec`](iots_core::Spec): the `.iots` language with its diagnostics, formatter and
//! language server, and importers for DOT and Aldebaran.
//!
//! ```
//! use iots_lang::{Options, Source};
//!
//! let source = Source::new("echo.iots", "spec Echo { inputs a outputs b initial S state S { ?a !b -> S } }");
//! let reading = iots_lang::read(&source, &Options::default());
//! assert!(reading.diagnostics.is_empty());
//! assert_eq!(reading.compiled.unwrap().spec().name(), "Echo");
//! ```

mod check;
mod decode;
mod diagnostic;
mod expand;
mod findings;
mod flat;
mod format;
mod import;
mod limits;
mod lsp;
mod print;
mod program;
mod read;
mod source;
mod syntax;
mod words;

pub use decode::{DecodeError, Decoded, decode};
pub use diagnostic::{Code, Diagnostic, Severity, Style};
pub use flat::Compiled;
pub use format::format;
pub use import::Pattern;
pub use lsp::serve;
pub use print::print;
pub use read::{Format, Options, Reading, read};
pub use source::Source;
