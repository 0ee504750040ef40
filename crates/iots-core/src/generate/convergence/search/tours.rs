//! The tests while they grow. A word is applied in a state by the cheapest means: by going on with a test
//! that ends on the word's own path, by leading an *idle* test there, or by a new test.
//!
//! A test is idle when it is proved to end in the basis. It is led only along verified steps.

use super::routes::{Direction, Routes, SEARCH_STATES};
use crate::generate::convergence::proof::{
    Cursor, Gap, ObservationTree, Proof, Proved, TestId, TreeNode,
};
use crate::generate::limits::{Excess, check_size};
use crate::identify::Family;
use crate::model::machine::{Machine, MoveId, State, Step, Word};
use crate::{Options, Phase};

pub(super) struct Tours<'a> {
    pub(super) proof: Proof<'a>,
    machine: &'a Machine,
    pub(super) routes: Routes,
    idle_tests: usize,
    /// The states at which a test has become idle.
    pub(super) arrivals: Vec<State>,
    /// A state with an idle test, and a route from it to where a test will next be needed.
    suggestion: Option<(State, Word)>,
    pub(super) reset_cost: u32,
    pub(super) cap: usize,
}

impl<'a> Tours<'a> {
    pub(super) fn new(machine: &'a Machine, proof: Proof<'a>, options: &Options) -> Self {
        Self {
            proof,
            machine,
            routes: Routes::new(machine),
            idle_tests: 0,
            arrivals: Vec::new(),
            suggestion: None,
            reset_cost: options.reset_cost,
            cap: options.max_length.unwrap_or(usize::MAX),
        }
    }

