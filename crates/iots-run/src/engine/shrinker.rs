//! Shortening a failure, by trying other scripts on the system.
//!
//! First the failure is *located*, as Rivest and Schapire analyse a counterexample: the start of the trace is
//! replaced by the spec's shortest way to the same state, and a search finds the least number of final moves that
//! still fail. The first of those is the suspect. Then runs of moves are deleted for as long as that helps. Both keep
//! to the fault in hand: a way goes round the steps that are known to be wrong, and the suspect is never deleted. Every
//! candidate is a sound test made from the model, and counts only if the system really fails it.

use std::time::{Duration, Instant};

use iots_core::{Event, Model, Move, StateId, Test};
use iots_verdict::{Grounds, How, Pace};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::ending::{Deviation, Ending};
use crate::engine::script::{self, Step};
use crate::engine::tester::Tester;
use crate::engine::ways::{DEAR, Ways};
use crate::platform::supervisor::is_interrupted;
use crate::timing::LONGEST;

/// How often a script is tried when the system may not do the same each time.
const TRIES: u32 = 8;
/// The same, for a failure that is known to be rare, where no clock makes each try slow.
const QUICK_TRIES: u32 = 256;
/// Up to this many moves, every run of them is tried for deletion.
const SHORT: usize = 10;
/// The most ways that are tried to one state, while each fails before it gets there.
const MOST_WAYS: usize = 4;
/// The most scripts whose outcome is remembered.
const MAX_REMEMBERED: usize = 100_000;

pub(crate) struct Shrinker<'a> {
    pub(super) model: &'a Model,
    tester: Tester<'a>,
    deadline: Instant,
    round: u64,
    /// Whether the failure in hand did not come back at the first try.
    is_flaky: bool,
    /// Whether it is a mistiming, which has recurred and so need not do so again to count.
    is_mistimed: bool,
    /// By the moves, whether they were tried as flaky, and how long they lingered.
    tried: FxHashMap<(Vec<Move>, bool, Duration), Option<Deviation>>,
    /// The steps that are known to be wrong.
    avoided: FxHashSet<Step>,
    /// The shortest ways round those, once they are needed.
    ways: Option<Ways>,
    /// Each failure that a try has met.
    failures: Vec<Deviation>,
}

/// A failure that has been seen again.
pub(crate) struct Located {
    pub(crate) deviation: Deviation,
    /// The latest step that the failure needs, and whether it is the last of the trace.
    pub(crate) suspect: Option<(Step, bool)>,
}

