//! Grouping failures by what went wrong.

use iots_core::{Event, Model, Observation, StateId};
use rustc_hash::FxHashMap;

use crate::TestResult;
use crate::ending::{Deviation, Ending};
use crate::script::{self, Step};
use crate::shrinker::{Located, Shrinker};
use crate::system::Seen;

/// The failures that seem to have one cause, with the shortest trace found for it.
#[derive(Clone, Debug)]
pub struct Cause {
    pub(crate) deviation: Deviation,
    /// A step before the last that seems to lead to the wrong state.
    pub(crate) suspect: Option<Step>,
    /// Positions in the report's results, in order.
    pub(crate) tests: Vec<usize>,
    /// The length of the shortest trace with which a test failed.
    pub(crate) unshrunk: usize,
    /// Whether it was tried again, and did not come back.
    pub(crate) is_elusive: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// This step leads to the wrong state.
    Transfer(Step),
    /// The last step, the state of the spec, what it allows and what came. Without a model: the last input.
    Symptom(Option<Step>, Option<StateId>, Option<Event>, Vec<Observation>, Seen),
}

impl Cause {
    /// What was sent and seen before the failure.
    pub fn trace(&self) -> &[Event] {
        &self.deviation.trace
    }

    /// What the spec allows after the trace.
    pub fn allowed(&self) -> &[Observation] {
        &self.deviation.allowed
    }

    /// What came instead: an observation, or else a message that is no output of the spec, quoted for display.
    pub fn seen(&self) -> Result<Observation, &str> {
        match &self.deviation.seen {
            Seen::Known(observation) => Ok(*observation),
            Seen::Other(message) => Err(message),
        }
    }

    /// The tests that failed of it, as positions in [`Report::results`](crate::Report::results).
    pub fn tests(&self) -> &[usize] {
        &self.tests
    }
}

/// Turns a persistent race into a failure where a shorter trace shows one.
pub(crate) fn expose(results: &mut [TestResult], shrinker: &mut Shrinker<'_>) {
    for result in results {
        if let Ending::Race(_, deviation) = &result.trial.ending
            && deviation.seen.known().is_none_or(|seen| !deviation.allowed.contains(&seen))
            && let Some(failure) = shrinker.expose(deviation)
        {
            result.trial.ending = Ending::Fail(Box::new(failure));
        }
    }
}

/// The causes of the failed tests, shortest first.
pub(crate) fn group(results: &[TestResult], model: Option<&Model>, mut shrinker: Option<Shrinker<'_>>) -> Vec<Cause> {
    let mut failures: Vec<(usize, &Deviation)> =
        results.iter().enumerate().filter_map(|(position, result)| Some((position, result.failure()?))).collect();
    failures.sort_by_key(|&(position, deviation)| (deviation.trace.len(), position));
    let mut causes: Vec<Cause> = Vec::new();
    let mut known: FxHashMap<Key, usize> = FxHashMap::default();
    for (position, original) in failures {
        let mut keys: Vec<Key> = Vec::new();
        let mut located: Option<Located> = None;
        let mut is_elusive: bool = false;
        if let Some(shrinker) = shrinker.as_mut().filter(|shrinker| !shrinker.is_spent()) {
            located = shrinker.locate(original).map(|located| {
                keys.push(key(model, &located));
                if known.contains_key(&keys[0]) { located } else { shrinker.minimise(located) }
            });
            is_elusive = located.is_none() && !shrinker.is_spent();
        }
        let located: Located = located.unwrap_or_else(|| Located { deviation: original.clone(), suspect: None });
        keys.push(key(model, &located));
        let index: usize = keys.iter().find_map(|key| known.get(key).copied()).unwrap_or(causes.len());
        if index == causes.len() {
            let suspect: Option<Step> = located.suspect.filter(|&(_, is_last)| !is_last).map(|(step, _)| step);
            let unshrunk: usize = original.trace.len();
            causes.push(Cause { deviation: located.deviation, suspect, tests: Vec::new(), unshrunk, is_elusive });
        }
        causes[index].tests.push(position);
        // A failure that there is no time to shrink joins the first that looked the same.
        for key in keys.into_iter().chain([symptom(model, original)]) {
            known.entry(key).or_insert(index);
        }
    }
    causes.iter_mut().for_each(|cause| cause.tests.sort_unstable());
    causes.sort_by_key(|cause| (cause.deviation.trace.len(), cause.tests[0]));
    causes
}

fn key(model: Option<&Model>, located: &Located) -> Key {
    match located.suspect {
        Some((step, false)) => Key::Transfer(step),
        _ => symptom(model, &located.deviation),
    }
}

fn symptom(model: Option<&Model>, deviation: &Deviation) -> Key {
    let trace: &[Event] = &deviation.trace;
    let step: Option<Step> = model.and_then(|model| script::steps(model, trace, true)?.pop());
    let state: Option<StateId> = model.and_then(|model| model.after(model.initial(), trace));
    let input: Option<Event> = trace.iter().rfind(|event| model.is_none() && matches!(event, Event::Input(_))).copied();
    Key::Symptom(step, state, input, deviation.allowed.clone(), deviation.seen.clone())
}
