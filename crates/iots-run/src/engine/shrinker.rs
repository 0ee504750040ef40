//! Shortening a failure, by trying other scripts on the system.
//!
//! First the failure is *located*, as Rivest and Schapire analyse a counterexample: the start of the trace is
//! replaced by the spec's shortest way to the same state, and a search finds the least number of final moves that
//! still fail. The first of those is the suspect. Then runs of moves are deleted for as long as that helps. Every
//! candidate is a sound test made from the model, and counts only if the system really fails it.

use std::time::{Duration, Instant};

use iots_core::{Model, Move, Test};
use iots_verdict::{Grounds, How, Pace};
use rustc_hash::FxHashMap;

use crate::engine::ending::{Deviation, Ending};
use crate::engine::script::{self, Step};
use crate::engine::tester::Tester;
use crate::platform::supervisor::is_interrupted;
use crate::timing::LONGEST;

/// How often a script is tried when the system may not do the same each time.
const TRIES: u32 = 8;
/// The same, for a failure that is known to be rare, where no clock makes each try slow.
const QUICK_TRIES: u32 = 256;
/// Up to this many moves, every run of them is tried for deletion.
const SHORT: usize = 10;
/// The most scripts whose outcome is remembered.
const MAX_REMEMBERED: usize = 100_000;

pub(crate) struct Shrinker<'a> {
    model: &'a Model,
    tester: Tester<'a>,
    deadline: Instant,
    round: u64,
    /// Whether the failure in hand did not come back at the first try.
    is_flaky: bool,
    /// Whether it is a mistiming, which has recurred and so need not do so again to count.
    is_mistimed: bool,
    /// By the moves, whether they were tried as flaky, and how long they lingered.
    tried: FxHashMap<(Vec<Move>, bool, Duration), Option<Deviation>>,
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
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        Instant::now() >= self.deadline || is_interrupted()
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
        (1..=steps.len().min(SHORT)).find_map(|kept| self.provoke(self.shortcut(&steps, kept)))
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
        while let Some(shorter) = self.delete_run(&located.deviation) {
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
            self.provoke(self.shortcut(&steps, kept))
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

    fn delete_run(&mut self, deviation: &Deviation) -> Option<Deviation> {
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
                let found = self.provoke([&moves[..start], &moves[start + size..]].concat());
                if let Some(found) = found.filter(|found| is_alike(found, deviation))
                    && self.length(&found) < moves.len()
                {
                    return Some(found);
                }
            }
        }
        None
    }

    /// The last `kept` steps, after the shortest way to the first of them.
    fn shortcut(&self, steps: &[Step], kept: usize) -> Vec<Move> {
        let tail = &steps[steps.len() - kept..];
        let way = |&(state, _): &Step| {
            script::steps(self.model, &self.model.shortest_trace(state), false)
        };
        script::moves(&[&tail.first().and_then(way).unwrap_or_default(), tail].concat())
    }

    /// How the system fails this script, if it does.
    fn provoke(&mut self, moves: Vec<Move>) -> Option<Deviation> {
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
                Ending::Fail(deviation) if !is_interrupted() => return Some(*deviation),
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

    fn length(&self, deviation: &Deviation) -> usize {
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
