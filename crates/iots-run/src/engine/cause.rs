//! Grouping failures by what went wrong.

use iots_core::{Event, Model, Observation, StateId};
use iots_verdict::{How, Seen};
use rustc_hash::FxHashMap;

use crate::TestResult;
use crate::engine::ending::{Deviation, Ending, observation};
use crate::engine::script::Step;
use crate::engine::shrinker::{Located, Shrinker};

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
    pub(crate) shrinking: Shrinking,
    /// The other states of the spec in which the same thing went wrong.
    pub(crate) other_states: Vec<StateId>,
    /// Whether it passes on a fresh process, and comes of what earlier tests have left.
    pub(crate) is_of_reset: bool,
}

/// How far shrinking got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shrinking {
    /// It was turned off, the suite lacks its spec, or the test was a timer test.
    NotTried,
    Finished,
    /// It ran out of time, or was stopped.
    Unfinished,
    /// The failure was tried again, and did not come back.
    NotReproduced,
}

/// Failures that share a key have one cause.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// This step leads to the wrong state.
    Transfer(Step),
    /// What the headline of the failure says: the last events, what was allowed, and what came.
    Symptom(Vec<Event>, Vec<Observation>, Seen),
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

    /// What came instead: an observation, or else the words for a crash or for a message that is no output of the spec.
    pub fn seen(&self) -> Result<Observation, &str> {
        observation(&self.deviation.seen)
    }

    /// Whether the system died, as of a fault signal or in a panic, or hung, or had a report from a sanitizer.
    pub fn is_crash(&self) -> bool {
        self.deviation.seen.is_crash()
    }

    /// The last lines of the system's standard error, or the message of an object's panic.
    pub fn log(&self) -> &[String] {
        &self.deviation.log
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
            && !deviation.is_allowed()
            && let Some(failure) = shrinker.expose(deviation)
        {
            result.trial.ending = Ending::Fail(Box::new(failure));
        }
    }
}

/// The causes of the failed tests, shortest first.
pub(crate) fn group(
    results: &[TestResult],
    model: Option<&Model>,
    mut shrinker: Option<Shrinker<'_>>,
) -> Vec<Cause> {
    let mut failures: Vec<(usize, &Deviation)> = results
        .iter()
        .enumerate()
        .filter_map(|(position, result)| Some((position, result.failure()?)))
        .collect();
    failures.sort_by_key(|&(position, deviation)| (deviation.trace.len(), position));
    let mut causes: Vec<Cause> = Vec::new();
    let mut known: FxHashMap<Key, usize> = FxHashMap::default();
    for (position, original) in failures {
        let (located, shrinking) = shrink(original, shrinker.as_mut(), &known);
        let keys = keys(&located);
        let index = keys
            .iter()
            .find_map(|key| known.get(key).copied())
            .unwrap_or(causes.len());
        let state = |deviation: &Deviation| {
            model.and_then(|model| model.after(model.initial(), &deviation.trace))
        };
        match causes.get_mut(index) {
            Some(cause) if symptom(&cause.deviation) == symptom(&located.deviation) => {
                cause.other_states.extend(
                    state(&located.deviation).filter(|&own| Some(own) != state(&cause.deviation)),
                );
            }
            Some(_) => {}
            None => causes.push(Cause {
                suspect: suspect(&located),
                deviation: located.deviation,
                tests: Vec::new(),
                unshrunk: original.trace.len(),
                shrinking,
                other_states: Vec::new(),
                is_of_reset: false,
            }),
        }
        causes[index].tests.push(position);
        // A failure that there is no time to shrink joins the first that looked the same.
        for key in keys.into_iter().chain([symptom(original)]) {
            known.entry(key).or_insert(index);
        }
    }
    for cause in &mut causes {
        cause.tests.sort_unstable();
        cause.other_states.sort_unstable();
        cause.other_states.dedup();
    }
    causes.sort_by_key(|cause| (cause.deviation.trace.len(), cause.tests[0]));
    causes
}

/// Shrinks a failure, but only until it turns out to have a cause that is `known`.
fn shrink(
    original: &Deviation,
    shrinker: Option<&mut Shrinker<'_>>,
    known: &FxHashMap<Key, usize>,
) -> (Located, Shrinking) {
    let unshrunk = || Located {
        deviation: original.clone(),
        suspect: None,
    };
    // A timer test is as short as it can be, and the model knows no shorter way to where it goes.
    let Some(shrinker) = shrinker.filter(|own| own.can_follow(original)) else {
        return (unshrunk(), Shrinking::NotTried);
    };
    // Each try at a crash costs a new process, and one that reads the same would join its cause anyway.
    if shrinker.is_spent() || (original.seen.is_crash() && known.contains_key(&symptom(original))) {
        return (unshrunk(), Shrinking::Unfinished);
    }
    let (located, shrinking) = match shrinker.locate(original) {
        Some(located) if keys(&located).iter().any(|key| known.contains_key(key)) => {
            (located, Shrinking::Unfinished)
        }
        Some(located) => (shrinker.minimise(located), Shrinking::Finished),
        None => (unshrunk(), Shrinking::NotReproduced),
    };
    (
        located,
        if shrinker.is_spent() {
            Shrinking::Unfinished
        } else {
            shrinking
        },
    )
}

/// A step before the last that seems to lead to the wrong state. A crash says nothing of states.
fn suspect(located: &Located) -> Option<Step> {
    located
        .suspect
        .filter(|&(_, is_last)| !is_last && !located.deviation.seen.is_crash())
        .map(|(step, _)| step)
}

fn keys(located: &Located) -> Vec<Key> {
    suspect(located)
        .map(Key::Transfer)
        .into_iter()
        .chain([symptom(&located.deviation)])
        .collect()
}

fn symptom(deviation: &Deviation) -> Key {
    // A sanitizer's report names its bug, whichever input led to it.
    if deviation.how() == Some(How::Reported) {
        return Key::Symptom(Vec::new(), Vec::new(), deviation.sign());
    }
    let allowed = if deviation.seen.is_crash() {
        Vec::new()
    } else {
        deviation.allowed.clone()
    };
    Key::Symptom(deviation.recent().to_vec(), allowed, deviation.sign())
}
