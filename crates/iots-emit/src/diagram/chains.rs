//! A spec's transitions folded into chains, such as `?in !out !out`, and the chains that a trace follows.

use std::ops::Range;

use iots_core::{Event, Label, Model, Spec, SpecStateId, StateId, TransitionId};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Chains {
    /// In the order of their source states.
    pub(crate) all: Vec<Chain>,
    /// By spec state: whether it lies inside chains, and is not drawn.
    inside: Vec<bool>,
    /// The tree of the chains' prefixes. Its roots are the spec's states, with their own numbers.
    longer: FxHashMap<(PrefixId, Event), PrefixId>,
    /// The chains that end with each prefix.
    ending: FxHashMap<PrefixId, Vec<ChainId>>,
}

/// A place in [`Chains::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChainId(usize);

/// A state of the spec, and the first events of some chains from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct PrefixId(usize);

#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub(crate) from: SpecStateId,
    pub(crate) to: SpecStateId,
    /// Whether it begins with an internal step, which `events` leaves out.
    pub(crate) is_internal: bool,
    pub(crate) events: Vec<Event>,
    /// The transition that has its input or its timer.
    pub(crate) first: TransitionId,
    /// The transition that has the chain's doc comment and origin.
    pub(crate) last: TransitionId,
}

/// How far a trace has got: the model's state, and the chains that it is part of the way along.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    state: Option<StateId>,
    /// Each with the mark that its first event had.
    prefixes: Vec<(PrefixId, bool)>,
}

impl Chains {
    pub(crate) fn new(spec: &Spec) -> Self {
        Self::through(spec, |label| matches!(label, Label::Output(_)))
    }

    /// Chains that also run through the internal steps within an answer, and so from one named state to the next.
    pub(crate) fn whole(spec: &Spec) -> Self {
        Self::through(spec, |label| !matches!(label, Label::Input(_)))
    }

    /// Chains that run through each unnamed state whose transitions all have such a label.
    fn through(spec: &Spec, is_passed: fn(Label) -> bool) -> Self {
        let is_inside = |state: SpecStateId| {
            let mut labels = spec.outgoing(state).map(|(_, transition)| transition.label);
            spec.state_name(state).is_none()
                && state != spec.initial()
                && labels.len() > 0
                && labels.all(is_passed)
        };
        // Unnamed states that form a cycle, or very many paths, are drawn like the others.
        Self::fold(spec, spec.states().map(is_inside).collect())
            .or_else(|| Self::fold(spec, vec![false; spec.states().len()]))
            .unwrap_or_default()
    }

    fn fold(spec: &Spec, inside: Vec<bool>) -> Option<Self> {
        let mut budget = 1_000_000 + 100 * spec.transitions().len();
        let mut all: Vec<Chain> = Vec::new();
        for from in spec.states().filter(|state| !inside[state.index()]) {
            let mut pending: Vec<Chain> = Vec::new();
            let start = Chain {
                from,
                to: from,
                is_internal: false,
                events: Vec::new(),
                first: TransitionId::new(0),
                last: TransitionId::new(0),
            };
            extend(spec, &start, &mut pending);
            while let Some(chain) = pending.pop() {
                budget = budget.checked_sub(1 + chain.events.len())?;
                if inside[chain.to.index()] {
                    extend(spec, &chain, &mut pending)
                } else {
                    all.push(chain)
                }
            }
        }
        let mut chains = Self {
            inside,
            ..Self::default()
        };
        for (index, chain) in all.iter().enumerate() {
            let mut prefix = PrefixId(chain.from.index());
            for &event in &chain.events {
                let fresh = PrefixId(spec.states().len() + chains.longer.len());
                prefix = *chains.longer.entry((prefix, event)).or_insert(fresh);
            }
            chains
                .ending
                .entry(prefix)
                .or_default()
                .push(ChainId(index));
        }
        Some(Self { all, ..chains })
    }

    pub(crate) fn is_inside(&self, state: SpecStateId) -> bool {
        self.inside.get(state.index()) == Some(&true)
    }

    /// Whether a state of the model is in the middle of an answer, whichever member it is.
    pub(crate) fn is_answering(&self, model: &Model, state: StateId) -> bool {
        model
            .members(state)
            .iter()
            .all(|&member| self.is_inside(member))
    }

    /// The places in [`Self::all`] of the chains that begin in a state of the spec.
    pub(crate) fn leaving(&self, state: SpecStateId) -> Range<usize> {
        self.all.partition_point(|chain| chain.from < state)
            ..self.all.partition_point(|chain| chain.from <= state)
    }

    /// The chains that begin in a state of the model.
    pub(crate) fn starting(&self, model: &Model, state: StateId) -> impl Iterator<Item = ChainId> {
        model
            .members(state)
            .iter()
            .flat_map(|&member| self.leaving(member))
            .map(ChainId)
    }

    /// Follows one event. `ended` is told of each chain that may have ended, with the mark of its first event.
    pub(crate) fn follow(
        &self,
        model: &Model,
        walk: &mut Walk,
        event: Event,
        mark: bool,
        mut ended: impl FnMut(ChainId, bool),
    ) {
        let Some(state) = walk.state else { return };
        walk.state = model.step(state, event);
        if walk.state.is_none() {
            return;
        }
        let mut report = |prefix: PrefixId, mark: bool| {
            self.ending
                .get(&prefix)
                .into_iter()
                .flatten()
                .for_each(|&chain| ended(chain, mark));
        };
        for root in model
            .members(state)
            .iter()
            .map(|member| PrefixId(member.index()))
        {
            // A chain without events is an internal step, which may come before any event.
            report(root, mark);
            walk.prefixes.push((root, mark));
        }
        let extended =
            |&(prefix, mark): &(PrefixId, bool)| Some((*self.longer.get(&(prefix, event))?, mark));
        walk.prefixes = walk.prefixes.iter().filter_map(extended).collect();
        walk.prefixes
            .iter()
            .for_each(|&(prefix, mark)| report(prefix, mark));
    }
}

/// Pushes the chain with each next transition, so that they are popped in the order written.
fn extend(spec: &Spec, chain: &Chain, pending: &mut Vec<Chain>) {
    let before = pending.len();
    let has_begun = chain.is_internal || !chain.events.is_empty();
    for (last, transition) in spec.outgoing(chain.to) {
        let events: Vec<Event> = chain
            .events
            .iter()
            .copied()
            .chain(transition.label.event())
            .collect();
        let is_internal = chain.is_internal || transition.label == Label::Tau;
        pending.push(Chain {
            from: chain.from,
            to: transition.to,
            is_internal,
            events,
            first: if has_begun { chain.first } else { last },
            last,
        });
    }
    pending[before..].reverse();
}

impl ChainId {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

impl Walk {
    pub(crate) fn from(state: Option<StateId>) -> Self {
        Self {
            state,
            prefixes: Vec::new(),
        }
    }
}
