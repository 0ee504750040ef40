//! What the tree knows that tells traces apart.

use std::collections::VecDeque;

use super::{Answer, Word};
use crate::InputId;
use crate::adaptive::tree::{TraceId, Tree};

/// How far ahead an adaptive experiment looks, and the most traces that it looks at for one input.
const LOOKAHEAD: usize = 6;
const MAX_WORK: usize = 4000;

impl Tree<InputId, Answer> {
    /// A shortest word that has been answered differently after two traces.
    pub(super) fn witness(&self, first: TraceId, second: TraceId) -> Option<Word> {
        // Each pair that was reached, with the place of the pair before it and the input.
        let mut steps: Vec<(usize, InputId)> = Vec::new();
        let mut queue = VecDeque::from([(first, second, usize::MAX)]);
        while let Some((own, other, place)) = queue.pop_front() {
            for (input, next) in self.children(own) {
                let Some(other_next) = self.child(other, input) else {
                    continue;
                };
                steps.push((place, input));
                if self[next] != self[other_next] {
                    let backwards =
                        std::iter::successors(steps.last(), |&&(before, _)| steps.get(before));
                    let mut word: Word = backwards.map(|&(_, input)| input).collect();
                    word.reverse();
                    return Some(word);
                }
                queue.push_back((next, other_next, steps.len() - 1));
            }
        }
        None
    }

    pub(super) fn are_apart(&self, first: TraceId, second: TraceId) -> bool {
        self.witness(first, second).is_some()
    }

    /// The input that is expected to rule out most of some traces soonest, if the system is in one of them.
    pub(super) fn best_input(&self, traces: &[TraceId]) -> Option<InputId> {
        let mut work = 0;
        (1..=LOOKAHEAD)
            .map_while(|depth| {
                Some(self.best(traces, depth, &mut work)).filter(|_| depth == 1 || work < MAX_WORK)
            })
            .last()?
            .1
    }

    /// The expected number that is ruled out within so many inputs, where a later input counts for less.
    fn best(&self, traces: &[TraceId], depth: usize, work: &mut usize) -> (f64, Option<InputId>) {
        let mut best = (0.0, None);
        if traces.len() < 2 || depth == 0 || *work >= MAX_WORK {
            return best;
        }
        let children = traces.iter().flat_map(|&trace| self.children(trace));
        let mut steps: Vec<(InputId, Answer, TraceId)> = children
            .map(|(input, next)| (input, self[next], next))
            .collect();
        steps.sort_unstable();
        *work += steps.len();
        for known in steps
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|known| known.len() > 1)
        {
            let gain = |alike: &[(InputId, Answer, TraceId)]| {
                let next: Vec<TraceId> = alike.iter().map(|&(_, _, next)| next).collect();
                alike.len() as f64
                    * ((known.len() - alike.len()) as f64
                        + 0.9 * self.best(&next, depth - 1, work).0)
            };
            let expected =
                known.chunk_by(|a, b| a.1 == b.1).map(gain).sum::<f64>() / traces.len() as f64;
            best = if expected > best.0 {
                (expected, Some(known[0].0))
            } else {
                best
            };
        }
        best
    }
}
