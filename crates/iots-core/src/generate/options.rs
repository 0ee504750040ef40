//! What kind of suite to build.

/// What kind of suite to build.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The construction.
    pub method: Method,
    /// How long to search for a cheaper suite.
    pub effort: Effort,
    /// How many more input states than the reduced spec an implementation may have.
    pub extra_states: usize,
    /// Follows at most this many steps after each state's preamble, and gives up completeness.
    pub bounded: Option<usize>,
    /// Settles for a [relaxed](crate::Guarantee::relaxed) guarantee where states can be avoided or are compatible.
    /// It implies `waive_silent_timeouts`, and `bounded` overrides it.
    pub relaxed: bool,
    /// If none of the spec's internal steps is a [silent timer](crate::Spec::has_silent_timers), assumes that the
    /// implementation has none either, as for a spec without internal steps.
    pub waive_silent_timeouts: bool,
    /// The most inputs in one test.
    pub max_length: Option<usize>,
    /// What a reset costs, in inputs.
    pub reset_cost: u32,
    /// The most steps (inputs, and waits for a timer) that a suite may have.
    pub max_size: u64,
}

/// A construction. Each gives the same bound on states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The shortest suite that can be found quickly.
    #[default]
    Short,
    /// Plain HSI: a preamble, the steps under test, and a harmonised identifier.
    Hsi,
}

/// How long [`Method::Short`] searches for a cheaper suite of a complete Mealy machine, or of a spec with output choices. The work is counted, so the suite
/// depends on neither the clock nor the number of cores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// A fraction of a second, for most machines.
    #[default]
    Normal,
    /// Up to about a minute on two cores.
    High,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            effort: Effort::default(),
            extra_states: 0,
            bounded: None,
            relaxed: false,
            waive_silent_timeouts: false,
            max_length: None,
            reset_cost: 1,
            max_size: 50_000_000,
        }
    }
}
