//! How a test has ended, with all that a report needs beside the kernel's outcome.

use std::time::Duration;

use iots_core::{Event, InputId, NodeId, Observation, StateId, Suite};
use iots_verdict::{
    self as kernel, Clock, Excuse, Finding, Grounds, Mistiming, Outcome, Seen, Step,
};
use rustc_hash::FxHashSet;

use super::automata::from_kernel;
use super::context::Context;
use super::driver::Driver;
use crate::transport::{Evidence, Fault, Transport};

/// Of the executions that are set aside, so many are kept.
const MOST_KEPT: usize = 20;

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Pass,
    Fail(Box<Deviation>),
    /// Only a hold-up explains this. None was measured, but it did not come again.
    Mistimed(Box<Deviation>),
    /// The system left the test's path, but may conform.
    Race(Excuse, Box<Deviation>),
    /// The system did not take an input after this trace; `None` if it is not known which.
    Refusal(Vec<Event>, Option<InputId>),
    /// The system never took the test's way. It left after this trace, where the words say what was needed.
    Missed(Vec<Event>, String),
    Broken(Box<Breakdown>),
    /// The budget ran out.
    Cut,
}

/// An observation that a test did not allow, or a crash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Deviation {
    /// What came before. It leaves out each δ that was the only possibility and changed nothing.
    pub(crate) trace: Vec<Event>,
    pub(crate) allowed: Vec<Observation>,
    pub(crate) seen: Seen,
    /// What was seen afterwards, in looking for a crossing.
    pub(crate) then: Vec<Seen>,
    pub(crate) grounds: Grounds,
    /// Set if what was seen is allowed, but not at that time.
    pub(crate) mistiming: Option<Mistiming>,
    /// The positions in the trace before which the tester waited until shortly before a window.
    pub(crate) delays: Vec<usize>,
    pub(crate) log: Vec<String>,
    pub(crate) evidence: Evidence,
    /// For a crash that came only after the end of the test, how long that was waited for.
    pub(crate) linger: Duration,
    /// Whether a process had served earlier executions.
    pub(crate) is_after_reset: bool,
}

/// A fault of the harness, and where it happened.
#[derive(Clone, Debug)]
pub(crate) struct Breakdown {
    pub(crate) fault: Fault,
    pub(crate) trace: Vec<Event>,
    pub(crate) log: Vec<String>,
    pub(crate) bytes: Vec<String>,
}

/// What the system and the driver can add to an outcome, which is gone by the next execution.
#[derive(Clone, Debug, Default)]
pub(crate) struct Circumstances {
    log: Vec<String>,
    evidence: Evidence,
    linger: Duration,
    is_after_reset: bool,
    fault: Option<Fault>,
}

/// An execution that left its test, and was excused.
#[derive(Clone, Debug)]
pub(crate) struct SetAside {
    pub(crate) test: String,
    pub(crate) excuse: Excuse,
    pub(crate) deviation: Box<Deviation>,
}

/// The branches that executions took, at nodes that have several.
pub(crate) type Choices = Vec<(NodeId, Observation)>;

/// What executions have added up to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) executions: u64,
    pub(crate) set_aside: u64,
    /// The first of those, with any that saw something forbidden ahead of the others.
    pub(crate) first_set_aside: Vec<SetAside>,
    /// The tests that passed, but whose steps took too long for a bound to rest on them.
    pub(crate) slow_tests: usize,
    /// Whether time passed between two waits of a test on which the bound rests.
    pub(crate) has_stretch: bool,
    /// The clock that the system went by, if the spec is timed.
    pub(crate) clock: Option<Clock>,
    /// The edges of the spec's model that the system took.
    pub(crate) covered: FxHashSet<(StateId, Event)>,
}

impl Circumstances {
    pub(crate) fn of(outcome: &Outcome, driver: &Driver<'_>, system: &mut dyn Transport) -> Self {
        let fault = match &outcome.ending {
            kernel::Ending::Error(end) => driver.fault(end),
            ending if ending.finding().is_some() => None,
            _ => return Self::default(),
        };
        let is_crash = outcome
            .ending
            .finding()
            .is_some_and(|own| own.seen.is_crash());
        Self {
            log: system.log(),
            evidence: system.evidence(),
            linger: if is_crash && driver.has_lingered {
                driver.linger
            } else {
                Duration::ZERO
            },
            is_after_reset: system.is_reused(),
            fault,
        }
    }
}

