//! The arguments that say which system to reach, and how long to wait for it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use iots_core::Alphabet;
use iots_run::{Target, Timing, parse_duration};

use super::in_file;
use crate::console::Console;
use crate::load::{self, Loaded};
use crate::outcome::Failure;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("system").required(true).args(["model", "tcp", "target", "command"]))]
pub(crate) struct SystemArgs {
    /// A program to test, and its arguments; it talks on its standard streams
    #[arg(last = true, value_name = "CMD")]
    pub(crate) command: Vec<OsString>,

    /// Test a model, exactly, over all its output choices
    #[arg(long, value_name = "IMPL", help_heading = "The system")]
    pub(crate) model: Option<PathBuf>,
    /// Test the server at HOST:PORT
    #[arg(long, value_name = "ADDR", help_heading = "The system")]
    pub(crate) tcp: Option<String>,
    /// Test the system that a TOML target file describes
    #[arg(long, value_name = "FILE", help_heading = "The system")]
    pub(crate) target: Option<PathBuf>,
    /// Set a variable of the target file
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_variable, conflicts_with_all = ["model", "tcp", "command"], help_heading = "The system")]
    set: Vec<(String, String)>,
    /// Speak the lock-step protocol instead of the plain one
    #[arg(long, help_heading = "The system")]
    pub(crate) lockstep: bool,
    /// Copy what the system prints on standard error to ours
    #[arg(long, help_heading = "The system")]
    pub(crate) show_log: bool,

    /// The silence that counts as quiescence [default: 200ms, or far less for a spec with timers]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, help_heading = "Time")]
    quiescence: Option<Duration>,
    /// The limit for an output that is due [default: 2s], or for a lock-step reply [default: 10s]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, help_heading = "Time")]
    timeout: Option<Duration>,
    /// The limit for the system to start, accept a connection or reset [default: 10s]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, help_heading = "Time")]
    startup: Option<Duration>,
    /// How far the system may stray from the spec's windows and deadlines [default: a tenth of the shortest, from 20ms to 200ms]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, help_heading = "Time")]
    tolerance: Option<Duration>,
    /// Allow longer for one input or output, as in erase=5s; write '?NAME' or '!NAME' if it is both
    #[arg(long, value_name = "NAME=DURATION", value_parser = parse_slow, help_heading = "Time")]
    slow: Vec<(String, Duration)>,
}

impl SystemArgs {
    /// `model` is the file of `--model`.
    pub(crate) fn target(
        &self,
        alphabet: &Alphabet,
        model: Option<Loaded>,
        console: &Console,
    ) -> Result<Target, Failure> {
        let target = match (model, &self.tcp, &self.target) {
            (Some(model), _, _) => Target::model(model.implementation(console)?),
            (_, Some(address), _) => Target::tcp(address),
            (_, _, Some(path)) => {
                let folder = path.parent().unwrap_or(Path::new(""));
                let text = load::text(path, console)?;
                let target = Target::from_toml_with(&text, folder, alphabet, &self.set)
                    .map_err(|error| in_file(path, error))?;
                for warning in target.warnings() {
                    let Failure { message, help, .. } = in_file(path, warning.clone());
                    let words: Vec<String> = message.into_iter().chain(help).collect();
                    console.warning(&words.join("; "));
                }
                target
            }
            (None, None, None) => Target::command(&self.command),
        };
        Ok(if self.lockstep {
            target.lockstep()?
        } else {
            target
        })
    }

    /// The same live system for any actions, or `None` for those that its target file cannot carry. Nothing is printed.
    pub(super) fn retargeter<'a>(
        &'a self,
        target: Option<&'a Target>,
    ) -> impl Fn(&Alphabet) -> Option<Target> + 'a {
        let text = self.target.as_deref().and_then(load::text_if_readable);
        move |alphabet: &Alphabet| {
            let Some(path) = &self.target else {
                return target.cloned();
            };
            let folder = path.parent().unwrap_or(Path::new(""));
            let own = Target::from_toml_with(text.as_ref()?, folder, alphabet, &self.set).ok()?;
            if self.lockstep {
                own.lockstep().ok()
            } else {
                Some(own)
            }
        }
    }

    /// Whether an option says how to talk to the system.
    pub(crate) fn has_settings(&self) -> bool {
        let times = [self.quiescence, self.timeout, self.startup, self.tolerance];
        let has_times = times.iter().any(Option::is_some) || !self.slow.is_empty();
        has_times || self.lockstep || self.show_log || !self.set.is_empty()
    }

    pub(crate) fn timing(&self, alphabet: &Alphabet) -> Timing {
        let mut timing = Timing::default();
        timing.startup = self.startup;
        timing.timeout = self.timeout;
        timing.quiescence = self.quiescence;
        timing.tolerance = self.tolerance;
        for (name, limit) in &self.slow {
            let (is_input, is_output) = (
                alphabet.find_input(name).is_some(),
                alphabet.find_output(name).is_some(),
            );
            let (input, output): (Option<&str>, Option<&str>) = match name.split_at_checked(1) {
                _ if is_input || is_output => (is_input.then_some(name), is_output.then_some(name)),
                Some(("?", input)) => (Some(input), None),
                Some(("!", output)) => (None, Some(output)),
                _ => (Some(name), None),
            };
            timing
                .slow_inputs
                .extend(input.map(|name| (name.to_owned(), *limit)));
            timing
                .slow_outputs
                .extend(output.map(|name| (name.to_owned(), *limit)));
        }
        timing
    }
}

pub(crate) fn parse_variable(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .ok_or("expected NAME=VALUE, such as host=staging")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn parse_slow(text: &str) -> Result<(String, Duration), String> {
    let (name, limit) = text
        .rsplit_once('=')
        .ok_or("expected NAME=DURATION, such as erase=5s")?;
    Ok((
        name.to_owned(),
        parse_duration(limit).map_err(|error| error.to_string())?,
    ))
}
