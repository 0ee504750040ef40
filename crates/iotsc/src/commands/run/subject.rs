//! What a run tests against: a saved suite, the suite of a spec, or the spec itself in an adaptive run.

use std::time::Duration;

use indicatif::HumanDuration;
use iots_core::adaptive::Planner;
use iots_core::{Analysis, Suite};
use iots_run::{Known, Replay, Report, Settings, Stages, Target};

use super::progress::Bar;
use super::{Args, known};
use crate::console::Console;
use crate::load::{self, Loaded, Role};
use crate::outcome::Failure;
use crate::words::{count, roughly};
use crate::{files, generate};

/// A run gets a warning if it has more tests, or takes longer.
const MANY_TESTS: usize = 50_000;
const LONG: Duration = Duration::from_secs(300);

pub(super) struct Subject {
    /// For an adaptive run it has no tests.
    pub(super) suite: Suite,
    /// `None` for a saved suite.
    pub(super) spec: Option<(Loaded, Analysis)>,
    pub(super) is_adaptive: bool,
}

impl Subject {
    /// Also gives the file of `--model`.
    pub(super) fn load(args: &Args, console: &Console) -> Result<(Self, Option<Loaded>), Failure> {
        let path = &args.spec;
        if files::has_extension(&files::without_gz(path), "json") {
            if args.suite.any_given() || args.is_adaptive() {
                return Err(Failure::trouble(format!(
                    "`{}` is a saved suite, so its tests are fixed",
                    path.display()
                ))
                .with_help("give the spec instead, or build the suite again with these options"));
            }
            let suite = load::suite(path, console)?;
            let model = args
                .system
                .model
                .as_ref()
                .map(|model| load::model(model, &args.load, console))
                .transpose()?;
            return Ok((
                Self {
                    suite,
                    spec: None,
                    is_adaptive: false,
                },
                model,
            ));
        }
        let (spec, model) = match &args.system.model {
            Some(model) => load::specs(
                [(path, Role::Spec), (model, Role::Model)],
                &args.load,
                console,
            )
            .map(|[spec, model]| (spec, Some(model)))?,
            None => (load::spec(path, &args.load, console)?, None),
        };
        let spec = with_values_for(spec, args, console);
        let analysis = spec.analyse(console)?;
        let is_adaptive_by_spec = args.suite.is_relaxed_by_spec(&analysis) && !args.selects_tests();
        let fixed = if args.is_adaptive() || is_adaptive_by_spec {
            None
        } else {
            fixed_suite(&spec, &analysis, args, console)?
        };
        let is_adaptive = fixed.is_none();
        let suite = fixed.unwrap_or_else(|| Planner::frame_for(&analysis, 0));
        Ok((
            Self {
                suite,
                spec: Some((spec, analysis)),
                is_adaptive,
            },
            model,
        ))
    }

    pub(super) fn run(
        &self,
        args: &Args,
        target: &Target,
        settings: &Settings,
        known: Option<&Known>,
        console: &Console,
    ) -> Result<Report, Failure> {
        iots_run::supervise()?;
        let bar = Bar::new(settings, console);
        let tell = &|first: &Report, rest: Duration| {
            bar.interrupt(|| console.note(&self.interim(first, rest)))
        };
        let may_stage = !self.is_adaptive && args.suite.may_settle();
        let stages = (self.spec.as_ref())
            .map(|(_, analysis)| Stages { analysis, tell })
            .filter(|own| {
                may_stage && own.is_quicker(&args.suite.options(), &self.suite, target, settings)
            });
        bar.interrupt(|| self.warn_if_long(args, target, settings, stages.is_some(), console));

        let mut rounds = known::rounds(args, self, known);
        if let Some(stages) = stages {
            rounds = rounds.stages(stages);
        }
        Ok(rounds.run(target, settings, &|progress| bar.show(progress))?)
    }

