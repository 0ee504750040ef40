//! What the repeats of a run's tests have shown together.

use iots_verdict::Coverage;

/// With what confidence the rarity of a missed output is stated.
pub(crate) const CONFIDENCE: f64 = 0.95;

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
        let Some(coverage) = coverage else {
            self.once += 1;
            return;
        };
        let fewest = self.fewest_looks.unwrap_or(u64::MAX);
        self.fewest_looks = Some(fewest.min(coverage.looks));
        self.cut_short += usize::from(coverage.is_cut_short);
    }
}

/// The least chance that an output must have, for so many looks to see it with [`CONFIDENCE`].
pub(crate) fn rarest_chance(looks: u64) -> f64 {
    1.0 - (1.0 - CONFIDENCE).powf(1.0 / looks.max(1) as f64)
}
