//! How often a test is repeated, and what the repeats have shown.
//!
//! A system's next output may depend on the whole trace so far, and two traces may meet in one node of a test. So what
//! is counted is the *looks* at each trace: the observations made right after it. An output that has the chance *p*
//! there is missed by *r* looks with the chance (1 − *p*)^*r*.

use iots_core::{Event, Node, NodeId, Observation, Test};
use rustc_hash::FxHashMap;

use crate::Settings;

/// With what confidence the rarity of a missed output is stated.
pub(crate) const CONFIDENCE: f64 = 0.95;
/// For each look that is wanted, the most executions of one test: by the clock, and without one.
const TIMED_EXECUTIONS_PER_LOOK: u64 = 100;
const UNTIMED_EXECUTIONS_PER_LOOK: u64 = 1000;
/// The most traces that are counted for one test.
const MAX_TRACES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct TraceId(usize);

/// The tree of the traces that one test has shown. The first is the empty trace.
pub(crate) struct Repeats<'a> {
    test: &'a Test,
    traces: Vec<Trace>,
    children: FxHashMap<(TraceId, Event), TraceId>,
    wanted: u64,
    /// The traces that have had a look, but fewer than are wanted.
    wanting: usize,
    executions: u64,
    limit: u64,
    /// Whether the number of executions was given, so that the looks do not decide it.
    is_fixed: bool,
    is_full: bool,
}

#[derive(Default)]
struct Trace {
    looks: u64,
    /// How many observations the test allows after it, and how many of them have come.
    allowed: usize,
    shown: usize,
}

/// What the repeats of a test have shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coverage {
    /// The fewest looks that any trace had.
    pub(crate) looks: u64,
    /// Whether the limit ended the repeats while some trace had both too few looks and a branch that was never taken.
    pub(crate) is_cut_short: bool,
}

/// How often the tests that passed looked at what a live system does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sampling {
    /// The fewest looks at any trace of a repeated test, if there is such a test.
    pub(crate) fewest_looks: Option<u64>,
    /// The tests that were not repeated.
    pub(crate) once: usize,
    /// The tests whose repeats met their limit with paths still to be found.
    pub(crate) cut_short: usize,
}

impl Sampling {
    pub(crate) fn add(&mut self, coverage: Option<Coverage>) {
        self.fewest_looks = self
            .fewest_looks
            .into_iter()
            .chain(coverage.map(|own| own.looks))
            .min();
        self.once += usize::from(coverage.is_none());
        self.cut_short += usize::from(coverage.is_some_and(|own| own.is_cut_short));
    }
}

impl<'a> Repeats<'a> {
    pub(crate) fn new(test: &'a Test, settings: &Settings, is_timed: bool) -> Self {
        let wanted = u64::from(settings.looks.get());
        let fixed = settings.repeat.map(|repeat| u64::from(repeat.get()));
        let per_look = if is_timed {
            TIMED_EXECUTIONS_PER_LOOK
        } else {
            UNTIMED_EXECUTIONS_PER_LOOK
        };
        Self {
            test,
            traces: vec![Trace::default()],
            children: FxHashMap::default(),
            wanted,
            wanting: 0,
            executions: 0,
            limit: fixed.unwrap_or(wanted * per_look),
            is_fixed: fixed.is_some(),
            is_full: false,
        }
    }

    /// Counts an execution that showed this trace.
    pub(crate) fn record(&mut self, shown: &[Event]) {
        self.executions += 1;
        self.record_looks(shown);
    }

    /// Counts only the looks of an execution, as for one that left the test's way.
    pub(crate) fn record_looks(&mut self, shown: &[Event]) {
        let (mut at, mut node) = (TraceId(0), &self.test.nodes()[NodeId::default().index()]);
        for &event in shown {
            // A wait that could let a timer expire was left out, and is no look.
            while let Node::Observe(allowed) = node
                && let [(Observation::Quiet, next)] = allowed[..]
                && event != Event::Quiet
            {
                node = &self.test.nodes()[next.index()];
            }
            let fresh = TraceId(self.traces.len());
            let next = self.children.get(&(at, event)).copied().unwrap_or(fresh);
            if let Node::Observe(allowed) = node {
                let trace = &mut self.traces[at.0];
                trace.looks += 1;
                trace.allowed = allowed.len();
                trace.shown += usize::from(next == fresh);
                self.wanting = self.wanting + usize::from(trace.looks == 1)
                    - usize::from(trace.looks == self.wanted);
            }
            if next == fresh {
                self.is_full |= fresh.0 >= MAX_TRACES;
                if self.is_full {
                    return;
                }
                self.traces.push(Trace::default());
                self.children.insert((at, event), fresh);
            }
            let Some((_, following)) = node.edges().find(|&(edge, _)| edge == event) else {
                return;
            };
            (at, node) = (next, &self.test.nodes()[following.index()]);
        }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.executions >= self.limit || (!self.is_fixed && (self.wanting == 0 || self.is_full))
    }

