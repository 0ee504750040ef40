//! How often a test has looked at what the system does.
//!
//! A system's next output may depend on the whole trace so far, and two traces may meet in one place
//! of a test. So what is counted is the *looks* at each trace: the observations made right after it.
//! An output that has the chance *p* there is missed by *r* looks with the chance (1 − *p*)^*r*.

use std::collections::BTreeMap;

use super::super::automaton::Event;
use super::super::outcome::Step;

/// The most traces that are counted for one test.
const MOST_TRACES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TraceId(usize);

/// The tree of the traces that one test has shown. The first is the empty trace.
pub(super) struct Looks {
    traces: Vec<Trace>,
    children: BTreeMap<(TraceId, Event), TraceId>,
    wanted: u64,
    /// The traces that have had a look, but fewer than are wanted.
    wanting: usize,
}

#[derive(Default)]
struct Trace {
    looks: u64,
    /// How many observations the test allows after it, and how many of them have come.
    allowed: usize,
    shown: usize,
}

impl Looks {
    pub(super) fn new(wanted: u64) -> Self {
        Self {
            traces: vec![Trace::default()],
            children: BTreeMap::new(),
            wanted,
            wanting: 0,
        }
    }

    pub(super) fn count(&mut self, steps: &[Step]) {
        let mut at = TraceId(0);
        for &step in steps {
            // A wait that was left out is no look.
            let Some(event) = step.event() else { continue };
            if self.is_full() {
                return;
            }

            let fresh = TraceId(self.traces.len());
            let next = *self.children.entry((at, event)).or_insert(fresh);
            if next == fresh {
                self.traces.push(Trace::default());
            }
            if let Step::Observed { allowed, .. } = step {
                let trace = &mut self.traces[at.0];
                trace.looks += 1;
                trace.allowed = allowed;
                trace.shown += usize::from(next == fresh);
                self.wanting += usize::from(trace.looks == 1);
                self.wanting -= usize::from(trace.looks == self.wanted);
            }
            at = next;
        }
    }

    /// Whether more would be of no use.
    pub(super) fn are_enough(&self) -> bool {
        self.wanting == 0 || self.is_full()
    }

    /// The fewest that any trace has had.
    pub(super) fn fewest(&self) -> u64 {
        if self.is_full() {
            return 1;
        }
        let counts = self.traces.iter().map(|trace| trace.looks);
        counts
            .filter(|&looks| looks > 0)
            .min()
            .unwrap_or(self.wanted)
    }

    /// Whether some trace has both too few looks and an allowed observation that never came.
    pub(super) fn leave_a_choice_open(&self) -> bool {
        let is_open = |trace: &Trace| trace.looks < self.wanted && trace.shown < trace.allowed;
        self.is_full() || self.traces.iter().any(is_open)
    }

    fn is_full(&self) -> bool {
        self.traces.len() > MOST_TRACES
    }
}
