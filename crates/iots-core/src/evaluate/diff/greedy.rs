//! Pairs states one to one, surest first.
//!
//! The steps of each pair vote for the pair of their targets. A candidate is judged by the share of differing moves
//! among those that follow from it, so one that a wrong target suggests waits until its states are taken. The cost is
//! the lookahead for each vote, up to a fixed amount of work, after which only a candidate's own moves are compared.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::alignment::Alignment;
use super::graph::{Graph, Node, Pair, link};
use super::{NEW, OLD};
use crate::tables::Table;

/// The most moves that are compared in looking ahead, and in looking for partners that no step suggests.
const MAX_WORK: usize = 20_000_000;
const MAX_RIVAL_WORK: usize = 5_000_000;

struct Greedy<'g> {
    graph: &'g Graph,
    alignment: Alignment<'g>,
    lookahead: usize,
    votes: FxHashMap<Pair, usize>,
    /// By the last known share of differing moves, then votes, then nearness to the start.
    candidates: BinaryHeap<(Reverse<usize>, usize, Reverse<Pair>)>,
    /// The partners that a trial supposes.
    supposed: Table<Node, Option<Node>>,
    work: usize,
    rival_work: usize,
}

#[derive(Clone, Copy)]
struct Trial {
    differing: usize,
    compared: usize,
}

/// The starts, the given pairs, and those that follow from them.
pub(super) fn complete(graph: &Graph, given: &[Pair], lookahead: usize) -> Vec<Pair> {
    let mut greedy = Greedy {
        graph,
        alignment: Alignment::empty(graph),
        lookahead,
        votes: FxHashMap::default(),
        candidates: BinaryHeap::new(),
        supposed: Table::filled(graph.len(), None),
        work: 0,
        rival_work: 0,
    };
    [graph.starts]
        .iter()
        .chain(given)
        .for_each(|&pair| greedy.accept(pair));
    while let Some((Reverse(known), votes, Reverse(pair))) = greedy.candidates.pop() {
        if !greedy.is_free(pair) || greedy.votes.get(&pair) != Some(&votes) {
            continue;
        }
        let trial = greedy.try_out(pair);
        if trial.share(0, 0) > known {
            greedy
                .candidates
                .push((Reverse(trial.share(0, 0)), votes, Reverse(pair)));
        } else {
            let rival = greedy.rival(pair, trial, votes);
            greedy.accept(rival.unwrap_or(pair));
        }
    }
    greedy.alignment.pairs
}

impl Trial {
    /// The share of differing moves in 65,536ths, rounded up, with so many more for and against.
    fn share(self, agreeing: usize, differing: usize) -> usize {
        ((self.differing + differing) << 16).div_ceil((self.compared + agreeing + differing).max(1))
    }
}

impl Greedy<'_> {
    fn is_free(&self, pair: Pair) -> bool {
        pair.iter().all(|&node| !self.alignment.is_paired[node])
    }

    fn accept(&mut self, pair: Pair) {
        self.alignment.insert(pair);
        for steps in self.graph.shared_moves(pair) {
            link(steps, |steps| {
                let next = steps.map(|step| step.to);
                if self.is_free(next) {
                    let votes = self.votes.entry(next).or_default();
                    *votes += 1;
                    self.candidates.push((Reverse(0), *votes, Reverse(next)));
                }
            });
        }
    }

    /// Supposes a pair, and those that follow from it. It does not go on from a later pair that differs.
    fn try_out(&mut self, first: Pair) -> Trial {
        let (graph, mut trial) = (
            self.graph,
            Trial {
                differing: 0,
                compared: 0,
            },
        );
        if graph.class(first[OLD]) == graph.class(first[NEW]) {
            return trial;
        }
        let lookahead = if self.work < MAX_WORK {
            self.lookahead
        } else {
            0
        };
        let mut pairs = vec![first];
        self.suppose(first, true);
        for index in 0.. {
            let Some(&pair) = pairs
                .get(index)
                .filter(|_| index == 0 || trial.compared < lookahead)
            else {
                break;
            };
            let (known, differing) = (pairs.len(), trial.differing);
            for steps in graph.shared_moves(pair) {
                let mut fits = true;
                let same = link(steps, |steps| {
                    let next = steps.map(|step| step.to);
                    if self.supposed[next[OLD]] == Some(next[NEW]) || self.alignment.agrees(next) {
                    } else if self.is_free(next)
                        && next.iter().all(|&node| self.supposed[node].is_none())
                    {
                        self.suppose(next, true);
                        pairs.push(next);
                    } else {
                        fits = false;
                    }
                });
                trial.compared += 1;
                trial.differing += usize::from(!(same && fits));
            }
            if index > 0 && trial.differing > differing {
                pairs
                    .drain(known..)
                    .for_each(|pair| self.suppose(pair, false));
            }
        }
        pairs.into_iter().for_each(|pair| self.suppose(pair, false));
        self.work += trial.compared;
        trial
    }

    fn suppose(&mut self, [old, new]: Pair, holds: bool) {
        (self.supposed[old], self.supposed[new]) = (holds.then_some(new), holds.then_some(old));
    }

    /// A far better partner for one of a pair's states, though every vote is against it.
    fn rival(&mut self, pair: Pair, trial: Trial, votes: usize) -> Option<Pair> {
        let (graph, work) = (self.graph, self.work);
        let mut best = (trial.share(votes, 0).div_ceil(2), None);
        let others = [OLD, NEW]
            .into_iter()
            .flat_map(|side| graph.nodes[side].iter().map(move |&node| (side, node)));
        for (side, node) in others.take_while(|_| trial.differing > votes) {
            if self.rival_work + (self.work - work) > MAX_RIVAL_WORK {
                break;
            }
            self.work += 1;
            let mut other = pair;
            other[side] = node;
            if other != pair && self.is_free(other) {
                let is_same = graph.class(other[OLD]) == graph.class(other[NEW]);
                let share = if is_same {
                    0
                } else {
                    self.try_out(other).share(0, votes)
                };
                if share < best.0 {
                    best = (share, Some(other));
                }
            }
        }
        (self.rival_work, self.work) = (self.rival_work + self.work - work, work);
        best.1
    }
}
