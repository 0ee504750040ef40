//! Grouping failures by what went wrong.

use iots_core::{Event, Model, Observation, StateId};
use iots_verdict::Seen;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::TestResult;
use crate::engine::ending::{Deviation, Ending, observation};
use crate::engine::likeness::{self, Key, Symptom};
use crate::engine::script::{self, Step};
use crate::engine::shrinker::{Located, Shrinker};
use crate::engine::site::Site;
use crate::engine::transfer;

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
    /// What another failure must share with it, to be of this cause.
    pub(crate) keys: Vec<Key>,
    /// The inputs that are blamed for it, each once.
    pub(crate) sites: Vec<Site>,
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

/// What the tries on the system have shown of one failure.
struct Diagnosis {
    deviation: Deviation,
    /// A step before the last that seems to lead to the wrong state, with its position in the trace.
    suspect: Option<(usize, Step)>,
    shrinking: Shrinking,
    /// Whether it came again, so that the suspect or the lack of one means something.
    is_located: bool,
    /// Whether it came at each try.
    is_steady: bool,
}

/// The causes so far, and what leads a failure to each.
#[derive(Default)]
struct Grouping<'a> {
    model: Option<&'a Model>,
    causes: Vec<Cause>,
    by_key: FxHashMap<Key, usize>,
    /// A failure that cannot be located joins the first that looked the same.
    by_symptom: FxHashMap<Symptom, usize>,
    /// The steps that lead to the wrong state.
    by_suspect: FxHashMap<Step, usize>,
    /// The steps that give a wrong answer.
    by_answer: FxHashMap<(Step, Symptom), usize>,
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

    /// Notes one more input that is to blame. One that is sure takes the place of one that is not.
    pub(crate) fn add_site(&mut self, site: Site) {
        let is_same = |own: &&mut Site| own.states == site.states && own.input == site.input;
        match self.sites.iter_mut().find(is_same) {
            Some(own) if site.is_sure && !own.is_sure => *own = site,
            Some(_) => {}
            None => self.sites.push(site),
        }
    }

    /// Lets a shorter failure stand for a wrong state. A longer one may need a second fault, and hide the plainer one.
    fn prefer_shorter(&mut self, original: &Deviation, diagnosis: &Diagnosis) {
        let is_shorter = diagnosis.deviation.trace.len() < self.deviation.trace.len();
        let is_shrunk = diagnosis.is_steady && diagnosis.shrinking == Shrinking::Finished;
        if is_shorter
            && is_shrunk
            && self.suspect.is_some()
            && let Some((_, step)) = diagnosis.suspect
        {
            self.deviation = diagnosis.deviation.clone();
            self.suspect = Some(step);
            self.unshrunk = original.trace.len();
            self.shrinking = Shrinking::Finished;
        }
    }

    /// Notes one more state in which the answer is wrong. Where a wrong state comes to light is of no account.
    pub(crate) fn add_state(&mut self, model: &Model, deviation: &Deviation) {
        let state = |own: &Deviation| model.after(model.initial(), &own.trace);
        if self.suspect.is_none()
            && let Some(other) = state(deviation)
            && Some(other) != state(&self.deviation)
            && let Err(place) = self.other_states.binary_search(&other)
        {
            self.other_states.insert(place, other);
        }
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
    mut shrinker: Option<&mut Shrinker<'_>>,
) -> Vec<Cause> {
    let mut failures: Vec<(usize, &Deviation)> = results
        .iter()
        .enumerate()
        .filter_map(|(position, result)| Some((position, result.failure()?)))
        .collect();
    failures.sort_by_key(|&(position, deviation)| (deviation.trace.len(), position));

    // The time for shrinking may run out, so the first failure with each symptom comes before the second of any.
    let mut symptoms = FxHashSet::default();
    let (first, again): (Vec<_>, Vec<_>) = failures
        .into_iter()
        .partition(|(_, own)| symptoms.insert(Symptom::of(own)));

    let mut grouping = Grouping {
        model,
        ..Grouping::default()
    };
    for (position, original) in first.into_iter().chain(again) {
        let index = grouping.place(original, shrinker.as_deref_mut());
        grouping.causes[index].tests.push(position);
        grouping
            .by_symptom
            .entry(Symptom::of(original))
            .or_insert(index);
    }

    let mut causes = grouping.causes;
    for cause in &mut causes {
        cause.tests.sort_unstable();
    }
    causes.sort_by_key(|cause| (cause.deviation.trace.len(), cause.tests[0]));
    causes
}

