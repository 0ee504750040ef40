//! The basis of a chained suite: a forest of forced steps. Each root has an *entry*, the test that leads there from the
//! start. That is a preamble or, in a relaxed suite, a way.

use super::forced::{Forced, trace};
use crate::analysis::way::Ways;
use crate::generate::Job;
use crate::suite::body::Body;
use crate::suite::test::states;
use crate::tables::{Table, private_id};
use crate::{Event, Model, Move, Phase, StateId};

/// The most edges of the model that the games for preambles look at.
const MAX_WORK: usize = 100_000_000;
/// The most nodes of all entries together.
const MAX_NODES: usize = 2_000_000;

private_id!(
    /// A [`Root`] of a [`Basis`].
    pub(super) RootId
);

#[derive(Debug)]
pub(super) struct Root {
    pub(super) state: StateId,
    pub(super) entry: Body,
    /// The most inputs of the entry.
    pub(super) length: usize,
}

/// How a state of the forest is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Root(RootId),
    Step(StateId, Move),
}

#[derive(Debug)]
pub(in crate::generate) struct Basis {
    pub(super) roots: Table<RootId, Root>,
    /// The input states that have a base and the terminal states that forced steps lead to, each after its parent.
    pub(super) members: Vec<StateId>,
    pub(super) links: Table<StateId, Option<Link>>,
    /// The nodes of all entries.
    nodes: usize,
}

impl Basis {
    /// A state that forced steps lead to from the start needs no choice, and one that is certainly reachable no way.
    /// `None` if the entries take too much work or room.
    pub(super) fn new(job: &Job<'_>, forced: &Forced<'_>) -> Option<Self> {
        let (model, certain) = (forced.model, job.analysis.certain());
        let links = Table::filled(certain.len(), None);
        let mut basis = Self {
            roots: Table::default(),
            members: Vec::new(),
            links,
            nodes: 0,
        };
        let edges = model.inputs.items().len() + model.observations.items().len();
        let first = forced
            .end(model.initial())
            .filter(|&first| model.is_input_state(first));
        for state in first
            .into_iter()
            .chain(model.input_states().filter(|state| certain[state.index()]))
        {
            if basis.links[state].is_none() {
                (basis.roots.len() * edges <= MAX_WORK).then_some(())?;
                let next = basis.members.len();
                basis.add_root(state, job.analysis.preamble_body(state)?)?;
                basis.grow(forced, next);
            }
        }
        if job.relaxed.is_some() {
            let (ways, next) = (Ways::new(job.analysis), basis.members.len());
            for &state in &ways.targets {
                let is_forced = |&(from, chosen): &(StateId, Move)| {
                    forced.begins_step(from, chosen) && forced.step(from, chosen).is_some()
                };
                match ways.moves(state).pop().filter(is_forced) {
                    Some((from, chosen)) => basis.add(state, Link::Step(from, chosen)),
                    None => basis.add_root(state, ways.body(state))?,
                }
            }
            basis.grow(forced, next);
        }
        Some(basis)
    }

    fn add(&mut self, state: StateId, link: Link) {
        self.links[state] = Some(link);
        self.members.push(state);
    }

    fn add_root(&mut self, state: StateId, entry: Body) -> Option<()> {
        self.nodes += entry.nodes.len();
        let root = self.roots.push(Root {
            state,
            length: entry.input_symbols(),
            entry,
        });
        self.add(state, Link::Root(root));
        (self.nodes <= MAX_NODES).then_some(())
    }

    /// Adds what forced steps lead to from the members from `next` on, nearest first.
    fn grow(&mut self, forced: &Forced<'_>, mut next: usize) {
        while let Some(&from) = self.members.get(next) {
            for (chosen, to) in forced.steps(from) {
                if self.links[to].is_none() {
                    self.add(to, Link::Step(from, chosen));
                }
            }
            next += 1;
        }
    }

    pub(in crate::generate) fn has_step(&self, from: StateId, chosen: Move, to: StateId) -> bool {
        self.links[to] == Some(Link::Step(from, chosen))
    }

    /// The steps of the forest, each after those before it.
    pub(super) fn steps(&self) -> Vec<(StateId, Move)> {
        self.members
            .iter()
            .filter_map(|&state| self.parent(state))
            .collect()
    }

    fn parent(&self, state: StateId) -> Option<(StateId, Move)> {
        if let Link::Step(from, chosen) = self.links[state]? {
            Some((from, chosen))
        } else {
            None
        }
    }

    /// The test that leads to the base of a member.
    pub(super) fn way(&self, model: &Model, state: StateId) -> Body {
        let steps: Vec<(StateId, Move)> =
            std::iter::successors(self.parent(state), |own| self.parent(own.0)).collect();
        let top = steps.last().map_or(state, |step| step.0);
        let Some(Link::Root(root)) = self.links[top] else {
            return Body::unpassable();
        };
        let events = trace(model, top, steps.iter().rev().map(|step| step.1));
        let edge = |done: usize| Vec::from_iter(events.get(done).map(|&event| (event, done + 1)));
        let descent = Body::unfold(0, |done| (Phase::Preamble, edge(done)));
        descent.map_or_else(Body::unpassable, |descent| {
            self.roots[root].entry.then(&descent)
        })
    }
}

impl Root {
    /// The move of the entry in each state on the way.
    pub(super) fn moves(&self, model: &Model) -> Vec<(StateId, Move)> {
        let first_events = self
            .entry
            .nodes
            .iter()
            .map(|node| node.edges().next().map(|(event, _)| event));
        let chosen =
            |(state, event): (Option<StateId>, Option<Event>)| Some((state?, event?.into()));
        states(&self.entry.nodes, model)
            .into_iter()
            .zip(first_events)
            .filter_map(chosen)
            .collect()
    }
}
