//! Input/output transition systems, and finite test suites that are complete for ioco.

mod alphabet;
mod analysis;
mod determinise;
mod error;
mod finding;
mod ids;
mod model;
mod options;
mod outline;
mod rows;
mod spec;
mod suite;
mod test;
mod verdict;

pub use alphabet::{Action, Alphabet, Event, Observation, Signature, Type, Value};
pub use analysis::{Analysis, Separator};
pub use error::Error;
pub use finding::{Cycle, Finding};
pub use ids::{InputId, NodeId, OutputId, SpecStateId, StateId, TransitionId};
pub use model::{Model, StateKind};
pub use options::{Method, Options};
pub use outline::{Outline, OutlineEdge};
pub use spec::{Label, Spec, SpecBuilder, Transition};
pub use suite::{Guarantee, Suite};
pub use test::{Node, Phase, Test};
pub use verdict::{Implementation, Verdict};
