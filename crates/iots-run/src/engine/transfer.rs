//! Finding a wrong step that lies on the shortest way to where a failure shows.
//!
//! Locating puts the shortest way in place of the start of a trace, so it cannot see a fault on that way, and would
//! blame each later step in turn. So the steps of the way are asked about, from the first on. One is to blame if the
//! failure goes away when its target is reached without it. Where there is no such way, it is to blame if the system
//! then acts like some other state of the spec, in the failure and in scripts that keep clear of the later steps.

use std::collections::VecDeque;

use iots_core::{Event, Model, Move, Observation, StateId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ending::{Deviation, observation};
use super::script::{self, Step};
use super::shrinker::Shrinker;
use super::site::{Rule, sent};
use super::ways::Ways;

/// The most steps of a way that are asked about. They are the last ones.
const MOST_STEPS: usize = 32;
/// The most states that the system is compared with, for one step.
const MOST_RIVALS: usize = 24;
/// So many scripts must bear a rival out, if there are that many. One alone may fail of another fault.
const CHECKS: usize = 3;
/// The most pairs of states that the search for one script meets.
const MOST_PAIRS: usize = 5000;

/// Where the spec is, and where a system is that went to a rival.
type Pair = (StateId, StateId);

struct Inquiry<'a, 'b> {
    model: &'a Model,
    shrinker: &'b mut Shrinker<'a>,
    deviation: &'b Deviation,
    /// Each with its position in the trace.
    steps: Vec<(usize, Step)>,
}

/// The first step that leads to the wrong state, of those before the one at a position of the trace.
pub(super) fn wrong_step(
    shrinker: &mut Shrinker<'_>,
    deviation: &Deviation,
    end: usize,
) -> Option<Step> {
    let model = shrinker.model;
    let steps = script::placed_steps(model, &deviation.trace, true)?;
    let count = steps.iter().rposition(|&(place, _)| place <= end)?;
    let mut inquiry = Inquiry {
        model,
        shrinker,
        deviation,
        steps,
    };
    for index in count.saturating_sub(MOST_STEPS)..count {
        let is_wrong = inquiry
            .is_needed(index)
            .unwrap_or_else(|| inquiry.leads_to_rival(index));
        // A script that there was no time for looks like one that passed.
        if inquiry.shrinker.is_spent() {
            return None;
        } else if is_wrong {
            return Some(inquiry.steps[index].1);
        }
    }
    None
}

impl Inquiry<'_, '_> {
    /// Whether the failure goes away on another way to the target of a step. `None` if no way shows that.
    fn is_needed(&mut self, index: usize) -> Option<bool> {
        let model = self.model;
        let (_, step @ (from, chosen)) = self.steps[index];
        let rule_in = |state: StateId| {
            let origin = model.spec().origin(*model.members(state).first()?);
            Rule::of(model.spec().written(), (origin, sent(model, chosen)?))
        };

        // The rule may be wrong in each of its states, so only a way without it can clear the step.
        let rule = rule_in(from);
        let is_of_rule = |own: Step| {
            own == step || (own.1 == chosen && rule.is_some() && rule_in(own.0) == rule)
        };
        match self.way_round(index, is_of_rule) {
            Some(way) => self.passes_after(index, &way),
            None => {
                let way = self.way_round(index, |own| own == step)?;
                self.passes_after(index, &way).filter(|&passes| passes)
            }
        }
    }

    /// A way to the target of a step that relies on no choice of the system's, and takes no step that is in doubt.
    fn way_round(&self, index: usize, is_in_doubt: impl Fn(Step) -> bool) -> Option<Vec<Event>> {
        let (_, (target, _)) = self.steps[index + 1];
        let extra = |state: StateId, event: Event| {
            let own = (state, Move::from(event));
            let is_choice = own.1 == Move::Wait && self.model.observations(state).len() > 1;
            (!is_in_doubt(own) && !is_choice && !self.shrinker.is_avoided(own)).then_some(0)
        };
        Ways::new(self.model, extra).trace(target)
    }

    /// Whether the steps behind one pass after another way. `None` if something else goes wrong.
    fn passes_after(&mut self, index: usize, way: &[Event]) -> Option<bool> {
        let mut moves = script::moves(&script::steps(self.model, way, false)?);
        moves.extend(self.steps[index + 1..].iter().map(|&(_, (_, own))| own));
        let length = moves.len();
        match self.shrinker.provoke(moves) {
            None => Some(true),
            Some(found)
                if found.sign() == self.deviation.sign()
                    && self.shrinker.length(&found) == length =>
            {
                Some(false)
            }
            Some(_) => None,
        }
    }

    /// Whether the system acts like another state after a step.
    fn leads_to_rival(&mut self, index: usize) -> bool {
        let Ok(seen) = observation(&self.deviation.seen) else {
            return false;
        };
        let model = self.model;
        let (end, (target, _)) = self.steps[index + 1];
        let explains = |&rival: &StateId| {
            let after = model.after(rival, &self.deviation.trace[end..]);
            rival != target && after.is_some_and(|own| allows(model, own, seen))
        };
        let rivals: Vec<StateId> = model
            .input_states()
            .filter(explains)
            .take(MOST_RIVALS)
            .collect();
        rivals.into_iter().any(|rival| self.acts_like(index, rival))
    }

    fn acts_like(&mut self, index: usize, rival: StateId) -> bool {
        let (end, (target, _)) = self.steps[index + 1];
        let mut banned: FxHashSet<Step> = self.steps[index..].iter().map(|&(_, own)| own).collect();
        for check in 0..CHECKS {
            let Some((rest, expected)) = self.telling_trace((target, rival), &banned) else {
                return check > 0;
            };
            let trace = [&self.deviation.trace[..end], &rest].concat();
            let Some(steps) = script::steps(self.model, &trace, true) else {
                return false;
            };
            let Some(found) = self.shrinker.provoke(script::moves(&steps)) else {
                return false;
            };
            let is_foretold =
                observation(&found.seen).is_ok_and(|own| allows(self.model, expected, own));
            if !is_foretold || self.shrinker.length(&found) != steps.len() {
                return false;
            }
            banned.extend(steps.last());
        }
        true
    }

    /// A shortest trace without the banned steps, after which the two states have no observation in common, and where
    /// it leads the rival.
    fn telling_trace(
        &self,
        start: Pair,
        banned: &FxHashSet<Step>,
    ) -> Option<(Vec<Event>, StateId)> {
        let model = self.model;
        let is_open = |step: Step| !banned.contains(&step) && !self.shrinker.is_avoided(step);
        let mut parents: FxHashMap<Pair, Option<(Pair, Event)>> = FxHashMap::default();
        parents.insert(start, None);
        let mut pending = VecDeque::from([start]);
        while let Some(pair @ (own, rival)) = pending.pop_front() {
            let mut allowed = model.observations(own).iter();
            if is_open((own, Move::Wait)) && !allowed.any(|&(seen, _)| allows(model, rival, seen)) {
                let way = std::iter::successors(parents[&pair], |(before, _)| parents[before]);
                let mut trace: Vec<Event> = way.map(|(_, event)| event).collect();
                trace.reverse();
                return Some((trace, rival));
            }
            for (event, to) in model.edges(own) {
                if is_open((own, event.into()))
                    && parents.len() < MOST_PAIRS
                    && let Some(other) = model.step(rival, event)
                    && to != other
                    && !parents.contains_key(&(to, other))
                {
                    parents.insert((to, other), Some((pair, event)));
                    pending.push_back((to, other));
                }
            }
        }
        None
    }
}

fn allows(model: &Model, state: StateId, seen: Observation) -> bool {
    model.step(state, seen.into()).is_some()
}
