//! From executions to the verdict on a test.
//!
//! | an execution that | is followed by |
//! |---|---|
//! | fails, or breaks the harness | no other: that is the verdict |
//! | is mistimed | more, to see whether that recurs. If it does the test fails, and else it is inconclusive. |
//! | is set aside | another, until the retries are used up |
//! | may come of something late | several, and if that recurs, patient ones |
//! | passes, but is not prompt | another, if that may help: by the real clock, until the retries are used up |
//! | passes | more, if the test is repeated and has had too few looks |

mod looks;
mod probation;
mod way;

use std::collections::{BTreeMap, HashSet};

use super::automaton::{Event, State};
use super::context::{Clock, Link};
use super::execution::Pace;
use super::outcome::{Ending, Excuse, Finding, Outcome};
use super::seen::Seen;
use looks::Looks;
use probation::Probation;
use way::{Choices, Way};

/// For each look that is wanted, the most executions of one test: by the clock, and in lock-step.
const EXECUTIONS_PER_LOOK: u64 = 100;
const LOCKSTEP_EXECUTIONS_PER_LOOK: u64 = 1000;
/// How often a trace has to pass after a hold-up has excused it.
const PASSES_AFTER_HOLD_UP: u32 = 3;
/// Of the executions that are set aside, so many are kept.
const MOST_KEPT: usize = 5;

/// How to run a test.
#[derive(Clone, Debug)]
pub struct Plan {
    /// How often, if nothing goes wrong.
    pub repeats: Repeats,
    /// How often a repeated test is to observe after each trace that it shows.
    pub looks: u32,
    /// How often in a row it is run again after an execution was set aside.
    pub retries: u32,
    /// How often a trace in doubt has to pass.
    pub confirmations: u32,
    /// The pace while nothing is in doubt.
    pub pace: Pace,
    /// What the test needs at each place where the system can leave its way, if that is known.
    pub needs: BTreeMap<usize, String>,
    /// Whether the system has been seen to take that way.
    pub is_way_known: bool,
}

/// How often a test is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeats {
    /// Until one execution has taken its way.
    Once,
    /// Until so many have.
    Exactly(u32),
    /// Until each trace has had its looks.
    ByLooks,
}

/// What the trials of several tests on one system know together.
#[derive(Default)]
pub struct Memory {
    choices: Choices,
    /// Where something was mistimed, and what came.
    mistimings: HashSet<(Option<State>, Seen)>,
    /// Whether retries have failed to make some test prompt. The bound is then lost, and none is worth more.
    is_slow: bool,
}

/// The executions of one test. The driver may keep a note of the type `N` with each.
pub struct Trial<N> {
    plan: Plan,
    link: Link,
    pace: Pace,
    executions: u64,
    /// Those that took the test's way, and were not spoiled.
    counted: u64,
    looks: Looks,
    way: Way,
    retries_left: u32,
    probation: Option<Probation>,
    /// Which execution was the first that something late may explain, while that is in doubt.
    first_late: Option<u64>,

    /// The execution that bears most on the verdict so far.
    decisive: Option<(Outcome, N)>,
    is_over: bool,
    is_prompt: bool,
    set_aside: u64,
    kept: Vec<(Outcome, N)>,
}

/// The verdict on a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The system did nothing that the spec forbids.
    Pass,
    /// It did, or it crashed.
    Fail,
    /// The test could not show either.
    Inconclusive,
    /// The harness broke.
    Error,
}

/// What came of all the executions of a test.
#[derive(Clone, Debug)]
pub struct Conclusion<N> {
    /// The verdict.
    pub verdict: Verdict,
    /// The execution that decided it, unless it is a pass or there was none.
    pub decisive: Option<(Outcome, N)>,
    /// Whether each execution that counted was [prompt](Outcome::is_prompt).
    pub is_prompt: bool,
    /// How many executions there were.
    pub executions: u64,
    /// How many in a row left the test's way, at the end.
    pub misses: u64,
    /// `None` if the test was not to be repeated.
    pub coverage: Option<Coverage>,
    /// How many executions were set aside.
    pub set_aside: u64,
    /// The first few of those.
    pub first_set_aside: Vec<(Outcome, N)>,
}

/// What the repeats of a test have shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coverage {
    /// The fewest looks that any trace had.
    pub looks: u64,
    /// Whether the limit ended the repeats while some trace had too few, and a choice never taken.
    pub is_cut_short: bool,
}

