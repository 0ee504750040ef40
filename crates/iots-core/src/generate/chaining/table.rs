//! The forced steps as a machine that convergence can work on, which must have one initial state.
//!
//! The roots of the basis hang from a tree of *stand-ins*. No step leads to a stand-in, so a test is among them only
//! at its beginning, and that part is replaced by the root's entry. The path to a root is about as long as its entry,
//! so that the search knows what a reset costs.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::basis::{Basis, Link, RootId};
use super::forced::{Forced, trace};
use crate::generate::sequences::Symbol;
use crate::model::machine::{Machine, MoveId, Response, State, Step};
use crate::tables::{Id, Interner, Table, intern, private_id};
use crate::{Event, InputId, Move, StateId};

private_id!(
    /// A place in a [`Tree`].
    Vertex
);

#[derive(Debug)]
pub(super) struct ForcedTable {
    pub(super) machine: Machine,
    /// The member of the basis that each state is. A stand-in is none.
    pub(super) members: Table<State, Option<StateId>>,
    roots: FxHashMap<State, RootId>,
    /// The path to a root is at least so much longer than its entry.
    pub(super) surplus: usize,
}

/// The stand-ins and the members as a tree, before they are numbered breadth first. The default vertex is the top.
#[derive(Default)]
struct Tree {
    members: Table<Vertex, Option<StateId>>,
    children: BTreeMap<(Vertex, MoveId), Vertex>,
}

impl ForcedTable {
    /// `None` if it would be too large. All steps have one response unless it is made `with_responses`.
    pub(super) fn new(forced: &Forced<'_>, basis: &Basis, with_responses: bool) -> Option<Self> {
        let model = forced.model;
        let sends = InputId::all(model.alphabet().inputs().len()).map(Move::Send);
        let moves: Table<MoveId, Move> = sends.chain([Move::Wait]).collect();
        let (tree, surplus) = Tree::of(basis, &moves);
        let mut order: Table<State, (Vertex, Option<Step>)> =
            Table::from_iter([(Vertex::default(), None)]);
        let mut children: FxHashMap<(State, MoveId), State> = FxHashMap::default();
        for from in State::all(tree.members.len()) {
            let vertex = order[from].0;
            for (&(_, by), &child) in tree
                .children
                .range((vertex, MoveId::default())..(vertex, MoveId::new(moves.len())))
            {
                children.insert((from, by), order.push((child, Some(Step { from, by }))));
            }
        }
        let members: Table<State, Option<StateId>> = order
            .iter()
            .map(|&(vertex, _)| tree.members[vertex])
            .collect();
        let own: FxHashMap<StateId, State> = members
            .entries()
            .filter_map(|(state, &at)| Some((at?, state)))
            .collect();
        let states: Vec<_> = order
            .entries()
            .map(|(state, own)| (members[state].unwrap_or_default(), own.1))
            .collect();
        let mut responses: Interner<Vec<Event>> = Interner::default();
        let outcome = |Step { from, by }: Step| {
            let Some(at) = members[from] else {
                return Some((*children.get(&(from, by))?, Response::default()));
            };
            let end = forced
                .step(at, moves[by])
                .filter(|_| forced.begins_step(at, moves[by]))?;
            let events = trace(model, at, with_responses.then_some(moves[by]));
            Some((*own.get(&end)?, intern(&mut responses, events)))
        };
        let machine = Machine::of_table(moves.clone(), forced.waiting, &states, outcome)?;
        let roots = basis
            .roots
            .entries()
            .map(|(id, root)| (own[&root.state], id))
            .collect();
        Some(Self {
            machine,
            members,
            roots,
            surplus,
        })
    }

    /// The root at which a test leaves the stand-ins, and how many moves it has made by then.
    pub(super) fn entry(&self, test: &[Symbol]) -> Option<(RootId, usize)> {
        let mut symbols = test.iter();
        let path = std::iter::successors(Some(State::default()), |&at| {
            Some(self.machine.next(at, symbols.next()?.by()))
        });
        path.enumerate()
            .find_map(|(made, state)| Some((*self.roots.get(&state)?, made)))
    }
}

impl Tree {
    /// The tree and its surplus. The path to a root spells its number, and goes on by the first move.
    fn of(basis: &Basis, moves: &Table<MoveId, Move>) -> (Self, usize) {
        let digits = (basis.roots.len() - 1)
            .checked_ilog(moves.len())
            .map_or(0, |log| log + 1);
        let surplus = usize::from(digits > 0);
        let mut tree = Self::default();
        let top = tree.members.push(None);
        let mut vertices: Table<StateId, Vertex> = Table::filled(basis.links.len(), top);
        for (state, link) in basis
            .members
            .iter()
            .filter_map(|&state| Some((state, basis.links[state]?)))
        {
            vertices[state] = match link {
                Link::Root(root) => {
                    let number = (0..digits)
                        .map(|digit| root.index() / moves.len().pow(digit) % moves.len());
                    let length = (basis.roots[root].length + surplus).max(number.len());
                    number
                        .chain(std::iter::repeat(0))
                        .take(length)
                        .fold(top, |at, by| tree.child(at, MoveId::new(by)))
                }
                Link::Step(from, Move::Send(input)) => {
                    tree.child(vertices[from], MoveId::new(input.index()))
                }
                Link::Step(from, Move::Wait) => {
                    tree.child(vertices[from], MoveId::new(moves.len() - 1))
                }
            };
            tree.members[vertices[state]] = Some(state);
        }
        (tree, surplus)
    }

    fn child(&mut self, parent: Vertex, by: MoveId) -> Vertex {
        *self
            .children
            .entry((parent, by))
            .or_insert_with(|| self.members.push(None))
    }
}
