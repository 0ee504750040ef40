//! Trying single steps on the system: those that an entry names, and those that share a rule with a wrong one.
//!
//! A check goes to a state, sends an input, and makes the moves that would show a fault. Its way avoids the steps that
//! are wrong, and as far as it can those that are still to be checked. So the checks are run in batches, nearest first.

use std::collections::BTreeSet;
use std::time::Instant;

use iots_core::{
    Event, InputId, Label, Model, Move, Node, NodeId, Observation, Phase, StateId, Suite, Test,
    Transition,
};
use rustc_hash::FxHashSet;

use super::Bench;
use crate::engine::ending::Deviation;
use crate::engine::script;
use crate::engine::site::{Place, Site};
use crate::engine::ways::{DEAR, Ways};
use crate::{Error, Settings, TestResult, Verdict};

/// The most checks in a batch. Time is looked at only between batches.
const MOST_AT_ONCE: usize = 64;
/// What it costs a way to rely on one of the system's choices.
const CHOICE: u64 = 1000;

/// The most nodes of a hasty test.
const MOST_NODES: usize = 10_000;

#[derive(Clone)]
pub(super) struct Check {
    pub(super) state: StateId,
    pub(super) input: InputId,
    /// The moves before the input, if not any way will do.
    pub(super) before: Option<Vec<Move>>,
    pub(super) then: Vec<Move>,
    /// Whether it sends each input as soon as the spec allows. Waiting for silence gives internal steps their time.
    pub(super) is_hasty: bool,
    /// What the caller knows it by.
    pub(super) owner: usize,
}

pub(super) enum Finding {
    Passed,
    /// The test failed at its end.
    Failed(Test, Box<Site>),
    /// It failed before that, or somewhere else.
    Astray(Test, Box<Deviation>),
}

/// A check that was run, and its finding if it got to its step.
type Tried = (Check, Option<Finding>);

/// The checks of one model.
pub(super) struct Checker<'a> {
    pub(super) bench: &'a Bench<'a>,
    /// It gives the spec.
    pub(super) frame: &'a Suite,
    pub(super) model: &'a Model,
    /// The places that no way may take.
    pub(super) wrong: BTreeSet<Place>,
    /// Whether each check is repeated, for a fault that shows only now and then.
    pub(super) repeats: bool,
    pub(super) deadline: Option<Instant>,
}

/// What came of some checks.
pub(super) struct Findings {
    /// One for each check that got to its step, with its owner.
    pub(super) found: Vec<(usize, Finding)>,
    /// Whether the run was stopped, or the time ran out, with checks still to be made.
    pub(super) is_cut_short: bool,
}

