//! The options that shape a suite, and building it.

use iots_core::{Analysis, Effort, Error, Method, Options, Suite};

use crate::console::Console;
use crate::load::Loaded;
use crate::outcome::{Failure, Status};
use crate::progress::Progress;
use crate::words::count;

/// A run repeats each test that has a choice, and an adaptive one tests only the choices that the system makes.
const MOST_REPEATED_STEPS: u64 = 2_000;

/// What kind of suite to build.
#[derive(clap::Args)]
#[command(next_help_heading = "The suite")]
pub(crate) struct SuiteArgs {
    /// Cover implementations with up to N more input states than the spec [default: 0]
    #[arg(long, value_name = "N")]
    extra_states: Option<u32>,
    /// The construction; each gives the same bound on states [default: short]
    #[arg(long, value_name = "M")]
    method: Option<MethodName>,
    /// How long to search for a cheaper suite of a Mealy machine [default: normal]
    #[arg(long, value_name = "E")]
    effort: Option<EffortName>,
    /// Settle for a weaker guarantee where states can be avoided or are compatible, with a far smaller suite
    #[arg(long, conflicts_with = "bounded")]
    relaxed: bool,
    /// Insist on the complete suite, even if the spec says `guarantee relaxed`
    #[arg(long, conflicts_with_all = ["relaxed", "bounded"])]
    complete: bool,
    /// Assume that the system has no silent timeout, if the spec's internal steps are no timers
    #[arg(long)]
    no_silent_timeouts: bool,
    /// Give up completeness: cover every transition, following STEPS steps from each state [default: 1]
    #[arg(long, value_name = "STEPS", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    #[arg(conflicts_with_all = ["extra_states", "method", "effort"], value_parser = clap::value_parser!(u32).range(1..))]
    bounded: Option<u32>,
    /// Put at most N inputs in one test
    #[arg(long, value_name = "N")]
    max_length: Option<u32>,
    /// What a reset costs, in inputs [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    reset_cost: Option<u32>,
    /// Refuse a suite of more than N steps [default: 50000000, or 25 for each transition of a huge spec]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=2_000_000_000))]
    max_size: Option<u64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// The shortest suite that can be found quickly
    Short,
    /// Plain HSI: a preamble, the steps under test and an identifier. With extra states it covers more systems
    Hsi,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EffortName {
    /// A fraction of a second, for most specs
    Normal,
    /// Up to about a minute, on all cores, with the same result on any number of them
    High,
}

impl SuiteArgs {
    /// Whether the user gave any of these options.
    pub(crate) fn any_given(&self) -> bool {
        let numbers = [
            self.extra_states,
            self.bounded,
            self.max_length,
            self.reset_cost,
        ];
        numbers.iter().any(Option::is_some)
            || self.method.is_some()
            || self.effort.is_some()
            || self.max_size.is_some()
            || self.relaxed
            || self.complete
            || self.no_silent_timeouts
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.extra_states = self.extra_states.unwrap_or(0) as usize;
        options.method = match self.method {
            Some(MethodName::Hsi) => Method::Hsi,
            Some(MethodName::Short) | None => Method::Short,
        };
        options.effort = match self.effort {
            Some(EffortName::High) => Effort::High,
            Some(EffortName::Normal) | None => Effort::Normal,
        };
        options.bounded = self.bounded.map(|steps| steps as usize);
        (options.relaxed, options.waive_silent_timeouts) = (self.relaxed, self.no_silent_timeouts);
        options.max_length = self.max_length.map(|inputs| inputs as usize);
        options.reset_cost = self.reset_cost.unwrap_or(options.reset_cost);
        options.max_size = self.max_size.unwrap_or(options.max_size);
        options
    }

    /// Whether the spec says `guarantee relaxed`, and no option names a guarantee of its own.
    pub(crate) fn is_relaxed_by_spec(&self, analysis: &Analysis) -> bool {
        let is_named = self.complete || self.relaxed || self.bounded.is_some();
        analysis.model().spec().claims().is_relaxed && !is_named
    }

