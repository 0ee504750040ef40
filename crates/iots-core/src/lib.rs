//! Input/output transition systems, and finite test suites that are complete for ioco.
//!
//! Make a [`Spec`] with a [`SpecBuilder`] or read one with `iots-lang`, analyse it, and ask for its suite:
//!
//! ```
//! use iots_core::{Action, Alphabet, Analysis, Implementation, InputId, Label, Options, OutputId, SpecBuilder, Verdict};
//!
//! let mut builder = SpecBuilder::new("Echo");
//! let (idle, answering) = (builder.state(Some("Idle"), 0), builder.state(None, 0));
//! builder.transition(idle, Label::Input(InputId::new(0)), answering, 0);
//! builder.transition(answering, Label::Output(OutputId::new(0)), idle, 0);
//! let spec = builder.build(Alphabet::new(vec![Action::plain("ping")], vec![Action::plain("pong")]), idle)?;
//!
//! let analysis = Analysis::new(spec)?;
//! let suite = analysis.suite(&Options::default())?;
//! assert!(suite.guarantee().complete);
//! let itself = Implementation::new(analysis.model(), suite.alphabet());
//! assert!(suite.tests().all(|test| itself.verdict(&test) == Verdict::Pass));
//! # Ok::<(), iots_core::Error>(())
//! ```
//!
//! The notions are those of Simao and Petrenko (2014); `docs/method.md` has the proofs and the departures.
//!
//! | in the paper | here |
//! |---|---|
//! | kinds of state | [`Model::kind`] |
//! | after, out, quiescence | [`Model::after`], [`Model::observations`], [`Model::is_quiescent`] |
//! | intersection | [`Model::intersection`] |
//! | ioco, reduction | [`Implementation::conformance`], [`Model::is_reduction`] |
//! | compatible states | [`Model::are_compatible`] |
//! | certainly reachable, preamble | [`Analysis::is_certainly_reachable`], [`Analysis::preamble`] |
//! | cover | [`Model::cover`]; chained to each preamble, it gives the transition cover |
//! | separator, distinguisher | [`Model::separator`], [`Model::distinguisher`] |
//! | harmonised identifiers | [`Analysis::identifier`] |
//! | chaining, completion with fail | [`Test::chain`], [`Node::failing`] |
//! | the suite | [`Analysis::suite`] |
//! | passing and failing | [`Implementation::verdict`] |

mod alphabet;
mod analysis;
mod body;
mod branching;
mod conformance;
mod cycle;
mod determinise;
mod error;
mod finding;
mod game;
mod generate;
mod guarantee;
mod ids;
mod interner;
mod linear;
mod model;
mod mutation;
mod named;
mod options;
mod outline;
mod partition;
mod parts;
mod preamble;
mod reduce;
mod review;
mod rows;
mod script;
mod separator;
mod spec;
mod step;
mod suite;
mod test;
mod verdict;
#[doc(hidden)]
pub mod wording;

pub use alphabet::{Action, Alphabet, Event, Observation, Signature, Type, Value};
pub use analysis::Analysis;
pub use conformance::Conformance;
pub use error::Error;
pub use finding::{Cycle, Finding};
pub use guarantee::{Guarantee, Relation};
pub use ids::{InputId, NodeId, OutputId, SpecStateId, StateId, TransitionId};
pub use model::{Model, StateKind};
pub use mutation::{MutationOptions, MutationReport, Survivor};
pub use options::{Method, Options};
pub use outline::{Outline, OutlineEdge};
pub use separator::Separator;
pub use spec::{Label, Spec, SpecBuilder, Transition};
pub use step::Move;
pub use suite::Suite;
pub use test::{Node, Phase, Test};
pub use verdict::{Implementation, Verdict};
