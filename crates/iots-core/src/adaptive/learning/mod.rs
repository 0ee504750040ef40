//! Learning a Mealy machine from a system, by L# (Vaandrager, Garhewal, Rot and Wißmann 2022). It is not part of the
//! stable API; `iots_run::learn` is.
//!
//! All that is known is in one observation tree. Two of its traces are *apart* if some word has been answered
//! differently after them. The *basis* is a set of traces that are pairwise apart, and so are states of the system.
//! `basis` asks until each step from the basis is apart from all its members but one, which makes a `hypothesis`.
//! `equivalence` tests that with random probes, and then with its complete suite. `query` never asks what the tree
//! knows. A `reference` model says which questions to ask first (adaptive L#, Kruger, Junges and Rot 2024).

mod apartness;
mod basis;
mod equivalence;
mod hypothesis;
mod query;
mod reference;

use super::tree::{TraceId, Tree};
use crate::{InputId, OutputId};
use basis::Basis;
pub use hypothesis::Hypothesis;
pub use reference::Reference;

/// All that follows one input. The teacher numbers the different ones.
pub type Answer = OutputId;
type Word = Vec<InputId>;

/// The system, as a learner needs it.
pub trait Teacher {
    /// Why it cannot go on.
    type Error;

    /// Begins a query, in the initial state.
    fn reset(&mut self) -> Result<(), Self::Error>;

    /// Sends an input. `expected` is the answer that it had before, after the same inputs.
    fn step(&mut self, input: InputId, expected: Option<Answer>) -> Result<Answer, Self::Error>;

    /// Ends a query, which has shown this.
    fn finish(&mut self, shown: &[(InputId, Answer)]) -> Result<(), Self::Error>;

    /// The last input of a known word has had another answer. `Ok` means that this was a slip, and the query is made again.
    fn doubt(&mut self, known: &[(InputId, Answer)], other: Answer) -> Result<(), Self::Error>;

    /// The share of the budget that is gone.
    fn spent(&self) -> f64;

    /// Says how many states have been found, and which bound the hypothesis has earned.
    fn tell(&mut self, states: usize, bound: Option<usize>);
}

/// Why learning stopped before its end.
#[derive(Debug)]
pub enum Halt<E> {
    /// The teacher could not go on.
    Teacher(E),
    /// The system has more states than the limit.
    TooManyStates,
    /// The tree has passed [`MAX_TRACES`].
    TooManyTraces,
    /// The hypothesis has no suite.
    NoSuite(crate::Error),
}

/// The most traces that are kept. Each takes 16 bytes.
pub const MAX_TRACES: usize = 100_000_000;

/// What is to be learned.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The number of inputs.
    pub inputs: usize,
    /// The extra states of the last suite.
    pub extra_states: usize,
    /// Whether to go on testing after that, until the teacher stops.
    pub goes_on: bool,
    /// The most states.
    pub max_states: usize,
    /// The seed of the probes and of the order of tests.
    pub seed: u64,
    /// A model that the system is thought to be like.
    pub reference: Option<Reference>,
}

/// Learns one system.
pub struct Learner {
    goal: Goal,
    tree: Tree<InputId, Answer>,
    basis: Basis,
    latest: Option<Hypothesis>,
    bound: Option<usize>,
}

impl Learner {
    /// A learner that knows nothing.
    pub fn new(goal: Goal) -> Self {
        let tree = Tree::new(InputId::default(), Answer::default());
        Self {
            basis: Basis::new(goal.inputs),
            goal,
            tree,
            latest: None,
            bound: None,
        }
    }

    /// Adds a query from an earlier run, and says whether it agrees with those before.
    pub fn recall(&mut self, shown: &[(InputId, Answer)]) -> bool {
        let mut at = TraceId::default();
        shown.iter().all(|&(input, answer)| {
            at = self
                .tree
                .child(at, input)
                .unwrap_or_else(|| self.tree.add(at, input, answer));
            self.tree[at] == answer
        })
    }

    /// Learns until a hypothesis has passed its suite.
    pub fn run<T: Teacher>(&mut self, teacher: &mut T) -> Result<(), Halt<T::Error>> {
        self.rebuild(teacher)?;
        loop {
            self.stabilise(teacher)?;
            let hypothesis = self.hypothesis();
            let counterexample = match self.inconsistency(&hypothesis) {
                Some(word) => word,
                None => {
                    let canonical = hypothesis.canonical();
                    self.latest = Some(canonical.clone());
                    let Some(word) = self.test(&canonical, teacher)? else {
                        return Ok(());
                    };
                    self.bound = None;
                    word
                }
            };
            self.analyse(&hypothesis, counterexample, teacher)?;
        }
    }

    /// The last hypothesis that was tested, and the bound that it has earned: a system with at most so many states
    /// behaves just as it does.
    pub fn result(&self) -> Option<(&Hypothesis, Option<usize>)> {
        self.latest
            .as_ref()
            .map(|hypothesis| (hypothesis, self.bound))
    }
}
