//! A zone: a set of valuations of some moments, given by a bound on the difference of each two.
//!
//! It is a difference-bound matrix, kept in its tightest form. Its variables are moments, such as
//! when a clock started, so time passes without any change to it. Each operation takes time at
//! most quadratic in the number of moments.

use std::time::Duration;

/// A signed time in nanoseconds. Sums of any few durations fit.
pub(super) type Nanos = i128;

const UNBOUNDED: Nanos = Nanos::MAX / 4;

/// One of a zone's variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Moment(pub(super) usize);

/// The start of the execution, from which all moments are counted.
pub(super) const ORIGIN: Moment = Moment(0);

/// It is never empty: an operation that would make it so gives `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Zone {
    size: usize,
    /// In row `a` and column `b`, the most that `a` may lie after `b`.
    bounds: Vec<Nanos>,
}

pub(super) fn nanos(time: Duration) -> Nanos {
    time.as_nanos() as Nanos
}

/// A time that is negative gives zero.
pub(super) fn duration(time: Nanos) -> Duration {
    Duration::from_nanos(u64::try_from(time.max(0)).unwrap_or(u64::MAX))
}

impl Zone {
    /// So many moments, all at the origin.
    pub(super) fn new(size: usize) -> Self {
        Self {
            size,
            bounds: vec![0; size * size],
        }
    }

    pub(super) fn earliest(&self, moment: Moment) -> Nanos {
        -self.bound(ORIGIN.0, moment.0)
    }

    pub(super) fn latest(&self, moment: Moment) -> Nanos {
        self.bound(moment.0, ORIGIN.0)
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        let mut pairs = self.bounds.iter().zip(&other.bounds);
        pairs.all(|(own, theirs)| own >= theirs)
    }

    /// Keeps the valuations in which `a` lies at most so long after `b`.
    pub(super) fn at_most(mut self, a: Moment, b: Moment, most: Nanos) -> Option<Self> {
        if most >= self.bound(a.0, b.0) {
            return Some(self);
        }
        if sum(self.bound(b.0, a.0), most) < 0 {
            return None;
        }

        // A tighter bound can only shorten the paths that go through it.
        for from in 0..self.size {
            let up_to_b = sum(self.bound(from, a.0), most);
            for to in 0..self.size {
                let through = sum(up_to_b, self.bound(b.0, to));
                if through < self.bound(from, to) {
                    self.set(from, to, through);
                }
            }
        }
        Some(self)
    }

    /// Keeps the valuations in which `a` lies at least so long after `b`.
    pub(super) fn at_least(self, a: Moment, b: Moment, least: Nanos) -> Option<Self> {
        self.at_most(b, a, -least)
    }

    /// Gives `a` a new value, from `least` to `most` after `b`.
    pub(super) fn place(&mut self, a: Moment, b: Moment, least: Nanos, most: Nanos) {
        for other in (0..self.size).filter(|&other| other != a.0) {
            self.set(a.0, other, sum(self.bound(b.0, other), most));
            self.set(other, a.0, sum(self.bound(other, b.0), -least));
        }
    }

    /// Lets a moment be any later one too.
    pub(super) fn postpone(&mut self, moment: Moment) {
        for other in (0..self.size).filter(|&other| other != moment.0) {
            self.set(moment.0, other, UNBOUNDED);
        }
    }

    /// The zone whose moments are copies of these.
    pub(super) fn select(&self, moments: &[Moment]) -> Self {
        let mut bounds = Vec::with_capacity(moments.len() * moments.len());
        for a in moments {
            bounds.extend(moments.iter().map(|b| self.bound(a.0, b.0)));
        }
        Self {
            size: moments.len(),
            bounds,
        }
    }

    fn bound(&self, a: usize, b: usize) -> Nanos {
        self.bounds[a * self.size + b]
    }

    fn set(&mut self, a: usize, b: usize, bound: Nanos) {
        self.bounds[a * self.size + b] = bound;
    }
}

fn sum(a: Nanos, b: Nanos) -> Nanos {
    if a >= UNBOUNDED || b >= UNBOUNDED {
        UNBOUNDED
    } else {
        a + b
    }
}
