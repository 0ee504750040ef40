//! Which test a crash belongs to, when a process serves several.
//!
//! A process may die some time after the test that doomed it, or of the reset that follows. So the test that saw it
//! die is run again on a fresh one, and lingers at its end. If that lives, so are the tests before it, latest first.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use iots_core::Test;

use super::ending::{Deviation, Ending};
use super::source::TestId;
use super::tester::Tester;
use crate::platform::supervisor::is_interrupted;

/// The most tests that are suspected, with the one that saw the crash.
const MAX_SUSPECTS: usize = 8;
/// Each lingers twice as long as they all took, but within these bounds.
const LEAST_LINGER: Duration = Duration::from_millis(20);
pub(crate) const MOST_LINGER: Duration = Duration::from_secs(2);

/// One job's latest tests since a crash, with when each began.
#[derive(Default)]
pub(super) struct Suspects(VecDeque<(TestId, Test, Instant)>);

/// The suspects that make a fresh system crash, and how they do.
#[derive(Default)]
pub(super) struct Blame {
    /// The test that saw the crash.
    pub(super) latest: Option<Box<Deviation>>,
    pub(super) earlier: Option<(TestId, Test, Box<Deviation>)>,
}

impl Suspects {
    pub(super) fn add(&mut self, id: TestId, test: Test, start: Instant) {
        self.0.push_front((id, test, start));
        self.0.truncate(MAX_SUSPECTS);
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// Runs the suspects until one explains the crash that was seen: the latest by crashing before its end, or an
    /// earlier one by crashing after it.
    pub(super) fn investigate(&self, tester: &mut Tester<'_>) -> Blame {
        let mut blame = Blame::default();
        let Some((_, _, oldest)) = self.0.back() else {
            return blame;
        };
        let linger = (2 * oldest.elapsed()).clamp(LEAST_LINGER, MOST_LINGER);
        for (age, (id, test, _)) in self.0.iter().enumerate().take_while(|_| !is_interrupted()) {
            let Ending::Fail(found) = tester.isolate(test, id.0 as u64, linger) else {
                continue;
            };
            let is_late = !found.linger.is_zero();
            match (found.seen.is_crash(), age, is_late) {
                (true, 0, false) => {
                    return Blame {
                        latest: Some(found),
                        ..blame
                    };
                }
                (true, 0, true) => blame.latest = Some(found),
                (true, _, true) => {
                    return Blame {
                        earlier: Some((*id, test.clone(), found)),
                        ..blame
                    };
                }
                _ => {}
            }
        }
        blame
    }
}