    /// Whether a relaxed suite or an adaptive run may stand in for a complete suite that is too large.
    pub(crate) fn may_settle(&self) -> bool {
        !self.complete
    }

    /// The options for one spec, with its own guarantee. A suite that is large only in proportion to its spec needs no
    /// `--max-size`.
    pub(crate) fn options_for(&self, analysis: &Analysis) -> Options {
        const STEPS_FOR_A_TRANSITION: u64 = 25;
        let mut options = self.options();
        options.relaxed |= self.is_relaxed_by_spec(analysis);

        let model = analysis.model();
        let transitions: u64 = model
            .states()
            .map(|state| model.inputs(state).len() as u64)
            .sum();
        options.max_size = self
            .max_size
            .unwrap_or(options.max_size.max(STEPS_FOR_A_TRANSITION * transitions));
        options
    }

    /// The same, but for the relaxed suite if timers make the complete one too dear.
    pub(crate) fn affordable_options(
        &self,
        loaded: &Loaded,
        analysis: &Analysis,
        console: &Console,
    ) -> Options {
        let mut options = self.options_for(analysis);
        let limit = self.max_size.unwrap_or(Analysis::MOST_TIMED_STEPS);
        if let Some(error) = self.excess_of_timers(analysis, limit) {
            let sequel = Some("the suite is relaxed instead");
            loaded.print_too_large(analysis, &options, &error, sequel, console);
            options.relaxed = true;
        }
        options
    }

    /// Why a run is better off adaptive, if timers make the complete suite too dear.
    #[cfg(unix)]
    pub(crate) fn reason_to_adapt(&self, analysis: &Analysis) -> Option<Error> {
        // Past the user's own limit, a run is adaptive for any spec.
        if self.max_size.is_some() {
            return None;
        }
        let model = analysis.model();
        let has_choices = model.states().any(|own| model.observations(own).len() > 1);
        let limit = if has_choices {
            MOST_REPEATED_STEPS
        } else {
            Analysis::MOST_TIMED_STEPS
        };
        self.excess_of_timers(analysis, limit)
    }

    /// The error for a complete suite that timers take past a limit.
    fn excess_of_timers(&self, analysis: &Analysis, limit: u64) -> Option<Error> {
        if !analysis.model().has_timers() || !self.may_settle() {
            return None;
        }
        analysis.relaxable_excess(&self.options_for(analysis), limit)
    }
}

/// Builds the suite, with a progress bar if that takes long.
pub(crate) fn suite(
    loaded: &Loaded,
    analysis: &Analysis,
    args: &SuiteArgs,
    console: &Console,
) -> Result<Suite, Failure> {
    let options = args.affordable_options(loaded, analysis, console);
    try_suite(analysis, &options, console)
        .map_err(|error| refuse(loaded, analysis, &options, &error, console))
}

pub(crate) fn try_suite(
    analysis: &Analysis,
    options: &Options,
    console: &Console,
) -> Result<Suite, Error> {
    let progress = Progress::new("generating", console);
    analysis.suite_with_progress(options, &|done, total| progress.set(done, total))
}

/// How a command ends that gets no suite.
pub(crate) fn refuse(
    loaded: &Loaded,
    analysis: &Analysis,
    options: &Options,
    error: &Error,
    console: &Console,
) -> Failure {
    if !error.is_too_large() {
        return refusal(analysis, error);
    }
    loaded.print_too_large(analysis, options, error, None, console);
    Failure::reported(Status::Trouble)
}

/// The words for an error that has no place in the spec.
pub(crate) fn refusal(analysis: &Analysis, error: &Error) -> Failure {
    let name = analysis.model().spec().name();
    match error {
        Error::LengthCapTooLow { cap, needed, .. } => {
            let inputs = count(*cap, "input");
            Failure::trouble(format!(
                "found no suite for `{name}` whose tests have at most {inputs}"
            ))
            .with_help(format!("`--max-length {needed}` is enough"))
        }
        _ => Failure::trouble(format!("no suite for `{name}`: {error}"))
            .with_help("test a smaller part of the system"),
    }
}