    pub(super) fn tree(&self) -> &ObservationTree<'a> {
        &self.proof.tree
    }

    /// The cost, made worse than any other if a test is over the cap.
    pub(super) fn rank(&self) -> u64 {
        let too_long = self.tree().lengths().any(|length| length > self.cap);
        let resets = self.tree().lengths().len() as u64 * u64::from(self.reset_cost);
        self.tree().size() + resets + (u64::from(too_long) << 60)
    }

    /// Gives up the idle test at a state if the cap on length leaves it less than `room`.
    pub(super) fn retire_if_short_of(&mut self, state: State, room: usize) -> bool {
        let full = self
            .tree()
            .idle_test(state)
            .is_some_and(|test| !fits(self.tree(), test, room, self.cap));
        if full {
            self.proof.tree.resume(state.into());
            self.idle_tests -= 1;
        }
        full
    }

    /// Applies each state's identifier in the basis, and makes sure that some test walks every step of it.
    pub(super) fn set_basis_apart(
        &mut self,
        family: &Family,
        options: &Options,
    ) -> Result<(), Excess> {
        for (state, words) in family.words.entries().rev() {
            words.iter().for_each(|word| self.apply(state, &[], word));
            check_size(self.tree().size(), options)?;
        }
        for state in self.machine.states().rev() {
            if !self.tree().is_reached(state) {
                let cursor = self.start(state, 0);
                self.proof.tree.leave(cursor);
                self.idle_tests += 1;
                self.arrivals.push(state);
            }
        }
        Ok(())
    }

    /// Applies `path`, the steps under test, and then `word`, in a state of the basis.
    pub(super) fn apply(&mut self, mut from: State, path: &[MoveId], word: &[MoveId]) {
        let whole = |place: usize| {
            path.get(place)
                .or_else(|| word.get(place - path.len()))
                .copied()
        };
        let mut first = 0;
        while let Some(by) = whole(first).filter(|&by| self.tree().is_verified(Step { from, by })) {
            (from, first) = (self.machine.next(from, by), first + 1);
        }
        let length = path.len() + word.len();
        let (mut node, mut place) = (Some(TreeNode::from(from)), first);
        let mut on_the_way: Option<(TreeNode, usize)> = None;
        while let Some(known) = node {
            let Some(by) = whole(place) else { return };
            if self
                .tree()
                .test_at(node)
                .is_some_and(|test| fits(self.tree(), test, length - place, self.cap))
            {
                on_the_way = Some((known, place));
            }
            (node, place) = (self.tree().child(node, by), place + 1);
        }
        let resumed =
            on_the_way.and_then(|(node, place)| Some((self.proof.tree.resume(node)?, place)));
        let (mut cursor, first) =
            resumed.unwrap_or_else(|| (self.fetch(from, length - first), first));
        let tree = &mut self.proof.tree;
        for (place, by) in (first..length).filter_map(|place| Some((place, whole(place)?))) {
            let node = Some(cursor.node());
            let leaves_basis = tree.child(node, by).is_none() && tree.is_basis(node);
            let phase = if place < path.len() || leaves_basis {
                Phase::Transition
            } else {
                Phase::Identification
            };
            tree.extend(&mut cursor, by, phase);
        }
        tree.leave(cursor);
    }

    /// Asks the proof to verify a step, after which tests may be led along it.
    pub(super) fn verify(&mut self, step: Step) -> Result<(), Gap> {
        self.proof.verify(step, |state| {
            self.idle_tests += 1;
            self.arrivals.push(state);
        })?;
        self.routes.add(step, self.machine.target(step));
        Ok(())
    }

    /// Remembers the way to a state that the last search forwards found, for the next test needed there.
    pub(super) fn suggest(&mut self, from: State, to: State) {
        self.suggestion = Some((from, self.routes.route(to)));
    }

    pub(super) fn conclude(self) -> Result<Proved, Excess> {
        self.proof.conclude().ok_or(Excess::Unproved)
    }

    /// A test that ends in a state, with room for more moves.
    fn fetch(&mut self, state: State, room: usize) -> Cursor {
        let Some((mut cursor, route)) = self
            .nearest_idle_test(state, room)
            .and_then(|(from, route)| Some((self.proof.tree.resume(from.into())?, route)))
        else {
            return self.start(state, room);
        };
        self.idle_tests -= 1;
        self.suggestion = None;
        route
            .into_iter()
            .for_each(|by| self.proof.tree.extend(&mut cursor, by, Phase::Preamble));
        debug_assert_eq!(cursor.node(), state.into());
        cursor
    }

    /// Where there is an idle test that gets to a state more cheaply than a new one, and its route.
    fn nearest_idle_test(&mut self, state: State, room: usize) -> Option<(State, Word)> {
        let (tree, cap) = (&self.proof.tree, self.cap);
        let usable = |at: State, distance: usize| {
            tree.idle_test(at)
                .is_some_and(|test| fits(tree, test, distance + room, cap))
        };
        if usable(state, 0) {
            return Some((state, Word::new()));
        }
        let suggested = self.suggestion.take_if(|(from, route)| {
            usable(*from, route.len()) && self.machine.after(*from, route) == state
        });
        if suggested.is_some()
            || (self.idle_tests * SEARCH_STATES < self.machine.len()
                && tree.idle_test(state).is_none())
        {
            return suggested;
        }
        let farthest = self.reset_cost.saturating_add(self.machine.depths[state]);
        let stop = |at: State, distance: u32| distance > farthest || usable(at, distance as usize);
        let (from, distance) = self.routes.search(state, Direction::Backwards, stop)?;
        (distance <= farthest).then(|| (from, self.routes.route(from)))
    }

    /// A new test, along the basis to a state, where it is to get `room` more moves.
    fn start(&mut self, state: State, room: usize) -> Cursor {
        let tree = &mut self.proof.tree;
        let (mut cursor, mut at) = (tree.start(), State::default());
        tree.reserve(&cursor, self.machine.depths[state] as usize + room);
        for by in self.machine.access(state) {
            at = self.machine.next(at, by);
            tree.extend(
                &mut cursor,
                by,
                if tree.is_reached(at) {
                    Phase::Preamble
                } else {
                    Phase::Transition
                },
            );
        }
        cursor
    }
}

fn fits(tree: &ObservationTree<'_>, test: TestId, room: usize, cap: usize) -> bool {
    tree.length(test) + room <= cap
}