    pub(crate) fn coverage(&self) -> Coverage {
        let looked_at = || self.traces.iter().filter(|trace| trace.looks > 0);
        let is_open = self.is_full
            || looked_at().any(|trace| trace.looks < self.wanted && trace.shown < trace.allowed);
        let looks = looked_at()
            .map(|trace| trace.looks)
            .min()
            .unwrap_or(self.wanted);
        Coverage {
            looks: if self.is_full { 1 } else { looks },
            is_cut_short: is_open && !self.is_fixed,
        }
    }
}

/// The least chance that an output must have, for so many looks to see it with [`CONFIDENCE`].
pub(crate) fn rarest_chance(looks: u64) -> f64 {
    1.0 - (1.0 - CONFIDENCE).powf(1.0 / looks.max(1) as f64)
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroU32;

    use iots_core::{InputId, OutputId, Phase};

    use super::*;

    const HEADS: Event = Event::Output(OutputId::new(0));
    const TAILS: Event = Event::Output(OutputId::new(1));

    /// Two tosses, whose four paths share their nodes, and then a wait.
    fn tosses() -> Test {
        let toss = |next| {
            Node::Observe(
                [HEADS, TAILS]
                    .map(|side| (side.observation().unwrap(), NodeId::new(next)))
                    .into(),
            )
        };
        let nodes = [
            toss(1),
            toss(2),
            Node::Observe(vec![(Observation::Quiet, NodeId::new(3))]),
            Node::Pass,
        ];
        Test::new(
            "tosses",
            "",
            nodes.map(|node| (node, Phase::Transition)).into(),
        )
        .unwrap()
    }

    fn repeat(settings: &Settings, path: impl Fn(u64) -> [Event; 2]) -> (u64, Coverage) {
        let test = tosses();
        let mut repeats = Repeats::new(&test, settings, true);
        loop {
            let [first, second] = path(repeats.executions);
            repeats.record(&[first, second, Event::Quiet]);
            if repeats.is_done() {
                return (repeats.executions, repeats.coverage());
            }
        }
    }

    #[test]
    fn each_path_needs_its_own_looks() {
        let side = |bit: u64| if bit.is_multiple_of(2) { HEADS } else { TAILS };
        let (settings, closed) = (Settings::default(), |looks| Coverage {
            looks,
            is_cut_short: false,
        });
        assert_eq!(repeat(&settings, |_| [HEADS, HEADS]), (10, closed(10)));
        assert_eq!(
            repeat(&settings, |round| [side(round), side(round / 2)]),
            (40, closed(10))
        );
        let fixed = Settings {
            repeat: NonZeroU32::new(9),
            ..Settings::default()
        };
        assert_eq!(
            repeat(&fixed, |round| [side(round), side(round / 2)]),
            (9, closed(2))
        );
    }

    #[test]
    fn the_looks_behind_a_wait_that_was_left_out_count() {
        let wait = Node::Observe(vec![(Observation::Quiet, NodeId::new(1))]);
        let toss = Node::Observe(
            [HEADS, TAILS]
                .map(|side| (side.observation().unwrap(), NodeId::new(3)))
                .into(),
        );
        let wait_again = Node::Observe(vec![(Observation::Quiet, NodeId::new(4))]);
        let nodes = [
            wait,
            Node::Send(InputId::new(0), NodeId::new(2)),
            toss,
            wait_again,
            Node::Pass,
        ];
        let test = Test::new(
            "toss",
            "",
            nodes.map(|node| (node, Phase::Transition)).into(),
        )
        .unwrap();
        let mut repeats = Repeats::new(&test, &Settings::default(), true);
        for side in [HEADS, TAILS].repeat(5) {
            repeats.record(&[Event::Input(InputId::new(0)), side, Event::Quiet]);
        }
        assert_eq!((repeats.is_done(), repeats.coverage().looks), (false, 5));
    }

    #[test]
    fn a_rare_path_meets_the_limit_and_is_open_only_if_a_choice_lies_behind_it() {
        let (settings, once) = (
            Settings::default(),
            |round: u64| if round == 0 { TAILS } else { HEADS },
        );
        assert_eq!(
            repeat(&settings, |round| [HEADS, once(round)]),
            (
                1000,
                Coverage {
                    looks: 1,
                    is_cut_short: false
                }
            )
        );
        assert_eq!(
            repeat(&settings, |round| [once(round), HEADS]),
            (
                1000,
                Coverage {
                    looks: 1,
                    is_cut_short: true
                }
            )
        );
    }
}