impl<'a> Shrinker<'a> {
    pub(crate) fn new(model: &'a Model, tester: Tester<'a>, time: Duration) -> Self {
        let deadline = Instant::now() + time.min(LONGEST);
        Self {
            model,
            tester,
            deadline,
            round: 0,
            is_flaky: false,
            is_mistimed: false,
            tried: FxHashMap::default(),
            avoided: FxHashSet::default(),
            ways: None,
            failures: Vec::new(),
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        Instant::now() >= self.deadline || is_interrupted()
    }

    /// The failures of the tries so far, shortest first.
    pub(crate) fn take_failures(&mut self) -> Vec<Deviation> {
        self.failures.sort_by_key(|own| own.trace.len());
        std::mem::take(&mut self.failures)
    }

    /// Whether the failure that was last located needed several tries.
    pub(crate) fn is_flaky(&self) -> bool {
        self.is_flaky
    }

    /// Whether each script takes time on the clock.
    pub(crate) fn is_slow(&self) -> bool {
        self.tester.is_timed()
    }

    /// Keeps later ways clear of a step, where they can be.
    pub(crate) fn avoid(&mut self, step: Step) {
        if self.avoided.insert(step) {
            self.ways = None;
        }
    }

    pub(crate) fn is_avoided(&self, step: Step) -> bool {
        self.avoided.contains(&step)
    }

    /// Whether a failure lies within the model, so that scripts can be made of it.
    pub(crate) fn can_follow(&self, deviation: &Deviation) -> bool {
        let leaves_model = self.model.has_timers() && self.steps(deviation).is_none();
        deviation.delays.is_empty() && !leaves_model
    }

    /// Looks for a plain failure behind one that a race may explain. A shorter trace has fewer crossings.
    pub(crate) fn expose(&mut self, excused: &Deviation) -> Option<Deviation> {
        self.is_flaky = false;
        self.is_mistimed = false;
        self.tester.linger = Duration::ZERO;
        let steps = self.steps(excused)?;
        (1..=steps.len().min(SHORT)).find_map(|kept| self.try_tail(&steps, kept))
    }

    /// `None` if the failure does not come back.
    pub(crate) fn locate(&mut self, deviation: &Deviation) -> Option<Located> {
        self.is_flaky = false;
        self.is_mistimed = deviation.grounds == Grounds::Tolerance;
        self.tester.linger = deviation.linger;
        let located = self.locate_once(deviation).or_else(|| {
            self.is_flaky = true;
            self.locate_once(deviation)
        });
        let Some(mut located) = located else {
            return self.retrace(deviation);
        };
        let mut length = self.length(deviation);
        while self.length(&located.deviation) < length {
            length = self.length(&located.deviation);
            let Some(again) = self.locate_once(&located.deviation) else {
                break;
            };
            located = again;
        }
        Some(located)
    }

    /// Deletes moves, longest runs first, while the same thing goes wrong.
    pub(crate) fn minimise(&mut self, mut located: Located) -> Located {
        let before = self.length(&located.deviation);
        let suspect = located
            .suspect
            .filter(|&(_, is_last)| !is_last && !located.deviation.seen.is_crash());
        let needed = suspect.map(|((_, chosen), _)| chosen);
        while let Some(shorter) = self.delete_run(&located.deviation, needed) {
            located.deviation = shorter;
        }
        if self.length(&located.deviation) == before {
            return located;
        }
        self.locate_once(&located.deviation).unwrap_or(Located {
            suspect: None,
            ..located
        })
    }

    /// A script waits in every stable state, which a failure that needs a timer to be running does not survive.
    fn retrace(&mut self, deviation: &Deviation) -> Option<Located> {
        let test = script::test_of_trace(self.model, "shrunk", &deviation.trace)
            .filter(|_| !self.is_spent())?;
        self.is_flaky = false;
        self.failure_of(&test).map(|deviation| Located {
            deviation,
            suspect: None,
        })
    }

    fn locate_once(&mut self, deviation: &Deviation) -> Option<Located> {
        let steps = self.steps(deviation)?;
        let count = steps.len();
        // With every wait in, the whole trace may show a stray output that looked like something else.
        let mut fails = |kept: usize| {
            self.try_tail(&steps, kept)
                .filter(|found| kept == count || found.sign() == deviation.sign())
        };
        let (mut passing, mut failing) = (0, count.min(1));
        let mut found = loop {
            match fails(failing) {
                Some(found) => break found,
                None if failing == count => return None,
                None => (passing, failing) = (failing, count.min(failing * 2)),
            }
        };
        while failing - passing > 1 {
            let middle = passing.midpoint(failing);
            match fails(middle) {
                Some(closer) => (found, failing) = (closer, middle),
                None => passing = middle,
            }
        }
        let suspect = steps
            .get(count - failing)
            .map(|&step| (step, failing == 1))
            .filter(|_| !self.is_spent());
        Some(Located {
            deviation: if self.length(&found) <= count {
                found
            } else {
                deviation.clone()
            },
            suspect,
        })
    }

    /// A shorter failure that still makes the `needed` move.
    fn delete_run(&mut self, deviation: &Deviation, needed: Option<Move>) -> Option<Deviation> {
        let moves = script::moves(&self.steps(deviation)?);
        // The last move is the one that fails, unless the system lived on after its fault.
        let free = match deviation.how() {
            Some(How::Reported | How::OfWorker) => moves.len(),
            _ => moves.len().saturating_sub(1),
        };
        for size in (1..=free)
            .rev()
            .filter(|size| free <= SHORT || *size <= 3 || size.is_power_of_two())
        {
            for start in (0..=free - size).step_by(if free <= SHORT || size <= 3 {
                1
            } else {
                size / 2
            }) {
                if self.is_spent() {
                    return None;
                }
                let rest = [&moves[..start], &moves[start + size..]].concat();
                if needed.is_some_and(|own| !rest.contains(&own)) {
                    continue;
                }
                let found = self.provoke(rest);
                if let Some(found) = found.filter(|found| is_alike(found, deviation))
                    && self.length(&found) < moves.len()
                {
                    return Some(found);
                }
            }
        }
        None
    }

    /// How the system fails the last `kept` steps, after the shortest way to the first of them.
    fn try_tail(&mut self, steps: &[Step], kept: usize) -> Option<Deviation> {
        let tail = &steps[steps.len() - kept..];
        let mut found = None;
        for _ in 0..MOST_WAYS {
            let way = tail
                .first()
                .and_then(|&(state, _)| self.way_to(state))
                .unwrap_or_default();
            found = self.provoke(script::moves(&[&way, tail].concat()));

            // A failure on the way is another than the one in hand.
            let made = found.as_ref().and_then(|own| self.steps(own));
            let wrong = made
                .filter(|own| own.len() <= way.len())
                .and_then(|own| own.last().copied());
            match wrong {
                Some(step) if !self.is_avoided(step) => self.avoid(step),
                _ => break,
            }
        }
        found
    }

    fn way_to(&mut self, state: StateId) -> Option<Vec<Step>> {
        let extra = |from: StateId, event: Event| {
            let is_avoided = self.avoided.contains(&(from, event.into()));
            Some(if is_avoided { DEAR } else { 0 })
        };
        let ways = self
            .ways
            .get_or_insert_with(|| Ways::new(self.model, extra));
        script::steps(self.model, &ways.trace(state)?, false)
    }

    /// How the system fails this script, if it does.
    pub(super) fn provoke(&mut self, moves: Vec<Move>) -> Option<Deviation> {
        let key = (
            moves,
            self.is_flaky && !self.tester.is_exact(),
            self.tester.linger,
        );
        if let Some(known) = self.tried.get(&key) {
            return known.clone();
        } else if self.is_spent() {
            return None;
        }
        let test = self.model.test_of_moves("shrunk", "", &key.0)?;
        let found = self.failure_of(&test);
        if self.tried.len() < MAX_REMEMBERED {
            self.tried.insert(key, found.clone());
        }
        found
    }

    fn failure_of(&mut self, test: &Test) -> Option<Deviation> {
        let is_quick = !self.tester.is_timed() && self.tester.linger.is_zero();
        let tries = match (self.is_flaky, is_quick) {
            _ if self.tester.is_exact() => 1,
            (true, true) => QUICK_TRIES,
            (false, false) if !test.branches() => 1,
            _ => TRIES,
        };
        let pace = if self.is_flaky {
            Pace::Thorough
        } else {
            Pace::CheckingLast
        };
        for _ in 0..tries {
            self.round += 1;
            match self.tester.settle(test, self.round, pace, 1) {
                Ending::Fail(deviation) if !is_interrupted() => {
                    if self.failures.len() < MAX_REMEMBERED {
                        self.failures.push((*deviation).clone());
                    }
                    return Some(*deviation);
                }
                Ending::Mistimed(deviation) if self.is_mistimed => return Some(*deviation),
                Ending::Broken(breakdown) if breakdown.fault.is_fatal() => {
                    self.deadline = Instant::now()
                }
                _ => {}
            }
            if self.is_spent() {
                break;
            }
        }
        None
    }

    fn steps(&self, deviation: &Deviation) -> Option<Vec<Step>> {
        script::steps(self.model, &deviation.trace, true)
    }

    pub(super) fn length(&self, deviation: &Deviation) -> usize {
        self.steps(deviation)
            .map_or(usize::MAX, |steps| steps.len())
    }
}

/// Whether the same thing went wrong. No state allows a crash, so what was allowed does not bear on one.
fn is_alike(found: &Deviation, original: &Deviation) -> bool {
    found.sign() == original.sign()
        && found.mistiming.is_some() == original.mistiming.is_some()
        && (found.seen.is_crash() || found.allowed == original.allowed)
}