impl Plan {
    /// The usual plan for a test that is repeated so.
    pub fn new(repeats: Repeats) -> Self {
        Self {
            repeats,
            looks: 10,
            retries: 5,
            confirmations: 10,
            pace: Pace::Thorough,
            needs: BTreeMap::new(),
            is_way_known: false,
        }
    }
}

impl<N: Clone> Trial<N> {
    /// For a system with this link.
    pub fn new(mut plan: Plan, link: Link) -> Self {
        let looks = u64::from(plan.looks.max(1));
        Self {
            link,
            pace: plan.pace,
            executions: 0,
            counted: 0,
            looks: Looks::new(looks),
            way: Way::new(std::mem::take(&mut plan.needs), plan.is_way_known, looks),
            retries_left: plan.retries,
            probation: None,
            first_late: None,
            decisive: None,
            is_over: false,
            is_prompt: true,
            set_aside: 0,
            kept: Vec::new(),
            plan,
        }
    }

    /// The pace of the next execution, unless the test has its verdict.
    pub fn next_pace(&self) -> Option<Pace> {
        (!self.is_over).then_some(self.pace)
    }

    /// Takes what came of an execution.
    pub fn record(&mut self, mut outcome: Outcome, note: N, memory: &mut Memory) {
        self.executions += 1;
        match &outcome.ending {
            Ending::Fail(_) | Ending::Error(_) | Ending::Cut => self.is_over = true,
            Ending::Mistimed(finding) => {
                let is_first_here = memory
                    .mistimings
                    .insert((outcome.state, finding.seen.clone()));
                if is_first_here && !self.is_mistimed() {
                    self.put_on_probation(&outcome, self.plan.confirmations);
                } else {
                    outcome.ending = Ending::Fail(finding.clone());
                    self.is_over = true;
                }
            }
            Ending::SetAside(excuse, finding) => {
                self.count_set_aside(&outcome, &note);
                // A retry that passed would hide a crash, or an answer that is missing now and then.
                let is_final = finding.seen.is_crash() || *excuse == Excuse::SlowAnswer;
                self.is_over = is_final || !self.retry(*excuse, &outcome);
                if !self.is_over {
                    return;
                }
            }
            Ending::Pass if !outcome.is_prompt && self.retry_slow(outcome.clock, memory) => {
                let nothing = Finding::new(vec![Event::Quiet], Seen::Quiet);
                outcome.ending = Ending::SetAside(Excuse::Slow, nothing);
                return self.count_set_aside(&outcome, &note);
            }
            Ending::Pass | Ending::Refusal(_) | Ending::OffTheWay { .. } => {
                self.is_prompt &= outcome.is_prompt || outcome.ending != Ending::Pass;
                self.count(&outcome, memory);
            }
        }

        let known = self
            .decisive
            .as_ref()
            .map(|(known, _)| weight(&known.ending));
        if known < Some(weight(&outcome.ending)) {
            self.decisive = Some((outcome, note));
        }
    }

    /// The verdict. A test that was stopped before its end does not pass.
    pub fn conclusion(self) -> Conclusion<N> {
        let verdict = match self.decisive.as_ref().map(|(outcome, _)| &outcome.ending) {
            Some(Ending::Pass) if self.is_over => Verdict::Pass,
            Some(Ending::Fail(_)) => Verdict::Fail,
            Some(Ending::Error(_)) => Verdict::Error,
            _ => Verdict::Inconclusive,
        };
        let coverage = Coverage {
            looks: self.looks.fewest(),
            is_cut_short: self.plan.repeats == Repeats::ByLooks && self.looks.leave_a_choice_open(),
        };
        Conclusion {
            verdict,
            decisive: self.decisive.filter(|(own, _)| own.ending != Ending::Pass),
            is_prompt: self.is_prompt,
            executions: self.executions,
            misses: self.way.misses,
            coverage: (self.plan.repeats != Repeats::Once).then_some(coverage),
            set_aside: self.set_aside,
            first_set_aside: self.kept,
        }
    }

    fn count_set_aside(&mut self, outcome: &Outcome, note: &N) {
        self.set_aside += 1;
        if self.kept.len() < MOST_KEPT {
            self.kept.push((outcome.clone(), note.clone()));
        }
    }

    fn is_mistimed(&self) -> bool {
        let ending = self.decisive.as_ref().map(|(outcome, _)| &outcome.ending);
        matches!(ending, Some(Ending::Mistimed(_)))
    }