impl Checker<'_> {
    pub(super) fn run(mut self, mut pending: Vec<Check>) -> Result<Findings, Error> {
        let mut findings = Vec::new();
        let mut is_cut_short = true;
        // How many unchecked steps a way may take. It doubles, so that a long chain of them needs few batches.
        let mut daring: u64 = 1;
        while self.deadline.is_none_or(|own| Instant::now() < own) {
            let ways = self.ways(&pending);
            let cost = |check: &Check| {
                check
                    .before
                    .as_ref()
                    .map_or(ways.cost(check.state), |_| Some(0))
            };
            pending.retain(|check| cost(check).is_some());
            pending.sort_by_key(cost);
            if pending.is_empty() {
                is_cut_short = false;
                break;
            }
            let due =
                pending.partition_point(|check| cost(check) < Some(daring.saturating_mul(DEAR)));
            let batch: Vec<Check> = pending.drain(..due.clamp(1, MOST_AT_ONCE)).collect();
            daring = daring.saturating_mul(2);

            let Some(results) = self.run_batch(batch, &ways)? else {
                break;
            };
            for (check, finding) in results {
                if check.before.is_none()
                    && let Some(way) = ways.trace(check.state)
                    && crosses(self.model, &way, &self.wrong)
                {
                    pending.push(check);
                    continue;
                }
                if let Some(Finding::Failed(_, site)) = &finding {
                    self.wrong.extend(site.places());
                }
                findings.extend(finding.map(|own| (check.owner, own)));
            }
        }
        Ok(Findings {
            found: findings,
            is_cut_short,
        })
    }

    fn ways(&self, pending: &[Check]) -> Ways {
        let unchecked: FxHashSet<(StateId, InputId)> =
            pending.iter().map(|own| (own.state, own.input)).collect();
        Ways::new(self.model, |state, event| match event {
            Event::Input(input)
                if places(self.model, state, input).any(|own| self.wrong.contains(&own)) =>
            {
                None
            }
            Event::Input(input) if unchecked.contains(&(state, input)) => Some(DEAR),
            Event::Input(_) => Some(0),
            _ if self.model.observations(state).len() > 1 => Some(CHOICE),
            _ => Some(0),
        })
    }

    /// `None` if the run cannot go on.
    fn run_batch(&self, batch: Vec<Check>, ways: &Ways) -> Result<Option<Vec<Tried>>, Error> {
        let with_test = |check: Check| Some((self.test(&check, ways)?, check));
        let (tests, checks): (Vec<Test>, Vec<Check>) =
            batch.into_iter().filter_map(with_test).unzip();
        if tests.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let settings = Settings {
            shrink_time: Default::default(),
            repeat_all: self.repeats || self.bench.settings.repeat_all,
            ..self.bench.settings.clone()
        };
        let report = self.bench.run_tests(self.frame, tests.clone(), &settings)?;
        if report.stop.is_some() || report.verdict() == Verdict::Error {
            return Ok(None);
        }

        let mut findings = Vec::new();
        for ((check, test), result) in checks.into_iter().zip(tests).zip(&report.results) {
            let step = (check.state, Event::Input(check.input));
            // Moves that are given may lead to another state than the check's, unless the system had no choice.
            let is_on_course = check.before.is_some() && result.trial.unseen.is_empty();
            let was_taken =
                (is_on_course || report.tally.covered.contains(&step)) && sent_all(&test, result);
            let finding = match result.failure() {
                Some(deviation) => Some(match self.site(&check, deviation) {
                    Some(site) => Finding::Failed(test, Box::new(site)),
                    None => Finding::Astray(test, Box::new(deviation.clone())),
                }),
                None if was_taken && result.verdict() == Verdict::Pass => Some(Finding::Passed),
                None => None,
            };
            findings.push((check, finding));
        }
        Ok(Some(findings))
    }

    fn test(&self, check: &Check, ways: &Ways) -> Option<Test> {
        if check.is_hasty {
            let way = match &check.before {
                Some(_) => Vec::new(),
                None => ways.trace(check.state)?,
            };
            let moves = check.before.iter().flatten().copied();
            let moves = moves.chain([Move::Send(check.input)]);
            let moves: Vec<Move> = moves.chain(check.then.iter().copied()).collect();
            return hasty_test(self.model, &way, &moves);
        }
        let mut moves = match &check.before {
            Some(moves) => moves.clone(),
            None => script::moves(&script::steps(
                self.model,
                &ways.trace(check.state)?,
                false,
            )?),
        };
        moves.push(Move::Send(check.input));
        moves.extend(&check.then);
        let input = self.model.alphabet().show(Event::Input(check.input));
        self.model
            .test_of_moves("check", &format!("tries {input}"), &moves)
    }

    fn site(&self, check: &Check, deviation: &Deviation) -> Option<Site> {
        let mut site = Site::before_last(self.model, deviation, check.then.len())?;
        site.is_sure = true;
        let mut meant = places(self.model, check.state, check.input);
        let is_there =
            check.before.is_some() || meant.any(|(state, _)| site.states.contains(&state));
        (is_there && site.input == check.input && site.then == check.then).then_some(site)
    }
}

/// Whether an execution of a test that has passed took a branch with as many inputs as any.
fn sent_all(test: &Test, result: &TestResult) -> bool {
    let most_inputs = |unseen: &[(NodeId, Observation)]| {
        let mut met = FxHashSet::default();
        let mut pending = vec![(NodeId::new(0), 0_usize)];
        while let Some(own @ (node, inputs)) = pending.pop() {
            if !met.insert(own) {
                continue;
            }
            match &test.nodes()[node.index()] {
                Node::Send(_, next) => pending.push((*next, inputs + 1)),
                Node::Observe(allowed) => {
                    let taken = allowed
                        .iter()
                        .filter(|own| !unseen.contains(&(node, own.0)));
                    pending.extend(taken.map(|&(_, next)| (next, inputs)));
                }
                Node::Pass => {}
            }
        }
        met.into_iter().map(|(_, inputs)| inputs).max()
    };
    result.trial.unseen.is_empty() || most_inputs(&result.trial.unseen) == most_inputs(&[])
}