    /// What the adaptive run has shown, and what the complete suite will take.
    fn interim(&self, first: &Report, rest: Duration) -> String {
        let tests = count(self.suite.len(), "test");
        let time = HumanDuration(rest.max(Duration::from_secs(1)));
        let sequel =
            format!("The complete suite follows, with {tests}, and will take about {time} or more");
        if first.shows_conformance() {
            let shown = first.shown_in_words();
            format!("an adaptive run came first. {shown} {sequel}. Ctrl-C keeps that bound.")
        } else {
            format!("an adaptive run came first. It found no fault, but earned no bound. {sequel}.")
        }
    }

    /// Says how long a long run will be, and names the quicker way.
    fn warn_if_long(
        &self,
        args: &Args,
        target: &Target,
        settings: &Settings,
        is_staged: bool,
        console: &Console,
    ) {
        if self.is_adaptive || settings.replay.is_some() || settings.is_filtered() {
            return;
        }
        let Some(time) = iots_run::least_time(&self.suite, target, settings) else {
            return;
        };
        if time < LONG && self.suite.len() <= MANY_TESTS {
            return;
        }
        let relaxed = self
            .spec
            .as_ref()
            .and_then(|(_, analysis)| analysis.relaxed_size(&args.suite.options_for(analysis)));
        let quicker = match relaxed.filter(|&size| size < self.suite.input_symbols() / 2) {
            Some(size) if is_staged => format!(
                "`--adaptive` needs about {} steps, so that run comes first",
                roughly(size)
            ),
            Some(size) => format!("`--adaptive` needs about {} steps", roughly(size)),
            None if self.spec.is_some() => {
                "`--jobs` runs tests side by side, and `--budget` sets the time".to_owned()
            }
            None => "`--jobs` runs tests side by side".to_owned(),
        };
        let (tests, time) = (count(self.suite.len(), "test"), HumanDuration(time));
        console.warning(&format!(
            "the suite has {tests}, which will take about {time} or more; {quicker}"
        ));
    }
}

/// The spec with the sampled values that this run needs: also those of a failure to replay, which exploring may have
/// found, or only those of earlier releases, if the target file was written for them and cannot send the others.
fn with_values_for(mut spec: Loaded, args: &Args, console: &Console) -> Loaded {
    if spec.spec.alphabet().coverage().is_none() {
        return spec;
    }
    if args.system.target.is_some()
        && let Some(earlier) = spec.without_masks()
    {
        let target = args.system.retargeter(None);
        if target(spec.spec.alphabet()).is_none() && target(earlier.spec.alphabet()).is_some() {
            console.warning("the target file cannot send the values that the spec's bit masks call for, so the suite does without them");
            spec = earlier;
        }
    }

    let text = args.replay.as_deref().and_then(load::text_if_readable);
    let mut names = text.map(|own| Replay::inputs_in(&own)).unwrap_or_default();
    names.retain(|name| spec.spec.alphabet().find_input(name).is_none());
    if names.is_empty() {
        return spec;
    }
    spec.with_inputs(names).unwrap_or(spec)
}

/// `None` if the complete suite is too large, and an adaptive run may do better.
fn fixed_suite(
    loaded: &Loaded,
    analysis: &Analysis,
    args: &Args,
    console: &Console,
) -> Result<Option<Suite>, Failure> {
    let options = args.suite.options_for(analysis);
    let outcome = match args.suite.reason_to_adapt(analysis) {
        Some(error) => Err(error),
        None => generate::try_suite(analysis, &options, console),
    };
    let error = match outcome {
        Ok(suite) => return Ok(Some(suite)),
        Err(error) => error,
    };

    let may_adapt = error.is_too_large() && args.suite.may_settle() && analysis.can_relax(&options);
    if !may_adapt {
        return Err(generate::refuse(
            loaded, analysis, &options, &error, console,
        ));
    }
    if args.replay.is_none() {
        let sequel = Some("this run is adaptive instead");
        loaded.print_too_large(analysis, &options, &error, sequel, console);
    }
    Ok(None)
}
