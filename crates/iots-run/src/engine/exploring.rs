//! The tests that follow a suite, which come from the explorer of `iots-core`.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use iots_core::adaptive::explore::{Allowance, Explorer};
use iots_core::{Event, InputId, Model, Test};

use super::adaptive::Earned;
use super::ending::Ending;
use super::source::{Assignment, Offer, Role, TestId, TestSource};
use super::tester::Trial;

pub(crate) struct Exploring<'a> {
    pub(crate) explorer: Explorer,
    pub(crate) model: &'a Model,
    pub(crate) allowance: Allowance,
    /// Whether an input has a value that the suite did not use.
    pub(crate) is_new: &'a (dyn Fn(InputId) -> bool + Sync),
    /// When the spare time ends, and when all does.
    pub(crate) spare_until: Instant,
    pub(crate) deadline: Instant,
    pub(crate) started: usize,
    pub(crate) left: &'a Left,
}

/// What exploring has not got to. It outlives the source, which the runner takes.
#[derive(Default)]
pub(crate) struct Left {
    /// The written steps of merged states.
    pub(crate) steps: AtomicUsize,
    /// Whether the clock has kept a test from being run.
    pub(crate) is_cut: AtomicBool,
}

impl Exploring<'_> {
    fn next_in_time(&mut self) -> Option<Test> {
        loop {
            let now = Instant::now();
            let has_spare_time = now < self.spare_until;
            let Some(test) = self.explorer.next_test(has_spare_time) else {
                self.left
                    .is_cut
                    .fetch_or(self.explorer.has_more(), Ordering::Relaxed);
                return None;
            };

            // The budget ends a test at its next input, but cannot end a pause.
            let time_left = self.deadline.saturating_duration_since(now);
            if self.allowance.pauses(self.model, test.nodes()) < time_left {
                return Some(test);
            }
            self.left.is_cut.store(true, Ordering::Relaxed);
            if time_left == Duration::ZERO {
                return None;
            }
        }
    }

    /// The input that the system would not take, or that the harness broke on if its value is new.
    fn unwelcome(&self, ending: &Ending) -> Option<InputId> {
        let last_new = |trace: &[Event]| {
            trace.iter().rev().find_map(|&event| match event {
                Event::Input(input) if (self.is_new)(input) => Some(input),
                _ => None,
            })
        };
        match ending {
            Ending::Refusal(trace, input) => input
                .filter(|&own| (self.is_new)(own))
                .or_else(|| last_new(trace)),
            Ending::Broken(breakdown) => last_new(&breakdown.trace),
            _ => None,
        }
    }
}

impl TestSource for Exploring<'_> {
    fn next_test(&mut self, _spent: f64) -> Offer {
        self.left
            .steps
            .store(self.explorer.steps_left(), Ordering::Relaxed);
        let Some(test) = self.next_in_time() else {
            return Offer::Done;
        };
        self.started += 1;
        Offer::Test(Assignment {
            id: TestId(self.started - 1),
            test,
            role: Role::Probe,
        })
    }

    fn finish(&mut self, _id: TestId, _test: &Test, trial: &Trial) {
        if let Some(input) = self.unwelcome(&trial.ending) {
            self.explorer.bar(input);
        }
        for trace in &trial.traces {
            self.explorer.observe(trace);
        }
        self.left
            .steps
            .store(self.explorer.steps_left(), Ordering::Relaxed);
    }

    fn total(&self) -> usize {
        self.started
    }

    /// Its tests are made as it goes, like those of an adaptive run, but it earns nothing.
    fn earned(&self) -> Option<Earned> {
        Some(Earned {
            bound: None,
            unreached: Vec::new(),
            obstacle: None,
            tests_left: 0,
            complete_tests: None,
        })
    }
}
