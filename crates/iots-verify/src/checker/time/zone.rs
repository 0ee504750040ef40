//! Sets of clock values, as matrices of bounds on differences (Dill, 1989).
//!
//! Time is a whole number of nanoseconds, so no bound is strict: "less than 2 s" is "at most 1,999,999,999 ns". Each
//! bound is kept tight, and a zone is never empty.

/// A time, or a difference of two. Any sum of a few [`std::time::Duration`]s fits.
pub(super) type Nanos = i128;

/// No bound. The sum of three such numbers still fits.
const NO_BOUND: Nanos = Nanos::MAX / 4;

/// A variable of a zone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Variable(usize);

impl Variable {
    /// It is always zero.
    pub(super) const ZERO: Self = Self(0);
    /// The time since the pause began. It is zero outside a pause.
    pub(super) const PAUSE: Self = Self(1);

    /// The age of the clock at this position of a list.
    pub(super) fn age(position: usize) -> Self {
        Self(2 + position)
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Zone {
    variables: usize,
    /// Row by row, the greatest value of the row's variable less the column's.
    bounds: Vec<Nanos>,
}

impl Zone {
    /// The zone in which this many clocks have just started.
    pub(super) fn fresh(clocks: usize) -> Self {
        let variables = 2 + clocks;
        Self {
            variables,
            bounds: vec![0; variables * variables],
        }
    }

    /// The number of bounds, which is what an operation costs.
    pub(super) fn size(&self) -> usize {
        self.bounds.len()
    }

    fn bound(&self, row: usize, column: usize) -> Nanos {
        self.bounds[row * self.variables + column]
    }

    pub(super) fn least(&self, variable: Variable) -> Nanos {
        -self.bound(0, variable.0)
    }

    pub(super) fn greatest(&self, variable: Variable) -> Nanos {
        self.bound(variable.0, 0)
    }

    pub(super) fn at_most(self, variable: Variable, limit: Nanos) -> Option<Self> {
        self.bounded(variable.0, 0, limit)
    }

    pub(super) fn at_least(self, variable: Variable, limit: Nanos) -> Option<Self> {
        self.bounded(0, variable.0, -limit)
    }

    /// The part in which `first - second <= limit`, if there is one.
    fn bounded(mut self, first: usize, second: usize, limit: Nanos) -> Option<Self> {
        if self.bound(second, first) + limit < 0 {
            return None;
        }

        // A tighter bound uses the new one once. The column of `first` and the row of `second` do not change.
        for row in 0..self.variables {
            for column in 0..self.variables {
                let before = self.bound(row, first);
                let after = self.bound(second, column);
                if before < NO_BOUND && after < NO_BOUND {
                    let bound = &mut self.bounds[row * self.variables + column];
                    *bound = (*bound).min(before + limit + after);
                }
            }
        }
        Some(self)
    }

    /// All values that these become as time passes.
    pub(super) fn later(mut self) -> Self {
        for variable in 1..self.variables {
            self.bounds[variable * self.variables] = NO_BOUND;
        }
        self
    }

    /// The zone whose time of the pause and whose ages are these variables. [`Variable::ZERO`] starts one afresh.
    pub(super) fn select(&self, pause: Variable, ages: impl Iterator<Item = Variable>) -> Self {
        let sources: Vec<Variable> = [Variable::ZERO, pause].into_iter().chain(ages).collect();
        let mut bounds = Vec::with_capacity(sources.len() * sources.len());
        for row in &sources {
            bounds.extend(sources.iter().map(|column| self.bound(row.0, column.0)));
        }
        Self {
            variables: sources.len(),
            bounds,
        }
    }

    /// The same ages, once the pause is over.
    pub(super) fn after_pause(&self) -> Self {
        self.select(Variable::ZERO, (2..self.variables).map(Variable))
    }

    /// Both must have the same variables.
    pub(super) fn includes(&self, other: &Self) -> bool {
        (self.bounds.iter().zip(&other.bounds)).all(|(own, theirs)| own >= theirs)
    }
}
