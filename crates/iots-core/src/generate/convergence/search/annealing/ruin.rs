//! Cuts a few related checks out of a suite. A *check* is a step of a test whose rest has served as evidence.

use super::draft::{Draft, Use};
use super::problem::Problem;
use crate::generate::convergence::proof::TestId;
use crate::model::machine::StepId;
use crate::tables::Table;

/// The most checks at which the tests are cut.
const MOST_CHECKS: u32 = 3;
/// The chance that the check at a cut is removed. Otherwise it stays, at the start of a fragment.
const REMOVAL_CHANCE: f32 = 0.75;
/// The chance that the check before a cut loses its route onwards, and perhaps the end of its word.
const OVERCUT_CHANCE: f32 = 0.3;
/// How many uses are drawn in search of one that is related to the first.
const DRAWS: usize = 100;

/// What was cut from the tests.
#[derive(Default)]
pub(super) struct Ruin {
    /// The steps whose checks were removed.
    pub(super) removed: Vec<StepId>,
    /// The parts of tests after the cuts, which have lost their way from the start.
    pub(super) fragments: Vec<Fragment>,
    /// Those that have been put back, each with its test and the place of its start there.
    pub(super) placed: Vec<(Fragment, TestId, u32)>,
}

/// Some steps of a test of the draft that was ruined.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub(super) test: TestId,
    pub(super) start: u32,
    end: u32,
}

impl Fragment {
    pub(super) fn steps(self, whole: &Draft) -> &[StepId] {
        &whole.tests[self.test][self.start as usize..self.end as usize]
    }

    pub(super) fn has(self, used: Use) -> bool {
        self.test == used.test && self.start <= used.head && used.length <= self.end
    }
}

/// Makes `into` a copy of a whole draft, without some of its checks and without all that was proved.
pub(super) fn ruin(
    problem: &Problem<'_>,
    whole: &Draft,
    into: &mut Draft,
    random: &mut fastrand::Rng,
) -> Ruin {
    into.copy_tests(whole);
    let mut ruin = Ruin::default();
    let checks = checks(problem, whole, random);
    let mut is_cut: Table<TestId, bool> = Table::filled(whole.tests.len(), false);
    checks.iter().for_each(|&(test, _)| is_cut[test] = true);
    let uses: Vec<Use> = whole
        .all_uses()
        .iter()
        .copied()
        .filter(|used| is_cut[used.test])
        .collect();
    for &(test, head) in checks.iter().rev() {
        let own: Vec<Use> = uses
            .iter()
            .copied()
            .filter(|used| used.test == test)
            .collect();
        let steps = &mut into.tests[test];
        let resumption = match random.f32() < REMOVAL_CHANCE {
            true => own
                .iter()
                .map(|used| used.head)
                .filter(|&later| later > head)
                .min(),
            false => Some(head),
        };
        ruin.removed
            .extend((resumption != Some(head)).then(|| whole.tests[test][head as usize]));
        let end = steps.len() as u32;
        ruin.fragments.extend(
            resumption
                .filter(|&start| start < end)
                .map(|start| Fragment { test, start, end }),
        );
        let mut length = head;
        if random.f32() < OVERCUT_CHANCE {
            length = own
                .iter()
                .filter(|used| used.head < head)
                .map(|used| used.length)
                .max()
                .unwrap_or(0)
                .min(head);
            length -= random.u32(..=length.min(2));
        }
        steps.truncate(length as usize);
    }
    ruin.removed.sort_unstable();
    ruin.removed.dedup();
    ruin
}

/// Some checks, by test and place, sorted.
fn checks(problem: &Problem<'_>, whole: &Draft, random: &mut fastrand::Rng) -> Vec<(TestId, u32)> {
    let edge = |used: Use| problem.edges[whole.tests[used.test][used.head as usize]];
    let draw = |random: &mut fastrand::Rng| {
        let fact = random.u32(1..(whole.basis.len() + whole.order.len()) as u32) as usize;
        let justification = whole
            .basis
            .get(fact)
            .unwrap_or_else(|| &whole.order[fact - whole.basis.len()].1);
        let uses = whole.uses(justification);
        // The last use is of a test that makes the check, and many of the others are only of rivals' answers.
        uses[if random.bool() {
            uses.len() - 1
        } else {
            random.u32(..uses.len() as u32) as usize
        }]
    };
    let mut chosen = vec![draw(random)];
    for _ in 0..random.u32(..MOST_CHECKS) {
        let earlier = chosen[random.u32(..chosen.len() as u32) as usize];
        let (own, relation) = (edge(earlier), random.u32(..8));
        let is_related = |&used: &Use| {
            let other = edge(used);
            (used.test, used.head) != (earlier.test, earlier.head)
                && match relation {
                    0 | 1 => other.from == own.from,
                    2 => other.from == own.to || other.to == own.from,
                    3 => (other.from, other.by) == (own.from, own.by),
                    4 => (other.by, other.response) == (own.by, own.response),
                    5 => used.test == earlier.test && used.head.abs_diff(earlier.head) <= 12,
                    6 => problem.distances[own.to][other.from] <= 2,
                    _ => true,
                }
        };
        chosen.extend(
            std::iter::repeat_with(|| draw(random))
                .take(DRAWS)
                .find(is_related),
        );
    }
    let mut checks: Vec<(TestId, u32)> = chosen.iter().map(|used| (used.test, used.head)).collect();
    checks.sort_unstable();
    checks.dedup();
    checks
}
