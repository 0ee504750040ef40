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

pub mod adaptive;
mod analysis;
#[doc(hidden)]
pub mod claims;
mod error;
mod evaluate;
mod generate;
mod identify;
mod model;
#[cfg(test)]
mod samples;
mod spec;
mod suite;
mod tables;
mod time;
#[doc(hidden)]
pub mod wording;

pub use analysis::Analysis;
pub use analysis::finding::{Cycle, Finding};
pub use analysis::separator::Separator;
pub use error::Error;
#[doc(hidden)]
pub use evaluate::diff;
pub use evaluate::{
    Conformance, Implementation, MutationOptions, MutationReport, Survivor, Verdict,
};
pub use generate::{Effort, Method, Options};
pub use model::step::Move;
pub use model::{Model, StateKind};
#[doc(hidden)]
pub use spec::Datum;
pub use spec::{
    Action, Alphabet, Event, Label, Layout, Observation, Outline, OutlineComponent, OutlineEdge,
    OutlineState, Parts, Signature, Spec, SpecBuilder, Timer, Timing, Transition, Type, Value,
};
pub use suite::Suite;
#[doc(hidden)]
pub use suite::certificate;
pub use suite::guarantee::{Guarantee, GuaranteeKind, Relation};
pub use suite::test::{Node, Phase, Test};
pub use tables::ids::{ClockId, InputId, NodeId, OutputId, SpecStateId, StateId, TransitionId};
#[doc(hidden)]
pub use time::{Countdown, Exposure, TimerFault, Waits, Walk};
pub use time::{EventTiming, PauseKind};