    fn put_on_probation(&mut self, outcome: &Outcome, passes: u32) {
        self.probation = Some(Probation::new(&outcome.steps, passes));
        self.pace = self.pace.max(Pace::Thorough);
    }

    /// Prepares another execution after one that was set aside, and says whether there may be one.
    fn retry(&mut self, excuse: Excuse, outcome: &Outcome) -> bool {
        // A fault of timing may have hidden behind the hold-up, so it gets a few more chances to show.
        if matches!(excuse, Excuse::HeldUp(_)) && self.probation.is_none() {
            self.put_on_probation(outcome, self.plan.confirmations.min(PASSES_AFTER_HOLD_UP));
        }

        let is_late = matches!(excuse, Excuse::Late | Excuse::LateAndUnspecified);
        if !is_late || self.pace == Pace::Patient {
            self.pace = self.pace.max(Pace::Thorough);
            let may_retry = self.retries_left > 0;
            self.retries_left = self.retries_left.saturating_sub(1);
            return may_retry;
        }

        // It may have been a passing stall, which is not worth patient waits unless it recurs.
        let most = self.plan.confirmations;
        let Some(first) = self.first_late else {
            self.first_late = Some(self.executions);
            self.put_on_probation(outcome, most);
            return true;
        };

        // Patience must cure it for as long as it took to recur. If the excuse was that anything
        // may follow, nothing was seen to be late, and it has to do more.
        let interval = u32::try_from(self.executions - first).unwrap_or(most);
        let passes = match excuse {
            Excuse::Late => interval.min(most),
            _ => most,
        };
        self.put_on_probation(outcome, passes);
        self.pace = Pace::Patient;
        true
    }

    /// Says whether an execution that was not prompt is to be followed by another in its place.
    fn retry_slow(&mut self, clock: Clock, memory: &mut Memory) -> bool {
        memory.is_slow |= clock != Clock::Real || self.retries_left == 0;
        self.retries_left = self.retries_left.saturating_sub(1);
        !memory.is_slow
    }

    /// Counts an execution in which the system did only what the test allows.
    fn count(&mut self, outcome: &Outcome, memory: &mut Memory) {
        self.retries_left = self.plan.retries;
        if self.plan.repeats != Repeats::Once {
            self.looks.count(&outcome.steps);
        }
        if let Some(probation) = &mut self.probation {
            probation.count(&outcome.steps);
        }
        if self.probation.as_ref().is_some_and(Probation::is_over) {
            self.probation = None;
            self.first_late = None;
            self.pace = self.plan.pace.max(Pace::Thorough);
        }

        let mut is_given_up = false;
        if let Ending::OffTheWay { place, needed } = &outcome.ending {
            is_given_up = self.way.note_miss(*place, needed, &mut memory.choices);
        } else {
            // After a refusal another branch may still fail, so it counts like a pass.
            self.counted += 1;
            if outcome.ending == Ending::Pass {
                self.way.note_taken(&mut memory.choices);
            }
        }
        self.is_over = is_given_up || (self.probation.is_none() && self.has_repeated_enough());
    }

    fn has_repeated_enough(&self) -> bool {
        let per_look = match self.link {
            Link::Free => EXECUTIONS_PER_LOOK,
            Link::Lockstep => LOCKSTEP_EXECUTIONS_PER_LOOK,
        };
        let limit = u64::from(self.plan.looks) * per_look;
        match self.plan.repeats {
            _ if self.counted == 0 => false,
            Repeats::Once => true,
            Repeats::Exactly(executions) => self.counted >= u64::from(executions),
            Repeats::ByLooks => self.counted >= limit || self.looks.are_enough(),
        }
    }
}

/// How much an ending bears on the verdict. A later one counts only if it weighs more, so no pass
/// cancels anything but a miss of the test's way. Of those, the furthest is kept.
fn weight(ending: &Ending) -> (u8, usize) {
    match *ending {
        Ending::OffTheWay { place, .. } => (0, place),
        Ending::Pass => (1, 0),
        Ending::Refusal(_) => (2, 0),
        Ending::Cut => (3, 0),
        Ending::SetAside(..) => (4, 0),
        Ending::Mistimed(_) => (5, 0),
        Ending::Error(_) => (6, 0),
        Ending::Fail(_) => (7, 0),
    }
}
