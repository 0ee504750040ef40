//! A breadth-first search of the situations, for ways to written states and timers.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::situations::{Act, SituationId, Situations};

/// The most situations with aged clocks that one search meets. There may be no end to them.
const MOST_AGED: usize = 2000;
/// The most zones that one search works out.
const MOST_WORK: usize = 1_000_000;

/// The situations that have been found, each with the one before it and the act between them.
pub(super) struct Reach {
    found: IndexMap<SituationId, Option<(SituationId, Act)>, FxBuildHasher>,
    visited: usize,
    aged: usize,
    most_work: usize,
    /// Whether an act counts that may end in several situations.
    follows_choices: bool,
    /// Whether a limit has kept it from some situation.
    pub(super) is_cut_short: bool,
}

impl Reach {
    pub(super) fn new(situations: &mut Situations, follows_choices: bool) -> Self {
        let initial = situations.initial();
        let starts = if situations.is_at_rest(initial) {
            vec![initial]
        } else {
            situations.ends(initial, Act::Observe)
        };
        Self::from(situations, starts, follows_choices)
    }

    pub(super) fn from(
        situations: &Situations,
        starts: Vec<SituationId>,
        follows_choices: bool,
    ) -> Self {
        Self {
            found: starts.into_iter().map(|start| (start, None)).collect(),
            visited: 0,
            aged: 0,
            most_work: situations.work() + MOST_WORK,
            follows_choices,
            is_cut_short: false,
        }
    }

    /// The next situation, nearest first.
    pub(super) fn advance(&mut self) -> Option<SituationId> {
        let (&situation, _) = self.found.get_index(self.visited)?;
        self.visited += 1;
        Some(situation)
    }

    /// Notes where the inputs of a situation lead, and its outputs without a window.
    pub(super) fn follow_inputs(&mut self, situations: &mut Situations, from: SituationId) {
        if situations.work() > self.most_work {
            self.is_cut_short = true;
            return;
        }
        for input in situations.inputs(from) {
            self.follow(situations, from, Act::Send(input));
        }
        self.follow(situations, from, Act::Observe);
    }

    /// Notes where an act leads.
    pub(super) fn follow(&mut self, situations: &mut Situations, from: SituationId, act: Act) {
        if situations.work() > self.most_work {
            self.is_cut_short = true;
            return;
        }
        let ends = situations.ends(from, act);
        if ends.len() > 1 && !self.follows_choices {
            return;
        }
        for end in ends {
            let is_aged = !situations.is_fresh(end);
            if self.found.contains_key(&end) {
                continue;
            } else if is_aged && self.aged >= MOST_AGED {
                self.is_cut_short = true;
                continue;
            }
            self.aged += usize::from(is_aged);
            self.found.insert(end, Some((from, act)));
        }
    }

    /// The acts that lead to a situation.
    pub(super) fn acts(&self, to: SituationId) -> Vec<Act> {
        self.way(to).into_iter().map(|(_, act)| act).collect()
    }

    /// The same, each with the situation that it is made in.
    pub(super) fn way(&self, mut to: SituationId) -> Vec<(SituationId, Act)> {
        let mut way = Vec::new();
        while let Some(&Some((from, act))) = self.found.get(&to) {
            way.push((from, act));
            to = from;
        }
        way.reverse();
        way
    }
}
