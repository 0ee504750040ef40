//! The proof of convergence: the hypotheses of that theorem in `docs/method.md`, checked on the tests.
//!
//! A search may add any test to the [`ObservationTree`], and ask for any step to be verified. Only
//! [`Proof::verify`] can fold the tree, and only [`Proof::conclude`] gives the tests out, so no mistake in a
//! search can make an incomplete suite.

mod apartness;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use apartness::Place;
pub(crate) use tree::{Bookmark, Cursor, ObservationTree, TestId, TreeNode};

use crate::generate::sequences::Symbol;
use crate::identify::Family;
use crate::model::machine::{Machine, MoveId, State, Step, Word};
use crate::tables::{Rows, Table};

/// What shows that two nodes are different states of the implementation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// Each has all the words of its harmonised identifier.
    Identifiers,
    /// Both have some word that the spec answers differently. This holds only where a tester sees each difference of
    /// response: in a complete Mealy machine, or under `Forced::has_responses`.
    Responses,
}

/// A node by its way from a state of the basis. Unlike a [`TreeNode`], this survives folding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub(crate) base: State,
    pub(crate) path: Word,
}

/// Why a step cannot be verified yet.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Gap {
    /// No test has reached this node, or it lacks a word of its identifier.
    Unidentified(Address),
    /// These must be proved apart, and are not. The first is an outer node.
    NotApart(Address, Address),
}

/// Tests in which every step is verified, and the order in which that was done.
#[derive(Debug)]
pub(crate) struct Proved {
    pub(crate) tests: Rows<Symbol>,
    pub(crate) order: Vec<Step>,
}

pub(crate) struct Proof<'a> {
    pub(crate) tree: ObservationTree<'a>,
    family: &'a Family,
    evidence: Evidence,
    /// For each state those that it must be apart from, if not all others.
    rivals: Option<&'a Table<State, Vec<State>>>,
    /// For each state the words that must follow each step into it, against the states that are not among those.
    required: Option<&'a Table<State, Vec<Word>>>,
    extra_states: usize,
    order: Vec<Step>,
}

impl<'a> Proof<'a> {
    pub(crate) fn new(
        machine: &'a Machine,
        family: &'a Family,
        evidence: Evidence,
        extra_states: usize,
    ) -> Self {
        Self {
            tree: ObservationTree::new(machine),
            family,
            evidence,
            rivals: None,
            required: None,
            extra_states,
            order: Vec::new(),
        }
    }

    /// For a caller that sets the other states apart by the required words or by tests of its own, or need not.
    pub(crate) fn against(
        self,
        rivals: &'a Table<State, Vec<State>>,
        required: &'a Table<State, Vec<Word>>,
    ) -> Self {
        Self {
            rivals: Some(rivals),
            required: Some(required),
            ..self
        }
    }

