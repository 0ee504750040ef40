//! What the tests so far prove about an implementation that passes them.
//!
//! It is the tree of their traces, folded wherever two traces are proved to lead to states that behave
//! alike. Nodes below `machine.len()` are the basis. An edge from the basis into the basis is *verified*;
//! below any other hangs a tree. A test is *parked* at the hanging node where it ends.

use std::cell::Cell;

use super::machine::{Machine, NONE};

#[derive(Clone, Copy)]
struct Hanging {
    number: u32,
    first_child: u32,
    sibling: u32,
    first_parked: u32,
    identified: bool,
}

pub(super) struct Knowledge<'a> {
    pub(super) machine: &'a Machine,
    edges: Vec<u32>,
    hanging: Vec<Hanging>,
    unused: Vec<u32>,
    /// For each parked test, the next at the same node.
    next_parked: Vec<u32>,
    /// The edges looked up so far: a measure of time that is the same on every machine.
    pub(super) work: Cell<u64>,
}

impl<'a> Knowledge<'a> {
    pub(super) fn new(machine: &'a Machine) -> Self {
        let mut edges: Vec<u32> = vec![NONE; machine.len() * machine.moves.len()];
        for (state, &(parent, number)) in machine.parents.iter().enumerate().skip(1) {
            edges[machine.edge(parent, number)] = state as u32;
        }
        Self { machine, edges, hanging: Vec::new(), unused: Vec::new(), next_parked: Vec::new(), work: Cell::new(0) }
    }

    pub(super) fn is_basis(&self, node: u32) -> bool {
        (node as usize) < self.machine.len()
    }

    pub(super) fn is_verified(&self, state: u32, number: u32) -> bool {
        self.is_basis(self.edges[self.machine.edge(state, number)])
    }

    /// `NONE` if no test has gone there, or `node` is `NONE`.
    pub(super) fn child(&self, node: u32, number: u32) -> u32 {
        self.work.set(self.work.get() + 1);
        if self.is_basis(node) {
            return self.edges[self.machine.edge(node, number)];
        }
        self.children(node).find(|&(own, _)| own == number).map_or(NONE, |(_, child)| child)
    }

    pub(super) fn after(&self, node: u32, word: &[u32]) -> u32 {
        word.iter()
            .try_fold(node, |at, &number| Some(self.child(at, number)).filter(|&child| child != NONE))
            .unwrap_or(NONE)
    }

    /// The moves and children of a hanging node; none for any other.
    pub(super) fn children(&self, node: u32) -> impl Iterator<Item = (u32, u32)> {
        let mut next: u32 = self.get(node).map_or(NONE, |own| own.first_child);
        std::iter::from_fn(move || {
            let (child, own): (u32, &Hanging) = (next, self.get(next)?);
            next = own.sibling;
            Some((own.number, child))
        })
    }

    /// Whether a node is known to differ from every state of the basis but its own.
    pub(super) fn is_identified(&self, node: u32) -> bool {
        self.is_basis(node) || self.get(node).is_some_and(|own| own.identified)
    }

    pub(super) fn mark_identified(&mut self, node: u32) {
        self.at(node).identified = true;
    }

    /// Adds a child that is not there yet.
    pub(super) fn grow(&mut self, node: u32, number: u32) -> u32 {
        let fresh: Hanging =
            Hanging { number, first_child: NONE, sibling: NONE, first_parked: NONE, identified: false };
        let child: u32 = self.unused.pop().unwrap_or_else(|| {
            self.hanging.push(fresh);
            (self.machine.len() + self.hanging.len() - 1) as u32
        });
        *self.at(child) = fresh;
        self.attach(node, child);
        child
    }

    /// The test that was last parked at a node.
    pub(super) fn parked(&self, node: u32) -> Option<u32> {
        self.get(node).map(|own| own.first_parked).filter(|&test| test != NONE)
    }

    pub(super) fn park(&mut self, node: u32, test: u32) {
        self.next_parked.resize(self.next_parked.len().max(test as usize + 1), NONE);
        self.next_parked[test as usize] = std::mem::replace(&mut self.at(node).first_parked, test);
    }

    pub(super) fn unpark(&mut self, node: u32) -> Option<u32> {
        let test: u32 = self.parked(node)?;
        self.at(node).first_parked = self.next_parked[test as usize];
        Some(test)
    }

    /// Verifies a transition, and moves what hung below it to its target. Each test that now ends in the
    /// basis is passed to `release`, with that state.
    pub(super) fn fold(&mut self, state: u32, number: u32, mut release: impl FnMut(u32, u32)) {
        let target: u32 = self.machine.next(state, number);
        let root: u32 = std::mem::replace(&mut self.edges[self.machine.edge(state, number)], target);
        let mut merges: Vec<(u32, u32)> = vec![(root, target)];
        while let Some((from, into)) = merges.pop() {
            while let Some(test) = self.unpark(from) {
                if self.is_basis(into) { release(test, into) } else { self.park(into, test) }
            }
            let Hanging { first_child: mut child, identified, .. }: Hanging = *self.at(from);
            if identified && !self.is_basis(into) {
                self.mark_identified(into);
            }
            while let Some(&Hanging { number, sibling, .. }) = self.get(child) {
                match self.child(into, number) {
                    NONE => self.attach(into, child),
                    twin => merges.push((child, twin)),
                }
                child = sibling;
            }
            self.unused.push(from);
        }
    }

    fn attach(&mut self, parent: u32, child: u32) {
        if self.is_basis(parent) {
            let number: u32 = self.at(child).number;
            self.edges[self.machine.edge(parent, number)] = child;
            self.at(child).sibling = NONE;
        } else {
            self.at(child).sibling = std::mem::replace(&mut self.at(parent).first_child, child);
        }
    }

    fn get(&self, node: u32) -> Option<&Hanging> {
        self.hanging.get((node as usize).checked_sub(self.machine.len())?)
    }

    fn at(&mut self, node: u32) -> &mut Hanging {
        &mut self.hanging[node as usize - self.machine.len()]
    }
}
