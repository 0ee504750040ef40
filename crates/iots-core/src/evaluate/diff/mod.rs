//! The distinct differences between two models. It is not part of the stable API; `docs/comparing.md` has the argument.
//!
//! `marked` puts both models over one alphabet, with their times as events. `graph` folds them into steps, and decides
//! exactly which states have the same traces. `alignment` pairs the other states, with the help of `greedy` and
//! `redirect`: these only choose among true accounts. `account` lists where paired states differ, and `witness` gives
//! each difference its trace. `lines` and `effects` find the text that it comes from.

mod account;
mod alignment;
mod conformity;
mod effects;
mod graph;
mod greedy;
mod lines;
mod marked;
mod redirect;
mod values;
mod witness;

pub use conformity::Conformity;

use crate::{Error, Model, StateKind, TransitionId};

/// The place of the old model in each array of two.
pub const OLD: usize = 0;
/// The place of the new one.
pub const NEW: usize = 1;

/// What differs between two models.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// Nearest to the start first. There is none exactly if the models have the same traces and times.
    pub differences: Vec<Difference>,
    /// Whether each model conforms to the other.
    pub conformity: [Conformity; 2],
    /// The states of both models, with those that correspond as one. The first is the start, which is no state.
    pub states: Vec<State>,
    /// The transitions that both models have, unless they are too many to draw.
    pub common: Option<Vec<Transition>>,
}

/// A place in [`Comparison::states`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateIndex(pub usize);

/// A state of one model, or two that correspond.
#[derive(Clone, Debug)]
pub struct State {
    /// Its name in each model that has it.
    pub names: [Option<String>; 2],
    /// The line that declares it in each; 0 when unknown.
    pub lines: [u32; 2],
    /// What it can do in the last of them.
    pub kind: StateKind,
}

/// One difference. It may show in several transitions, as when they come from one line.
#[derive(Clone, Debug)]
pub struct Difference {
    /// What differs.
    pub kind: Kind,
    /// The transitions that differ, nearest first. Never empty.
    pub changes: Vec<Change>,
    /// For each model, the states that only it reaches, and first by these transitions, each with its own transitions.
    pub only: [Vec<(StateIndex, Vec<Transition>)>; 2],
    /// How to see the first change.
    pub witness: Witness,
}

/// What differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The answer, or the choice of answers. The target may differ too.
    Output,
    /// Only the state that a transition leads to.
    Target,
    /// Only a window, a deadline, or whether a timer runs on.
    Time,
    /// Only this model has the state that some transitions lead to.
    State(usize),
    /// Only this model takes an input in some state.
    Offer(usize),
    /// Only this model takes an input anywhere.
    Input(usize),
}

/// What two corresponding states do differently on one input, or unprompted.
#[derive(Clone, Debug)]
pub struct Change {
    /// The states.
    pub from: StateIndex,
    /// The input, if there is one.
    pub input: Option<Word>,
    /// For each model, the transitions that the other lacks.
    pub transitions: [Vec<Transition>; 2],
    /// Whether both also have a transition in common for it.
    pub is_partly_common: bool,
}

/// An input and its answer, or what happens unprompted.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The source.
    pub from: StateIndex,
    /// The input, if there is one, and then the answer.
    pub words: Vec<Word>,
    /// The target.
    pub to: StateIndex,
    /// The target's name in the transition's own model.
    pub target: String,
    /// The lines that it is written on, sorted.
    pub lines: Vec<u32>,
    /// The transitions of the written spec that end its chains, sorted. Requirements know those.
    pub ends: Vec<TransitionId>,
}

/// A trace, and what each model can do after it.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// The trace in each model. They are the same, unless no trace of both was found that leads to the two states.
    pub traces: [Vec<Word>; 2],
    /// The observations that each allows if these differ, or else the inputs that only it takes.
    pub next: [Vec<Word>; 2],
}

/// An event, by name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    /// Which sort of event it is.
    pub sort: Sort,
    /// The name, without a mark or quotes.
    pub name: String,
    /// For people to read: `?badge`, `!"auto lock"`, `δ` or `after 2s`.
    pub shown: String,
}

/// A sort of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// An input.
    Input,
    /// An output.
    Output,
    /// Quiescence.
    Quiet,
    /// A timer that fires, a deadline, or a timer that runs on.
    Time,
}

impl Comparison {
    /// Compares two models from [`Model::of_implementation`]. Actions are matched by name, and open
    /// outputs by their values.
    pub fn new(old: &Model, new: &Model) -> Result<Self, Error> {
        let models = values::comparable([old, new])?;
        let graph = graph::Graph::new(marked::Marked::of([&models[0], &models[1]])?)?;
        let mut comparison = account::give(&graph, &alignment::best(&graph));
        if !comparison.differences.is_empty() {
            let differences = &comparison.differences;
            comparison.conformity = [
                Conformity::of(old, new, differences),
                Conformity::of(new, old, differences),
            ];
        }
        Ok(comparison)
    }
}
