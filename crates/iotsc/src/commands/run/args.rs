//! The arguments of `iotsc run`.

use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use iots_core::Alphabet;
use iots_run::{Settings, Shard, parse_duration};

use super::earlier::Kind;
use super::{SystemArgs, shell};
use crate::generate::SuiteArgs;
use crate::load::LoadArgs;

#[derive(clap::Args)]
#[command(
    override_usage = "iotsc run [OPTIONS] <SPEC> (--model IMPL | --tcp ADDR | --target FILE | -- CMD...)"
)]
pub(crate) struct Args {
    /// A .iots file or any format that `import` reads, or a saved suite.json or suite.json.gz
    pub(super) spec: PathBuf,
    #[command(flatten)]
    pub(super) system: SystemArgs,

    /// Plan the tests during the run, by what the system shows, and report the bound that they earn
    #[arg(long, conflicts_with_all = ["bounded", "complete"], help_heading = "Adaptive runs")]
    adaptive: bool,
    /// Go on for this long, with higher bounds and random probes; implies --adaptive
    #[arg(long, value_name = "DURATION", value_parser = parse_budget, help_heading = "Adaptive runs")]
    #[arg(conflicts_with_all = ["bounded", "complete"])]
    budget: Option<Duration>,
    /// Go on until N inputs have been sent; implies --adaptive
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), help_heading = "Adaptive runs")]
    #[arg(conflicts_with_all = ["bounded", "complete"])]
    max_inputs: Option<u64>,
    /// The seed for the order of the tests, for the probes and for exploring
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        help_heading = "Adaptive runs"
    )]
    seed: u64,

    #[command(flatten)]
    repeats: RepeatArgs,
    /// Run only the tests whose name contains TEXT; give it again for more
    #[arg(long, value_name = "TEXT", help_heading = "The tests")]
    filter: Vec<String>,
    /// Run only the tests that exercise the requirement `@ID`; give it again for more
    #[arg(long, value_name = "ID", help_heading = "The tests")]
    requirement: Vec<String>,
    /// Run every Nth test from the Ith on, with I from 1 to N
    #[arg(long, value_name = "I/N", help_heading = "The tests")]
    shard: Option<Shard>,
    /// Run a saved failure instead of the suite
    #[arg(long, value_name = "FILE", conflicts_with_all = ["filter", "requirement", "shard"], help_heading = "The tests")]
    pub(super) replay: Option<PathBuf>,
    /// Run only the suite, and do not go on past its bound after a pass
    #[arg(long, help_heading = "The tests")]
    no_explore: bool,
    /// Start no test after one has failed
    #[arg(long, help_heading = "The tests")]
    fail_fast: bool,
    /// Run N tests at once, each on its own process or connection
    #[arg(
        long,
        short,
        value_name = "N",
        default_value = "1",
        help_heading = "The tests"
    )]
    jobs: NonZeroUsize,

    /// The most time to spend on shrinking failures; 0 turns it off [default: 30s]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, help_heading = "Results")]
    shrink_time: Option<Duration>,
    /// Show the last messages each way with each failure
    #[arg(long, conflicts_with_all = ["model", "lockstep"], help_heading = "Results")]
    show_bytes: bool,
    /// List all that a pass assumes, as the JSON and the page do
    #[arg(long, help_heading = "Results")]
    assumptions: bool,
    /// Save the replay file of each failure in this folder
    #[arg(
        long,
        value_name = "DIR",
        default_value = "iots-failures",
        help_heading = "Results"
    )]
    pub(super) failures: PathBuf,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub(super) junit: Option<PathBuf>,
    /// Write the results as JSON; with no FILE, print them instead of the text
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub(super) json: Option<Option<PathBuf>>,
    /// Write the results as one HTML page, with coverage on the spec's diagram
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with = "replay",
        help_heading = "Results"
    )]
    pub(super) html: Option<PathBuf>,

    #[command(flatten)]
    pub(super) known: super::known::KnownArgs,
    #[command(flatten)]
    pub(super) suite: SuiteArgs,
    #[command(flatten)]
    pub(super) load: LoadArgs,
}

