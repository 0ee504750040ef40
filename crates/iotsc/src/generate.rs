//! The options that shape a suite, and building it.

use iots_core::{Analysis, Effort, Error, Method, Options, Suite};

use crate::console::Console;
use crate::outcome::Failure;
use crate::progress::Progress;
use crate::words::{count, grouped};

/// Each step of a timed suite may take real time, and the ages of clocks add states that are dear to count.
const MOST_TIMED_STEPS: u64 = 100_000;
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

    /// The same, but a suite that is large only in proportion to its spec needs no `--max-size`.
    pub(crate) fn options_for(&self, analysis: &Analysis) -> Options {
        const STEPS_FOR_A_TRANSITION: u64 = 25;
        let (mut options, model) = (self.options(), analysis.model());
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
    pub(crate) fn affordable_options(&self, analysis: &Analysis, console: &Console) -> Options {
        let mut options = self.options_for(analysis);
        let limit = self.max_size.unwrap_or(MOST_TIMED_STEPS);
        if let Some(why) = self.excess_of_timers(analysis, limit) {
            console.warning(&format!(
                "the suite is relaxed, as with `--relaxed`, since {why}"
            ));
            options.relaxed = true;
        }
        options
    }

    /// Why a run is better off adaptive, if timers make the complete suite too dear.
    #[cfg(unix)]
    pub(crate) fn reason_to_adapt(&self, analysis: &Analysis) -> Option<String> {
        // Past the user's own limit, a run is adaptive for any spec.
        if self.max_size.is_some() {
            return None;
        }
        let model = analysis.model();
        let has_choices = model.states().any(|own| model.observations(own).len() > 1);
        let limit = if has_choices {
            MOST_REPEATED_STEPS
        } else {
            MOST_TIMED_STEPS
        };
        self.excess_of_timers(analysis, limit)
    }

    /// The words for a complete suite that timers take past a limit.
    fn excess_of_timers(&self, analysis: &Analysis, limit: u64) -> Option<String> {
        let mut options = self.options();
        if !analysis.model().has_timers() {
            return None;
        }
        relaxed(analysis, &options)?;

        options.max_size = limit;
        let is_too_large = analysis
            .suite_size(&options)
            .is_err_and(|error| error.is_too_large());
        is_too_large.then(|| {
            let limit = grouped(limit);
            format!("the complete suite of this timed spec has more than {limit} steps; `--max-size` raises that limit")
        })
    }
}

/// Builds the suite, with a progress bar if that takes long.
pub(crate) fn suite(
    analysis: &Analysis,
    args: &SuiteArgs,
    console: &Console,
) -> Result<Suite, Failure> {
    let options = args.affordable_options(analysis, console);
    try_suite(analysis, &options, console).map_err(|error| refusal(analysis, &options, &error))
}

pub(crate) fn try_suite(
    analysis: &Analysis,
    options: &Options,
    console: &Console,
) -> Result<Suite, Error> {
    let progress = Progress::new("generating", console);
    analysis.suite_with_progress(options, &|done, total| progress.set(done, total))
}

pub(crate) fn refusal(analysis: &Analysis, options: &Options, error: &Error) -> Failure {
    let name = analysis.model().spec().name();
    let mut ways: Vec<String> = Vec::new();
    if let Some(size) = relaxed_size(analysis, options).filter(|_| error.is_too_large()) {
        ways.push(format!(
            "pass `--relaxed` for a suite of about {} steps with a weaker guarantee",
            roughly(size)
        ));
        ways.push("test the system with `iotsc run --adaptive`".to_owned());
    }
    if options.extra_states > 0 {
        ways.push("lower `--extra-states`".to_owned());
    }
    match options.bounded {
        Some(1) => ways.push("test a smaller part of the system".to_owned()),
        Some(_) => ways.push("give `--bounded` fewer steps".to_owned()),
        None => ways.extend(
            [
                "simplify the spec, as the notes of `iotsc check` suggest",
                "pass `--bounded` for a suite that covers every transition but is not complete",
            ]
            .map(str::to_owned),
        ),
    }
    let message = match error {
        Error::SuiteTooLarge {
            estimate, cause, ..
        } => {
            let (size, limit) = (roughly(*estimate), grouped(options.max_size));
            ways.extend((*estimate <= 2_000_000_000).then(|| "raise `--max-size`".to_owned()));
            format!(
                "the suite for `{name}` is too large: about {size} steps or more, past the limit of {limit}; {cause}"
            )
        }
        Error::PlanTooLarge { cause, .. } => {
            format!("the suite for `{name}` is too large to plan within the limit on work: {cause}")
        }
        Error::LengthCapTooLow { cap, needed, .. } => {
            let message = format!(
                "found no suite for `{name}` whose tests have at most {}",
                count(*cap, "input")
            );
            return Failure::trouble(message)
                .with_help(format!("`--max-length {needed}` is enough"));
        }
        _ => {
            return Failure::trouble(format!("no suite for `{name}`: {error}"))
                .with_help("test a smaller part of the system");
        }
    };
    Failure::trouble(message).with_help(ways.join(", or "))
}

/// The options for the relaxed suite, unless that is the one that was asked for, or it is no smaller.
pub(crate) fn relaxed(analysis: &Analysis, options: &Options) -> Option<Options> {
    let mut relaxed = options.clone();
    relaxed.relaxed = true;
    (!options.relaxed && options.bounded.is_none() && !analysis.counts_every_state())
        .then_some(relaxed)
}

/// About how many steps that suite has, if there is one.
pub(crate) fn relaxed_size(analysis: &Analysis, options: &Options) -> Option<u64> {
    analysis.suite_size(&relaxed(analysis, options)?).ok()
}

/// Rounded down to two digits, or to a power of ten when it is huge.
pub(crate) fn roughly(number: u64) -> String {
    match number.checked_ilog10().unwrap_or(0) {
        digits @ 12.. => format!("10^{digits}"),
        digits => grouped(number - number % 10u64.pow(digits.saturating_sub(1))),
    }
}
