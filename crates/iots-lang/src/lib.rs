//! From text to a [`Spec`](iots_core::Spec): the `.iots` language with its diagnostics, formatter and
//! language server, and importers for DOT, Aldebaran, tables and state diagrams.
//!
//! ```
//! use iots_lang::{Options, Source};
//!
//! let source = Source::new("echo.iots", "spec Echo { inputs a outputs b initial S state S { ?a !b -> S } }");
//! let reading = iots_lang::read(&source, &Options::default());
//! assert!(reading.diagnostics.is_empty());
//! assert_eq!(reading.compiled.unwrap().spec().name(), "Echo");
//! ```
//!
//! [`read()`] takes a model in the same way, and [`print()`] gives any spec as `.iots`. [`decode()`] turns a file's
//! bytes into text, and a [`Diagnostic`] draws itself at its place in that text.
//!
//! ```
//! use iots_lang::{Options, Source, Style};
//!
//! let dot = r#"digraph { shut -> open [label="key / click"]; open -> shut [label="Other / beep"] }"#;
//! let source = Source::new("till.dot", dot);
//! let mut options = Options::default();
//! options.other_inputs.push("Other".to_owned());
//!
//! let reading = iots_lang::read(&source, &options);
//! assert!(iots_lang::print(reading.compiled.unwrap().spec()).contains("?key !beep -> shut"));
//! let warning = reading.diagnostics[0].render(Some(&source), Style::Short);
//! assert!(warning.starts_with("till.dot:1:11: warning[W301]: no initial state is marked"));
//! ```

mod check;
mod decode;
mod diagnostic;
mod duration;
mod expand;
mod findings;
mod flat;
mod foreign;
mod format;
mod id;
mod import;
mod limits;
mod lookalikes;
mod lsp;
mod memory;
mod mend;
mod print;
mod program;
mod read;
mod source;
mod syntax;
mod too_large;
mod used;
mod words;

pub use decode::{DecodeError, Decoded, decode};
pub use diagnostic::{Code, Diagnostic, Severity, Style};
pub use flat::Compiled;
pub use format::format;
pub use import::Pattern;
pub use lsp::serve;
pub use print::{print, print_scenario, print_with_parameters};
pub use read::{Format, Options, Reading, read};
pub use source::Source;
