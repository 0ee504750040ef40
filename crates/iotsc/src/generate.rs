//! The options that shape a suite, and building it.

use iots_core::{Analysis, Error, Guarantee, Method, Options, Suite};
use serde_json::{Map, Value};

use crate::console::Console;
use crate::outcome::Failure;
use crate::progress::Progress;
use crate::words::{count, grouped, wrapped};

/// What kind of suite to build.
#[derive(clap::Args)]
#[command(next_help_heading = "The suite")]
pub(crate) struct SuiteArgs {
    /// Cover implementations with up to N more input states than the spec [default: 0]
    #[arg(long, value_name = "N")]
    extra_states: Option<u32>,
    /// The construction; each gives the same guarantee [default: short]
    #[arg(long, value_name = "M")]
    method: Option<MethodName>,
    /// Give up completeness: cover every transition, following STEPS steps from each state [default: 1]
    #[arg(long, value_name = "STEPS", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    #[arg(conflicts_with_all = ["extra_states", "method"], value_parser = clap::value_parser!(u32).range(1..))]
    bounded: Option<u32>,
    /// Put at most N inputs in one test
    #[arg(long, value_name = "N")]
    max_length: Option<u32>,
    /// What a reset costs, in inputs [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    reset_cost: Option<u32>,
    /// Refuse a suite of more than N steps [default: 50000000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=2_000_000_000))]
    max_size: Option<u64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// The shortest suite that can be found quickly
    Short,
    /// Plain HSI: a preamble, the steps under test and an identifier
    Hsi,
}

impl SuiteArgs {
    /// Whether the user gave any of these options.
    pub(crate) fn any_given(&self) -> bool {
        let numbers: [Option<u32>; 4] = [self.extra_states, self.bounded, self.max_length, self.reset_cost];
        numbers.iter().any(Option::is_some) || self.method.is_some() || self.max_size.is_some()
    }

    pub(crate) fn options(&self) -> Options {
        let mut options: Options = Options::default();
        options.extra_states = self.extra_states.unwrap_or(0) as usize;
        options.method = match self.method {
            Some(MethodName::Hsi) => Method::Hsi,
            Some(MethodName::Short) | None => Method::Short,
        };
        options.bounded = self.bounded.map(|steps| steps as usize);
        options.max_length = self.max_length.map(|inputs| inputs as usize);
        options.reset_cost = self.reset_cost.unwrap_or(options.reset_cost);
        options.max_size = self.max_size.unwrap_or(options.max_size);
        options
    }
}

/// Builds the suite, with a progress bar if that takes long.
pub(crate) fn suite(analysis: &Analysis, args: &SuiteArgs, console: &Console) -> Result<Suite, Failure> {
    let (options, progress): (Options, Progress) = (args.options(), Progress::new("generating", console));
    analysis
        .suite_with_progress(&options, &|done, total| progress.set(done, total))
        .map_err(|error| refusal(analysis, &options, &error))
}

pub(crate) fn refusal(analysis: &Analysis, options: &Options, error: &Error) -> Failure {
    let name: &str = analysis.model().spec().name();
    let mut ways: Vec<String> = Vec::new();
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
    let message: String = match error {
        Error::SuiteTooLarge { estimate, cause, .. } => {
            let (size, limit): (String, String) = (roughly(*estimate), grouped(options.max_size));
            ways.extend((*estimate <= 2_000_000_000).then(|| "raise `--max-size`".to_owned()));
            format!(
                "the suite for `{name}` is too large: about {size} steps or more, past the limit of {limit}; {cause}"
            )
        }
        Error::PlanTooLarge { cause, .. } => {
            format!("the suite for `{name}` is too large to plan within the limit on work: {cause}")
        }
        Error::LengthCapTooLow { cap, needed, .. } => {
            let message: String =
                format!("found no suite for `{name}` whose tests have at most {}", count(*cap, "input"));
            return Failure::trouble(message).with_help(format!("`--max-length {needed}` is enough"));
        }
        _ => {
            return Failure::trouble(format!("no suite for `{name}`: {error}"))
                .with_help("test a smaller part of the system");
        }
    };
    Failure::trouble(message).with_help(ways.join(", or "))
}

/// Rounded down to two digits, or to a power of ten when it is huge.
fn roughly(number: u64) -> String {
    match number.checked_ilog10().unwrap_or(0) {
        digits @ 12.. => format!("10^{digits}"),
        digits => grouped(number - number % 10u64.pow(digits.saturating_sub(1))),
    }
}

/// The suite's size and guarantee in plain words, on several lines.
pub(crate) fn summary(analysis: &Analysis, suite: &Suite) -> String {
    let (tests, inputs): (String, String) = (count(suite.len(), "test"), count(suite.input_symbols(), "input symbol"));
    format!("{}: {tests}, {inputs}.\n{}", suite.name().escape_debug(), promise(analysis, suite.guarantee()))
}

/// A guarantee with its bound and its assumptions.
fn promise(analysis: &Analysis, guarantee: Guarantee) -> String {
    let mut text: String = wrapped(&guarantee.to_string());
    if !guarantee.complete {
        return text + "It is bounded: it takes every transition that the implementation lets it reach.\n";
    }
    text += &wrapped(&bound(analysis, guarantee));
    text += "The guarantee holds provided that the implementation\n";
    Guarantee::ASSUMPTIONS.iter().for_each(|assumption| text += &format!("  - {assumption}\n"));
    text
}

/// Where the number in the guarantee comes from.
fn bound(analysis: &Analysis, guarantee: Guarantee) -> String {
    let (kept, before): (usize, usize) = (guarantee.input_states, analysis.model().input_states().count());
    let determinised: bool = analysis.model().states().any(|state| analysis.model().members(state).len() > 1);
    let mut text: String =
        format!("The {}spec has {}", if determinised { "determinised " } else { "" }, count(before, "input state"));
    if kept < before {
        text += &format!("; merging equivalent ones reduced that to {kept}, which lowered the bound");
    }
    match guarantee.max_input_states - kept {
        0 => text + ". `--extra-states N` covers larger implementations.",
        extra => text + &format!(", and `--extra-states` adds {extra}."),
    }
}

/// The same as a JSON object, for `--json`.
pub(crate) fn json_summary(analysis: &Analysis, suite: &Suite) -> Map<String, Value> {
    let guarantee: Guarantee = suite.guarantee();
    let fields: [(&str, Value); 10] = [
        ("spec", suite.name().into()),
        ("tests", suite.len().into()),
        ("input_symbols", suite.input_symbols().into()),
        ("inputs", suite.alphabet().inputs().len().into()),
        ("outputs", suite.alphabet().outputs().len().into()),
        ("input_states", guarantee.input_states.into()),
        ("input_states_before_reduction", analysis.model().input_states().count().into()),
        ("max_input_states", guarantee.max_input_states.into()),
        ("relation", guarantee.relation.to_string().into()),
        ("complete", guarantee.complete.into()),
    ];
    fields.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}
