//! Test suites for ioco as DOT, SVG, HTML, TTCN-3, Rust, JSON and traces.
//!
//! [`Export`] writes any of the formats into a folder. [`json`] writes a suite into any `Write`, and reads it back.
//! [`html`] makes the page for review, with the results of a run if there are any. [`draw`] needs no suite.
//!
//! # Example
//!
//! A spec is usually read from text by `iots-lang`. This one is built by hand: a server that answers `?ping` with `!pong`.
//!
//! ```
//! use iots_core::{Action, Alphabet, Analysis, InputId, Label, OutputId, SpecBuilder};
//! use iots_emit::{Export, Format, Options};
//!
//! let mut builder = SpecBuilder::new("Echo");
//! let (idle, answering) = (builder.state(Some("Idle"), 0), builder.state(None, 0));
//! builder.transition(idle, Label::Input(InputId::new(0)), answering, 0);
//! builder.transition(answering, Label::Output(OutputId::new(0)), idle, 0);
//! let alphabet = Alphabet::new(vec![Action::plain("ping")], vec![Action::plain("pong")]);
//! let analysis = Analysis::new(builder.build(alphabet, idle)?)?;
//! let suite = analysis.suite(&Default::default())?;
//!
//! // A Rust crate and `suite.json`, in a folder.
//! let folder = tempfile::tempdir()?;
//! let mut options = Options::default();
//! options.formats = vec![Format::Rust, Format::Json];
//! Export::new(&analysis, &suite).write(folder.path(), &options)?;
//! assert!(folder.path().join("rust/src/adapter.rs").exists());
//!
//! // The stored suite opens again, with its guarantee.
//! let stored = iots_emit::json::read(&std::fs::read_to_string(folder.path().join("suite.json"))?)?;
//! assert!(stored.guarantee().complete);
//!
//! // The page for review is one string.
//! let page = iots_emit::html::Report::new(&stored).render()?;
//! assert!(page.contains("This suite is complete"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod code;
mod diagram;
#[doc(hidden)]
pub mod diff;
mod dot;
mod draw;
mod error;
mod export;
mod folder;
mod format;
pub mod html;
pub mod json;
mod kept;
mod limits;
mod mermaid;
mod names;
mod notes;
#[doc(hidden)]
pub mod proof;
mod rust;
mod served;
mod svg;
mod text;
mod timetable;
mod traces;
mod ttcn3;
mod typed;

pub use draw::draw;
pub use error::Error;
pub use export::{Export, Layout, Options, Written};
pub use format::Format;