impl Ending {
    pub(crate) fn of(
        context: &Context<'_>,
        outcome: Outcome,
        circumstances: Circumstances,
    ) -> Self {
        let mut trace = Vec::new();
        let mut delays = Vec::new();
        for step in outcome.steps {
            let is_forced_wait = matches!(
                step,
                Step::Observed {
                    event: kernel::Event::Quiet,
                    allowed: 1
                }
            );
            if step == Step::Delayed {
                delays.push(trace.len());
            } else if !is_forced_wait || context.kernel.waits_matter {
                trace.extend(step.event().map(from_kernel));
            }
        }

        let Circumstances {
            log,
            evidence,
            linger,
            is_after_reset,
            fault,
        } = circumstances;
        let deviation = |finding: Box<Finding>| {
            let observation = |&event: &kernel::Event| from_kernel(event).observation();
            Box::new(Deviation {
                trace: trace.clone(),
                allowed: finding.allowed.iter().filter_map(observation).collect(),
                seen: finding.seen,
                then: finding.then,
                grounds: finding.grounds,
                mistiming: finding.mistiming,
                delays,
                log: log.clone(),
                evidence: evidence.clone(),
                linger,
                is_after_reset,
            })
        };
        match outcome.ending {
            kernel::Ending::Pass => Self::Pass,
            kernel::Ending::Cut => Self::Cut,
            kernel::Ending::Fail(finding) => Self::Fail(deviation(finding)),
            kernel::Ending::Mistimed(finding) => Self::Mistimed(deviation(finding)),
            kernel::Ending::SetAside(excuse, finding) => Self::Race(excuse, deviation(finding)),
            kernel::Ending::OffTheWay { needed, .. } => Self::Missed(trace, needed),
            kernel::Ending::Refusal(input) => {
                Self::Refusal(trace, input.map(|input| InputId::new(input.0)))
            }
            kernel::Ending::Error(end) => Self::Broken(Box::new(Breakdown {
                fault: fault.unwrap_or(Fault::Other(end.words)),
                trace,
                log,
                bytes: evidence.bytes,
            })),
        }
    }

    pub(crate) fn is_crash(&self) -> bool {
        matches!(self, Self::Fail(deviation) if deviation.seen.is_crash())
    }
}

/// The observation of the spec that something is, or else the words for it.
pub(crate) fn observation(seen: &Seen) -> Result<Observation, &str> {
    match seen {
        &Seen::Output(output) => Ok(Observation::Output(iots_core::OutputId::new(output.0))),
        Seen::Quiet => Ok(Observation::Quiet),
        Seen::Unknown(words) | Seen::Truncated(words) => Err(words),
        Seen::End(end) => Err(&end.words),
        Seen::Refusal => Err("a refusal"),
    }
}

impl Deviation {
    pub(crate) fn new(trace: Vec<Event>, allowed: Vec<Observation>, seen: Seen) -> Self {
        Self {
            trace,
            allowed,
            seen,
            then: Vec::new(),
            grounds: Grounds::Certain,
            mistiming: None,
            delays: Vec::new(),
            log: Vec::new(),
            evidence: Evidence::default(),
            linger: Duration::ZERO,
            is_after_reset: false,
        }
    }

    /// The end of the trace from its last input on, but at most four events.
    pub(crate) fn recent(&self) -> &[Event] {
        const MOST: usize = 4;
        let recent = &self.trace[self.trace.len().saturating_sub(MOST)..];
        let last_input = recent
            .iter()
            .rposition(|event| matches!(event, Event::Input(_)));
        &recent[last_input.unwrap_or(0)..]
    }

    /// What was seen, as far as it tells one failure from another. A message that is no output may hold an id or a
    /// time, so it goes by the pattern that it is nearest to.
    pub(crate) fn sign(&self) -> Seen {
        match (&self.seen, &self.evidence.nearest) {
            (Seen::Unknown(_), Some(nearest)) => Seen::Unknown(nearest.clone()),
            (seen, _) => seen.clone(),
        }
    }

    /// Whether the spec allows what was seen, so that it only came at a bad moment for the test.
    pub(crate) fn is_allowed(&self) -> bool {
        observation(&self.seen).is_ok_and(|seen| self.allowed.contains(&seen))
    }

    /// How the system ended, if that is what was seen.
    pub(crate) fn how(&self) -> Option<kernel::How> {
        match &self.seen {
            Seen::End(end) => Some(end.how),
            _ => None,
        }
    }
}

impl Tally {
    /// Counts an execution, and the edges that it took.
    pub(crate) fn count(&mut self, suite: &Suite, outcome: &Outcome) {
        self.executions += 1;
        self.has_stretch |= outcome.has_stretch;
        let Some(model) = suite.model() else { return };
        if model.is_timed() && !outcome.steps.is_empty() {
            self.clock = Some(outcome.clock);
        }

        let mut state = model.initial();
        for step in outcome.steps.iter().filter(|&&step| step != Step::Delayed) {
            let event = step.event().map_or(Event::Quiet, from_kernel);
            let Some(next) = model.step(state, event) else {
                return;
            };
            self.covered.insert((state, event));
            state = next;
        }
    }

    pub(crate) fn keep(&mut self, set_aside: SetAside) {
        self.first_set_aside.push(set_aside);
        self.first_set_aside
            .sort_by_key(|own| own.excuse == Excuse::Slow);
        self.first_set_aside.truncate(MOST_KEPT);
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.executions += other.executions;
        self.set_aside += other.set_aside;
        self.slow_tests += other.slow_tests;
        self.has_stretch |= other.has_stretch;
        other
            .first_set_aside
            .into_iter()
            .for_each(|own| self.keep(own));
        self.clock = self.clock.or(other.clock);
        self.covered.extend(other.covered);
    }
}