impl Grouping<'_> {
    /// The cause of a failure, which may be a new one.
    fn place(&mut self, original: &Deviation, mut shrinker: Option<&mut Shrinker<'_>>) -> usize {
        if let Some(index) = self.with_same_answer(original) {
            return index;
        }
        let diagnosis = self.diagnose(original, shrinker.as_deref_mut());
        if let Some(index) = self.with_earlier_suspect(&diagnosis) {
            return index;
        }

        let keys = self.keys(&diagnosis);
        let mut found = self.with_key(&keys);
        if !diagnosis.is_located {
            found = found.or(self.by_symptom.get(&Symptom::of(original)).copied());
        }
        let index = found.unwrap_or(self.causes.len());
        if found.is_none() {
            self.causes.push(Cause {
                deviation: diagnosis.deviation.clone(),
                suspect: diagnosis.suspect.map(|(_, step)| step),
                tests: Vec::new(),
                unshrunk: original.trace.len(),
                shrinking: diagnosis.shrinking,
                other_states: Vec::new(),
                is_of_reset: false,
                keys: Vec::new(),
                sites: Vec::new(),
            });
        }
        if found.is_some() {
            self.causes[index].prefer_shorter(original, &diagnosis);
        }
        if found.is_none() || diagnosis.is_located {
            for key in keys {
                if *self.by_key.entry(key.clone()).or_insert(index) == index
                    && !self.causes[index].keys.contains(&key)
                {
                    self.causes[index].keys.push(key);
                }
            }
        }

        if let Some(step) = self.blame(index, original, &diagnosis)
            && let Some(shrinker) = shrinker
        {
            shrinker.avoid(step);
        }
        index
    }

    /// Notes where a failure lies, and gives the step that is wrong if that is sure.
    fn blame(&mut self, index: usize, original: &Deviation, diagnosis: &Diagnosis) -> Option<Step> {
        let model = self.model?;
        let deviation = &diagnosis.deviation;
        self.causes[index].add_state(model, deviation);

        // No try can tell more of a failure that cannot be shrunk, so its last input is the best that there is.
        let is_like_sure_crash =
            deviation.seen.is_crash() && self.causes[index].sites.iter().any(|own| own.is_sure);
        let is_sure =
            diagnosis.is_steady || diagnosis.shrinking == Shrinking::NotTried || is_like_sure_crash;
        let position = diagnosis.suspect.map_or(usize::MAX, |(own, _)| own);
        if let Some(mut site) = Site::at(model, deviation, position) {
            site.is_sure = is_sure;
            site.varies =
                matches!(deviation.seen, Seen::Unknown(_)) && deviation.seen != original.seen;
            self.causes[index].add_site(site);
        }
        if !diagnosis.is_steady {
            return None;
        }

        if let Some((_, step)) = diagnosis.suspect {
            self.by_suspect.insert(step, index);
            return Some(step);
        }
        let step = script::steps(model, &deviation.trace, true)?.pop()?;
        self.by_answer.insert((step, Symptom::of(deviation)), index);
        Some(step)
    }

    /// The cause whose wrong step a failure ends with, in just the same way.
    fn with_same_answer(&self, deviation: &Deviation) -> Option<usize> {
        let step = script::steps(self.model?, &deviation.trace, true)?.pop()?;
        self.by_answer.get(&(step, Symptom::of(deviation))).copied()
    }

    /// The cause of a step before the blamed one that leads to the wrong state. What follows that shows nothing new.
    fn with_earlier_suspect(&self, diagnosis: &Diagnosis) -> Option<usize> {
        if diagnosis.deviation.seen.is_crash() {
            return None;
        }
        let mut steps = script::placed_steps(self.model?, &diagnosis.deviation.trace, true)?;
        steps.pop();
        let end = diagnosis
            .suspect
            .map_or(usize::MAX, |(position, _)| position);
        let mut earlier = steps.iter().filter(|&&(position, _)| position <= end);
        earlier.find_map(|(_, step)| self.by_suspect.get(step).copied())
    }

    fn with_key(&self, keys: &[Key]) -> Option<usize> {
        keys.iter().find_map(|key| self.by_key.get(key).copied())
    }

    fn keys(&self, diagnosis: &Diagnosis) -> Vec<Key> {
        let deviation = &diagnosis.deviation;
        let Some((model, (position, _))) = self.model.zip(diagnosis.suspect) else {
            return likeness::of_answer(self.model, deviation);
        };
        let mut keys = likeness::of_transfer(model, deviation, position);
        // The suspect of a failure that comes only now and then may be any step.
        if !diagnosis.is_steady {
            keys.extend(likeness::of_answer(self.model, deviation));
        }
        keys
    }

    /// Shrinks a failure, but only until it turns out to have a cause that is known.
    fn diagnose(&self, original: &Deviation, shrinker: Option<&mut Shrinker<'_>>) -> Diagnosis {
        let unshrunk = |shrinking: Shrinking| Diagnosis {
            deviation: original.clone(),
            suspect: None,
            shrinking,
            is_located: false,
            is_steady: false,
        };
        // A timer test is as short as it can be, and the model knows no shorter way to where it goes.
        let Some(shrinker) = shrinker.filter(|own| own.can_follow(original)) else {
            return unshrunk(Shrinking::NotTried);
        };
        // Each try at a crash costs a new process, and one that reads the same would join its cause anyway.
        let is_known_crash =
            original.seen.is_crash() && self.by_symptom.contains_key(&Symptom::of(original));
        if shrinker.is_spent() || is_known_crash {
            return unshrunk(Shrinking::Unfinished);
        }
        let Some(located) = shrinker.locate(original) else {
            let is_spent = shrinker.is_spent();
            return unshrunk(if is_spent {
                Shrinking::Unfinished
            } else {
                Shrinking::NotReproduced
            });
        };

        let mut diagnosis = Diagnosis::of(&located, shrinker);
        if self.with_earlier_suspect(&diagnosis).is_some() {
            return diagnosis;
        }
        let is_known = self.with_key(&self.keys(&diagnosis)).is_some();
        if is_known && shrinker.is_slow() {
            return diagnosis;
        }
        let located = shrinker.minimise(located);
        diagnosis = Diagnosis::of(&located, shrinker);
        let first_suspect = diagnosis.suspect;
        diagnosis.look_at_the_way(shrinker);

        // The first suspect was kept from deletion, and may not be needed after all.
        let has_moved = first_suspect.is_some() && diagnosis.suspect != first_suspect;
        if has_moved && let Some((_, step)) = diagnosis.suspect {
            let shorter = shrinker.minimise(Located {
                deviation: diagnosis.deviation.clone(),
                suspect: Some((step, false)),
            });
            if shorter.deviation != diagnosis.deviation && !shrinker.is_spent() {
                diagnosis = Diagnosis::of(&shorter, shrinker);
                diagnosis.look_at_the_way(shrinker);
            }
        }
        if !shrinker.is_spent() {
            diagnosis.shrinking = Shrinking::Finished;
        }
        diagnosis
    }
}

