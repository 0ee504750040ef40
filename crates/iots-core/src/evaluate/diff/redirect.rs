//! Finds the one wrong target that explains every difference, if there is one.
//!
//! Such a step lies on every trace that tells the models apart. So each step of one shortest trace is cut in turn, in
//! either model. If what is left agrees, each state is tried as the step's target. Most tries fail within a few moves.

use std::cmp::Reverse;

use super::alignment::Alignment;
use super::graph::{Graph, Node, Pair, Step, link};
use super::{NEW, OLD};
use crate::tables::Interner;

/// The most moves that are compared.
const MAX_WORK: usize = 60_000_000;

/// A step of one model, and the target that it is given instead.
#[derive(Clone, Copy)]
struct Cut {
    side: usize,
    from: Node,
    step: Step,
    to: Option<Node>,
}

/// A breadth-first search of the pairs that the same steps lead to.
struct Product<'g> {
    graph: &'g Graph,
    pairs: Interner<Pair>,
    /// For each pair but the first, the place of the one before it, and the steps from there.
    parents: Vec<(usize, [Step; 2])>,
    /// Where the other model is after a cut step that has no target yet.
    loose: Vec<Node>,
    work: usize,
}

pub(super) fn find(graph: &Graph) -> Option<Alignment<'_>> {
    let mut product = Product {
        graph,
        pairs: Interner::default(),
        parents: Vec::new(),
        loose: Vec::new(),
        work: 0,
    };
    let mut at = product.start(None).err()?;
    let mut cuts: Vec<Cut> = Vec::new();
    while let Some(&(parent, steps)) = at.checked_sub(1).and_then(|at| product.parents.get(at)) {
        cuts.extend([OLD, NEW].map(|side| Cut {
            side,
            from: product.pairs[parent][side],
            step: steps[side],
            to: None,
        }));
        at = parent;
    }
    let mut best: Option<(usize, Alignment<'_>)> = None;
    for cut in cuts {
        let Some(found) = product.mend(cut).map(|pairs| Alignment::of(graph, pairs)) else {
            continue;
        };
        let cost = found.cost();
        if cost.changes == 1 && best.as_ref().is_none_or(|(edits, _)| cost.edits < *edits) {
            best = Some((cost.edits, found));
        }
        if cost.edits == 1 {
            break;
        }
    }
    best.map(|(_, alignment)| alignment)
}

impl Product<'_> {
    /// The pairs, if some target for the cut step makes the models agree.
    fn mend(&mut self, cut: Cut) -> Option<Vec<Pair>> {
        self.start(Some(cut)).ok()?;
        let (graph, known, loose) = (
            self.graph,
            self.pairs.len(),
            std::mem::take(&mut self.loose),
        );
        let pair = |own: Node, other: Node| {
            if cut.side == OLD {
                [own, other]
            } else {
                [other, own]
            }
        };
        let (mut targets, first) = (graph.nodes[cut.side][1..].to_vec(), *loose.first()?);
        targets.sort_by_cached_key(|&to| Reverse(graph.distance(pair(to, first))));
        targets.into_iter().find(|&to| {
            self.pairs.truncate(known);
            self.parents.clear();
            self.pairs
                .extend(loose.iter().map(|&other| pair(to, other)));
            self.work < MAX_WORK
                && self
                    .search(
                        known,
                        Some(Cut {
                            to: Some(to),
                            ..cut
                        }),
                    )
                    .is_ok()
        })?;
        Some(self.pairs.iter().copied().collect())
    }

    fn start(&mut self, cut: Option<Cut>) -> Result<(), usize> {
        (self.pairs, self.parents, self.loose) = (
            Interner::from_iter([self.graph.starts]),
            Vec::new(),
            Vec::new(),
        );
        self.search(0, cut)
    }

    /// Goes on from the pair at a place. The error is the place of one whose answers differ, or where the work ran out.
    fn search(&mut self, first: usize, cut: Option<Cut>) -> Result<(), usize> {
        let graph = self.graph;
        for index in first.. {
            let Some(&pair) = self.pairs.get_index(index) else {
                break;
            };
            for steps in graph
                .shared_moves(pair)
                .take_while(|_| graph.class(pair[OLD]) != graph.class(pair[NEW]))
            {
                self.work += 1;
                if !link(steps, |steps| self.follow(index, steps, cut)) || self.work > MAX_WORK {
                    return Err(index);
                }
            }
        }
        Ok(())
    }

    fn follow(&mut self, index: usize, steps: [Step; 2], cut: Option<Cut>) {
        let mut next = steps.map(|step| step.to);
        match cut
            .filter(|cut| cut.step == steps[cut.side] && cut.from == self.pairs[index][cut.side])
        {
            Some(Cut { side, to: None, .. }) => return self.loose.push(next[1 - side]),
            Some(Cut {
                side, to: Some(to), ..
            }) => next[side] = to,
            None => {}
        }
        if self.pairs.insert(next) {
            self.parents.push((index, steps));
        }
    }
}