/// The test that follows a trace, and then makes some moves. It observes only where the spec takes no input, where a
/// move says so, and at the end. `None` if it is too large.
fn hasty_test(model: &Model, way: &[Event], moves: &[Move]) -> Option<Test> {
    // For each node: its state, and how much of the way and the moves is done. `None` is the end of a branch.
    let mut positions = vec![Some((model.initial(), 0))];
    let mut nodes = Vec::new();
    while let Some(&position) = positions.get(nodes.len()) {
        if positions.len() > MOST_NODES {
            return None;
        }
        let Some((state, done)) = position else {
            nodes.push((Node::Pass, Phase::Transition));
            continue;
        };
        let mut node_for = |next: Option<(StateId, usize)>| {
            positions.push(next);
            NodeId::new(positions.len() - 1)
        };
        let followed = way.get(done).copied();
        let chosen = followed.map(Move::from);
        let chosen = chosen.or_else(|| moves.get(done - way.len()).copied());
        if let Some(Move::Send(input)) = chosen
            && let Some(to) = model.step(state, Event::Input(input))
        {
            let send = Node::Send(input, node_for(Some((to, done + 1))));
            nodes.push((send, Phase::Transition));
            continue;
        }

        let is_answering = model.inputs(state).is_empty();
        let next = |seen: Event, to: StateId| match followed {
            Some(event) => (event == seen).then_some((to, done + 1)),
            None if is_answering => (seen != Event::Quiet).then_some((to, done)),
            None => (chosen == Some(Move::Wait)).then_some((to, done + 1)),
        };
        let allowed = model.observations(state).iter();
        let branches = allowed.map(|&(seen, to)| (seen, node_for(next(seen.into(), to))));
        nodes.push((Node::Observe(branches.collect()), Phase::Transition));
    }
    Test::new("check", "tries a step without waiting", nodes).ok()
}

/// Whether waiting for silence can rule out a state, so that a test which always waits would miss its steps.
pub(super) fn has_fleeting_states(model: &Model) -> bool {
    let spec = model.spec().written();
    let is_internal = |own: &Transition| own.label == Label::Tau;
    let is_fleeting = |state: StateId| {
        let after_silence = model.step(state, Event::Quiet);
        !model.inputs(state).is_empty() && after_silence.is_some_and(|own| own != state)
    };
    spec.transitions().iter().any(is_internal) && model.states().any(is_fleeting)
}

/// The places that an input in a state of the model stands for.
pub(super) fn places(model: &Model, state: StateId, input: InputId) -> impl Iterator<Item = Place> {
    let members = model.members(state).iter();
    members.flat_map(move |&member| model.spec().origins(member).map(move |own| (own, input)))
}

/// Each input in each state of the model, but only where it first stands for its places. With timers there are many.
pub(super) fn distinct_steps(model: &Model) -> impl Iterator<Item = (StateId, InputId)> {
    let mut met: FxHashSet<Vec<Place>> = FxHashSet::default();
    let steps = model.states().flat_map(|state| {
        model
            .inputs(state)
            .iter()
            .map(move |&(input, _)| (state, input))
    });
    steps.filter(move |&(state, input)| {
        !model.has_timers()
            || (model.spec().pause(input).is_none()
                && met.insert(places(model, state, input).collect()))
    })
}

/// The places that a trace takes, for as long as it stays in the model.
pub(super) fn places_along(model: &Model, trace: &[Event]) -> Vec<Place> {
    let mut taken = Vec::new();
    let mut state = model.initial();
    for &event in trace {
        if let Event::Input(input) = event {
            taken.extend(places(model, state, input));
        }
        let Some(next) = model.step(state, event) else {
            break;
        };
        state = next;
    }
    taken
}

pub(super) fn crosses(model: &Model, trace: &[Event], some: &BTreeSet<Place>) -> bool {
    places_along(model, trace)
        .iter()
        .any(|own| some.contains(own))
}