// How often a test is run, by `run` and by `serve`.
#[derive(clap::Args)]
pub(crate) struct RepeatArgs {
    /// Repeat each test that branches until it has looked N times after each trace that it shows [default: 10]
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "repeat",
        help_heading = "The tests"
    )]
    looks: Option<NonZeroU32>,
    /// Run each test that branches exactly N times instead
    #[arg(long, value_name = "N", help_heading = "The tests")]
    repeat: Option<NonZeroU32>,
    /// Repeat the tests that do not branch, too
    #[arg(long, help_heading = "The tests")]
    repeat_all: bool,
    /// Run a test again up to N times after a race, before it is inconclusive [default: 5]
    #[arg(long, value_name = "N", help_heading = "The tests")]
    retries: Option<u32>,
}

impl RepeatArgs {
    pub(crate) fn apply(&self, settings: &mut Settings) {
        settings.repeat = self.repeat;
        settings.looks = self.looks.unwrap_or(settings.looks);
        settings.repeat_all = self.repeat_all;
        settings.retries = self.retries.unwrap_or(settings.retries);
    }
}

impl Args {
    /// Whether an adaptive run was asked for.
    pub(super) fn is_adaptive(&self) -> bool {
        self.adaptive || self.budget.is_some() || self.max_inputs.is_some()
    }

    /// Whether only some of the tests are to run. That takes a fixed suite, so `guarantee relaxed` then stands for
    /// `--relaxed`, and otherwise for `--adaptive`.
    pub(super) fn selects_tests(&self) -> bool {
        self.shard.is_some() || !self.filter.is_empty() || !self.requirement.is_empty()
    }

    pub(super) fn settings(&self, alphabet: &Alphabet) -> Settings {
        let mut settings = Settings::default();
        settings.timing = self.system.timing(alphabet);
        settings.show_bytes = self.show_bytes;
        self.repeats.apply(&mut settings);
        settings.filters = self.filter.clone();
        settings.requirements = self.requirement.clone();
        settings.shard = self.shard;
        settings.fail_fast = self.fail_fast;
        settings.jobs = self.jobs;
        settings.shrink_time = self.shrink_time.unwrap_or(settings.shrink_time);
        (settings.budget, settings.max_inputs, settings.seed) =
            (self.budget, self.max_inputs, self.seed);
        settings.explore = !self.no_explore;
        settings.show_assumptions = self.assumptions;
        settings.echo_log = self.system.show_log;
        settings
    }

    /// The files that results are written to.
    pub(super) fn result_files(&self) -> impl Iterator<Item = (&PathBuf, Kind)> {
        let files = [
            (self.junit.as_ref(), Kind::Junit),
            (self.json.as_ref().and_then(Option::as_ref), Kind::Json),
            (self.html.as_ref(), Kind::Html),
        ];
        files
            .into_iter()
            .filter_map(|(path, kind)| Some((path?, kind)))
    }

    /// The command line that we were given, changed to replay `file`.
    pub(super) fn replay_command(&self, file: &Path) -> String {
        const DROPPED: [&str; 9] = [
            "--known",
            "--update-known",
            "--filter",
            "--requirement",
            "--shard",
            "--replay",
            "--junit",
            "--json",
            "--html",
        ];
        let mut given = std::env::args_os().skip(1);
        let mut words = vec![OsString::from("iotsc")];
        while let Some(word) = given.next().filter(|word| word != "--") {
            match word
                .to_string_lossy()
                .split('=')
                .next()
                .filter(|option| DROPPED.contains(option))
            {
                Some("--update-known") => {}
                Some("--json") if self.json == Some(None) => {}
                Some(option) if word == option => drop(given.next()),
                Some(_) => {}
                None if word == "--no-explore" || word == "--assumptions" => {}
                None => words.push(word.clone()),
            }
        }
        words.extend(["--replay".into(), file.into()]);
        if !self.system.command.is_empty() {
            words.push("--".into());
            words.extend(given.map(shell::without_secrets));
        }
        words
            .iter()
            .map(|word| shell::quote(word))
            .collect::<Vec<String>>()
            .join(" ")
    }
}

/// Unlike a limit on waiting, it may be longer than a day.
pub(crate) fn parse_budget(text: &str) -> Result<Duration, &'static str> {
    let time = humantime::parse_duration(text.trim())
        .ok()
        .filter(|time| !time.is_zero());
    time.ok_or("expected a duration above 0, with a unit, such as 90s, 20m or 8h")
}
