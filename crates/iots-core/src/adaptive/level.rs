//! One level of a run: the relaxed suite of the narrowed spec, for some number of extra states.

use rustc_hash::{FxHashMap, FxHashSet};

use super::narrowed::widened;
use super::order::likeliest_to_fail;
use super::{Bound, Ending};
use crate::generate::Generated;
use crate::suite::body::Body;
use crate::{Analysis, Error, Event, GuaranteeKind, Model, Options, Phase, StateId};

pub(super) struct Level {
    pub(super) extra_states: usize,
    suite: Generated,
    /// The tests that have not been handed out, last first.
    order: Vec<usize>,
    /// For each input state, the trace to it that had been shown when the level was planned. All the tests from a
    /// base must begin with one trace, so later ones are not taken up.
    bases: FxHashMap<StateId, Vec<Event>>,
    /// The states behind a choice that have no base, since the system did not show a trace to them.
    lost: FxHashSet<StateId>,
    /// Whether a test was neither passed nor missed.
    is_spoiled: bool,
}

impl Level {
    pub(super) fn new(
        analysis: &Analysis,
        options: &Options,
        bases: FxHashMap<StateId, Vec<Event>>,
        is_first: bool,
        seed: u64,
    ) -> Result<Self, Error> {
        let suite = analysis.generate(options)?;
        let order = likeliest_to_fail(&analysis.reduction.model, &*suite.bodies, is_first, seed);
        Ok(Self {
            extra_states: options.extra_states,
            suite,
            order,
            bases,
            lost: FxHashSet::default(),
            is_spoiled: false,
        })
    }

    pub(super) fn tests_left(&self) -> usize {
        self.order.len()
    }

    pub(super) fn cost(&self) -> u64 {
        self.suite.cost
    }

    /// About what the tests that are left cost.
    pub(super) fn cost_left(&self) -> u64 {
        (self.cost() as f64 * self.order.len() as f64 / self.suite.bodies.len().max(1) as f64)
            as u64
    }

    /// The next test, and the state of the spec whose base it needs. `original` maps states into the spec.
    pub(super) fn next_test(
        &mut self,
        spec: &Model,
        original: impl Fn(StateId) -> StateId,
    ) -> Option<(Body, Option<StateId>)> {
        loop {
            let index = self.order.pop()?;
            let Some((target, rest)) = self.suite.bodies.beyond_way(index) else {
                return Some((widened(spec, self.suite.bodies.body(index)), None));
            };
            let target = original(target);
            match self
                .bases
                .get(&target)
                .filter(|_| !self.lost.contains(&target))
            {
                Some(trace) => {
                    let way = Body::of_trace(spec, trace, |_| Phase::Inconclusive);
                    return Some((widened(spec, way.then(&rest)), Some(target)));
                }
                None => drop(self.lost.insert(target)),
            }
        }
    }

    pub(super) fn finish(&mut self, base: Option<StateId>, ending: Ending) {
        match (ending, base) {
            (Ending::Passed, _) => {}
            (Ending::Missed, Some(base)) => drop(self.lost.insert(base)),
            _ => self.is_spoiled = true,
        }
    }

    pub(super) fn lost(&self) -> impl Iterator<Item = StateId> {
        self.lost.iter().copied()
    }

    /// What the level has shown, once all its tests have ended.
    pub(super) fn bound(&self) -> Option<Bound> {
        let reached = self.suite.guarantee.input_states - self.lost.len();
        (!self.is_spoiled && self.suite.guarantee.kind() != GuaranteeKind::None).then_some(Bound {
            max_input_states: reached.saturating_add(self.extra_states),
            reached,
            relaxed: !self.suite.is_plain,
        })
    }
}
