//! Sets of ages of the running clocks, as difference bound matrices (Dill 1989).
//!
//! Time is counted in whole nanoseconds, so a strict bound is one less. Every matrix is kept tight, so two are equal
//! only if their sets are. Each operation takes time quadratic in the number of clocks.

use std::time::Duration;

use crate::ClockId;

pub(super) type Nanos = i64;

/// About 36 years. Three such times can be added.
const LONGEST: Nanos = 1 << 60;
const UNBOUNDED: Nanos = Nanos::MAX;

/// A row and a column of the matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Dial(usize);

/// It always shows zero.
const ZERO: Dial = Dial(0);
/// The time since the present pause began.
pub(super) const ELAPSED: Dial = Dial(1);
/// The clocks follow those.
const FIXED: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Zone {
    /// Sorted.
    clocks: Vec<ClockId>,
    /// For each two dials, the most by which the first is ahead of the second.
    bounds: Vec<Nanos>,
}

pub(super) fn nanos(time: Duration) -> Nanos {
    Nanos::try_from(time.as_nanos()).map_or(LONGEST, |own| own.min(LONGEST))
}

/// A negative time counts as none.
pub(super) fn duration(time: Nanos) -> Duration {
    Duration::from_nanos(u64::try_from(time).unwrap_or(0))
}

impl Zone {
    pub(super) fn without_clocks() -> Self {
        Self {
            clocks: Vec::new(),
            bounds: vec![0; FIXED * FIXED],
        }
    }

    pub(super) fn clocks(&self) -> &[ClockId] {
        &self.clocks
    }

    /// The dial of a clock. One that does not run shows zero.
    pub(super) fn dial(&self, clock: ClockId) -> Dial {
        let place = self.clocks.binary_search(&clock);
        place.map_or(ZERO, |index| Dial(FIXED + index))
    }

    pub(super) fn least(&self, dial: Dial) -> Nanos {
        -self.ahead(ZERO, dial)
    }

    pub(super) fn most(&self, dial: Dial) -> Nanos {
        self.ahead(dial, ZERO)
    }

    pub(super) fn at_least(self, dial: Dial, time: Nanos) -> Option<Self> {
        self.bounded(ZERO, dial, -time)
    }

    pub(super) fn at_most(self, dial: Dial, time: Nanos) -> Option<Self> {
        self.bounded(dial, ZERO, time)
    }

    /// Whether each clock has just one age.
    pub(super) fn is_point(&self) -> bool {
        self.dials().all(|dial| self.least(dial) == self.most(dial))
    }

    /// Whether each clock has just started.
    pub(super) fn is_fresh(&self) -> bool {
        self.bounds.iter().all(|&bound| bound == 0)
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        let mut pairs = self.bounds.iter().zip(&other.bounds);
        self.clocks == other.clocks && pairs.all(|(own, theirs)| own >= theirs)
    }

    /// After any time.
    pub(super) fn older(mut self) -> Self {
        let size = self.size();
        for row in 1..size {
            self.bounds[row * size] = UNBOUNDED;
        }
        self
    }

    /// With all the ages that become one of these as time passes. No pause may be under way.
    pub(super) fn younger(mut self) -> Self {
        for column in FIXED..self.size() {
            // A clock goes back until some clock shows zero.
            let rows = FIXED..self.size();
            let bounds = rows.map(|row| self.ahead(Dial(row), Dial(column)));
            self.bounds[column] = bounds.min().unwrap_or(0);
        }
        self.reset(ELAPSED)
    }

    /// The part in which some clocks, which both zones have, show ages that they have in the other.
    pub(super) fn meeting(mut self, other: &Self, clocks: &[ClockId]) -> Option<Self> {
        let mut dials = vec![(ZERO, ZERO)];
        dials.extend(
            clocks
                .iter()
                .map(|&clock| (self.dial(clock), other.dial(clock))),
        );
        for &(first, their_first) in &dials {
            for &(second, their_second) in &dials {
                self = self.bounded(first, second, other.ahead(their_first, their_second))?;
            }
        }
        Some(self)
    }

    /// The parts that lie outside another zone of the same clocks.
    pub(super) fn without(mut self, other: &Self) -> Vec<Self> {
        let mut parts = Vec::new();
        for first in other.dials() {
            for second in other.dials() {
                let bound = other.ahead(first, second);
                if self.ahead(first, second) <= bound {
                    continue;
                }
                parts.extend(self.clone().bounded(second, first, -bound - 1));
                match self.bounded(first, second, bound) {
                    Some(inside) => self = inside,
                    None => return parts,
                }
            }
        }
        parts
    }

    /// With just these clocks, which are sorted. Those that are new show zero.
    pub(super) fn with_clocks(&self, clocks: Vec<ClockId>) -> Self {
        let mut dials = vec![ZERO, ELAPSED];
        dials.extend(clocks.iter().map(|&clock| self.dial(clock)));
        Self {
            bounds: self.rearranged(&dials),
            clocks,
        }
    }

    /// With one dial at zero.
    pub(super) fn reset(mut self, dial: Dial) -> Self {
        let mut dials: Vec<Dial> = self.dials().collect();
        dials[dial.0] = ZERO;
        self.bounds = self.rearranged(&dials);
        self
    }

    /// With one clock ahead by some time. Each bound must be finite.
    pub(super) fn shifted(mut self, dial: Dial, time: Nanos) -> Self {
        let size = self.size();
        for other in (0..size).filter(|&other| other != dial.0) {
            self.bounds[dial.0 * size + other] += time;
            self.bounds[other * size + dial.0] -= time;
        }
        self
    }

    /// The part in which one dial is ahead of another by at most some time, unless there is none.
    fn bounded(mut self, first: Dial, second: Dial, time: Nanos) -> Option<Self> {
        if self.ahead(first, second) <= time {
            return Some(self);
        } else if sum(self.ahead(second, first), time) < 0 {
            return None;
        }

        // Only the ways through the new bound can have become shorter.
        let size = self.size();
        for row in self.dials() {
            let up_to_second = sum(self.ahead(row, first), time);
            for column in self.dials() {
                let through = sum(up_to_second, self.ahead(second, column));
                let bound = &mut self.bounds[row.0 * size + column.0];
                *bound = through.min(*bound);
            }
        }
        Some(self)
    }

    fn rearranged(&self, dials: &[Dial]) -> Vec<Nanos> {
        let row = |&row: &Dial| dials.iter().map(move |&column| self.ahead(row, column));
        dials.iter().flat_map(row).collect()
    }

    fn ahead(&self, first: Dial, second: Dial) -> Nanos {
        self.bounds[first.0 * self.size() + second.0]
    }

    fn dials(&self) -> impl Iterator<Item = Dial> + use<> {
        (0..self.size()).map(Dial)
    }

    fn size(&self) -> usize {
        FIXED + self.clocks.len()
    }
}

fn sum(first: Nanos, second: Nanos) -> Nanos {
    if first == UNBOUNDED || second == UNBOUNDED {
        UNBOUNDED
    } else {
        first.saturating_add(second)
    }
}