impl Diagnosis {
    fn of(located: &Located, shrinker: &Shrinker<'_>) -> Self {
        let is_located = located.suspect.is_some() || !shrinker.is_spent();
        let mut diagnosis = Self {
            deviation: located.deviation.clone(),
            suspect: None,
            shrinking: Shrinking::Unfinished,
            is_located,
            is_steady: is_located && !shrinker.is_flaky(),
        };
        // A crash says nothing of states.
        if let Some((step, false)) = located.suspect
            && !located.deviation.seen.is_crash()
        {
            diagnosis.suspect(shrinker.model, step);
        }
        diagnosis
    }

    /// Blames a step of the trace, unless it is the last.
    fn suspect(&mut self, model: &Model, step: Step) {
        let mut steps =
            script::placed_steps(model, &self.deviation.trace, true).unwrap_or_default();
        steps.pop();
        self.suspect = steps.into_iter().find(|&(_, own)| own == step);
    }

    /// Moves the blame to a step on the way to the one that has it, if that is where the system goes wrong.
    fn look_at_the_way(&mut self, shrinker: &mut Shrinker<'_>) {
        if !self.is_steady || self.deviation.seen.is_crash() || self.deviation.mistiming.is_some() {
            return;
        }
        let end = self.suspect.map_or(usize::MAX, |(position, _)| position);
        if let Some(step) = transfer::wrong_step(shrinker, &self.deviation, end) {
            self.suspect(shrinker.model, step);
        }
    }
}
