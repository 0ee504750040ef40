//! The options that shape a suite, and building it.

use iots_core::{Analysis, Options, Suite};

use crate::console::Console;
use crate::outcome::Failure;

/// What kind of suite to build.
#[derive(clap::Args)]
pub(crate) struct SuiteArgs {}

impl SuiteArgs {
    /// Whether the user gave any of these options.
    pub(crate) fn any_given(&self) -> bool {
        false
    }
}

/// Builds the suite, with a progress bar if that takes long.
pub(crate) fn suite(analysis: &Analysis, _args: &SuiteArgs, _console: &Console) -> Result<Suite, Failure> {
    analysis.suite(&Options::default()).map_err(|error| Failure::trouble(error.to_string()))
}

/// The suite's size and guarantee in plain words, on several lines.
pub(crate) fn summary(_analysis: &Analysis, suite: &Suite) -> String {
    format!("{}\n", suite.guarantee())
}

/// The same as a JSON object, for `--json`.
pub(crate) fn json_summary(_analysis: &Analysis, _suite: &Suite) -> serde_json::Map<String, serde_json::Value> {
    serde_json::Map::new()
}