    /// A required word that has not been applied after a step.
    pub(crate) fn missing_word(&self, step: Step) -> Option<&'a Word> {
        let (required, Place { node, state }) = (self.required?, self.place(step.from, &[step.by]));
        required[state]
            .iter()
            .find(|word| self.tree.after(node, word).is_none())
    }

    pub(crate) fn verified(&self) -> usize {
        self.order.len()
    }

    pub(crate) fn place(&self, base: State, path: &[MoveId]) -> Place {
        Place {
            node: self.tree.after(Some(base.into()), path),
            state: self.tree.machine.after(base, path),
        }
    }

    /// Verifies a step, if the tests prove that it leads where the spec says. `released` is told the state of each
    /// test that is then known to end in the basis.
    pub(crate) fn verify(&mut self, step: Step, released: impl FnMut(State)) -> Result<(), Gap> {
        if self.tree.is_verified(step) {
            return Ok(());
        } else if self.order.is_empty() {
            self.check_basis()?;
        }
        if self.missing_word(step).is_some() {
            return Err(Gap::Unidentified(self.address(step, Side::Step, &[])));
        }
        let (machine, target) = (self.tree.machine, self.tree.machine.target(step));
        let mut path = machine.first_path(target, Word::new(), self.extra_states);
        loop {
            match self.evidence {
                Evidence::Identifiers => self.check_identifiers(step, &path)?,
                Evidence::Responses => self.check_responses(step, &path)?,
            }
            if !machine.next_path(target, &mut path, 0, self.extra_states) {
                break;
            }
        }
        self.order.push(step);
        self.tree.fold(step, released);
        Ok(())
    }

    /// The tests, if they are complete.
    pub(crate) fn conclude(self) -> Option<Proved> {
        let is_complete = (!self.order.is_empty() || self.check_basis().is_ok())
            && self
                .tree
                .machine
                .frontier()
                .all(|step| self.tree.is_verified(step));
        is_complete.then(|| Proved {
            tests: self.tree.into_tests(),
            order: self.order,
        })
    }

    /// Before anything is folded, the states of the basis must be set apart: by their identifiers or, one that lacks
    /// its own, by its responses.
    fn check_basis(&self) -> Result<(), Gap> {
        let is_apart = |state: State| {
            let mut others = self.tree.machine.states().filter(|&other| other != state);
            self.has_identifier(Some(state.into()), state)
                || (self.evidence == Evidence::Responses
                    && others.all(|other| self.tree.are_bases_apart(state, other)))
        };
        let lacks = |&state: &State| !self.tree.is_reached(state) || !is_apart(state);
        match self.tree.machine.states().find(lacks) {
            Some(base) => Err(Gap::Unidentified(Address {
                base,
                path: Word::new(),
            })),
            None => Ok(()),
        }
    }

    fn has_identifier(&self, node: Option<TreeNode>, state: State) -> bool {
        node.is_some_and(|node| {
            self.family.words[state]
                .iter()
                .all(|word| self.tree.walk(node, word).is_some())
        })
    }

    /// The nodes after a path from both sides must have their identifiers, which sets them apart from all others.
    fn check_identifiers(&self, step: Step, path: &[MoveId]) -> Result<(), Gap> {
        let target = self.tree.machine.target(step);
        let state = self.tree.machine.after(target, path);
        for (side, start) in [
            (Side::Step, self.tree.walk(step.from.into(), &[step.by])),
            (Side::Target, Some(target.into())),
        ] {
            let node = start.and_then(|start| self.tree.walk(start, path));
            if !self.tree.is_basis(node) && !self.has_identifier(node, state) {
                return Err(Gap::Unidentified(self.address(step, side, path)));
            }
        }
        Ok(())
    }

    /// The nodes after a path from both sides must be apart from the basis, and from the nodes on the way to them,
    /// wherever the spec's states differ.
    fn check_responses(&mut self, step: Step, path: &[MoveId]) -> Result<(), Gap> {
        let machine = self.tree.machine;
        let target = machine.target(step);
        let after_step = self.tree.child(Some(step.from.into()), step.by);
        let place = |tree: &ObservationTree<'_>, side: Side, path: &[MoveId]| {
            let start = if side == Side::Step {
                after_step
            } else {
                Some(target.into())
            };
            Place {
                node: tree.after(start, path),
                state: machine.after(target, path),
            }
        };
        for side in [Side::Step, Side::Target] {
            let own = place(&self.tree, side, path);
            let address = || self.address(step, side, path);
            let node = own.node.ok_or_else(|| Gap::Unidentified(address()))?;
            if self.tree.is_basis(own.node) {
                continue;
            }
            if !self.tree.is_identified(own.node)
                && let Some(base) = self
                    .tree
                    .unproved_rivals(own)
                    .find(|other| self.rivals.is_none_or(|all| all[own.state].contains(other)))
            {
                return Err(Gap::NotApart(
                    address(),
                    Address {
                        base,
                        path: Word::new(),
                    },
                ));
            }
            for prefix in (0..path.len()).map(|length| &path[..length]) {
                for other_side in [Side::Step, Side::Target] {
                    let other = place(&self.tree, other_side, prefix);
                    if other.state != own.state
                        && !self.tree.is_basis(other.node)
                        && !self.tree.are_apart(own, other)
                    {
                        return Err(Gap::NotApart(
                            address(),
                            self.address(step, other_side, prefix),
                        ));
                    }
                }
            }
            self.tree.mark_identified(node);
        }
        Ok(())
    }

    fn address(&self, step: Step, side: Side, path: &[MoveId]) -> Address {
        match side {
            Side::Step => Address {
                base: step.from,
                path: [&[step.by], path].concat(),
            },
            Side::Target => Address {
                base: self.tree.machine.target(step),
                path: path.to_vec(),
            },
        }
    }
}

/// The two words that are to be proved alike: the theorem's *u*, which ends with the step, and its *v*.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Step,
    Target,
}
