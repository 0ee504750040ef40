//! The two kinds of run, and setting one up for its target.

use std::sync::Arc;

use iots_core::adaptive::{self, Planner};
use iots_core::{Analysis, Conformance, Implementation, Model, Options, Suite};

use crate::engine::adaptive::Adaptive;
use crate::engine::automata::Automata;
use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::engine::exact::{self, Exact};
use crate::engine::remote::Remote;
use crate::engine::runner::Runner;
use crate::engine::source::{Selection, Single, TestId, TestSource};
use crate::engine::tester::Subject;
use crate::report::Basis;
use crate::simulator::Modelled;
use crate::target::{Codec, Kind};
use crate::transport::Showing;
use crate::transport::object::Object;
use crate::{Error, Progress, Report, Settings, Target, Verdict, explore, transport};

const MAX_JOBS: usize = 256;

/// What the two kinds of run decide differently.
struct Work<'a> {
    source: Box<dyn TestSource + 'a>,
    jobs: usize,
    budget: Budget,
    /// See [`exact_model`].
    exact: Option<&'a Model>,
    remote: Option<&'a Remote<'a>>,
}

/// Runs a suite against a system, and [explores](Settings::explore) if it passes. An error means that nothing was run; a harness that breaks later is in the report.
pub fn run(
    suite: &Suite,
    target: &Target,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Report, Error> {
    let source: Box<dyn TestSource> = match &settings.replay {
        Some(replay) => Box::new(Single::new(TestId(0), replay.test.clone())),
        None if settings.goes_on() => {
            return Err(Error::settings(
                "a budget needs an adaptive run, and the tests of a suite are fixed",
            ));
        }
        None => Box::new(Selection::new(suite, settings.select(suite)?)),
    };
    let jobs = settings.jobs.get().min(source.total());
    let exact = exact_model(target, suite.model());
    let work = Work {
        source,
        jobs,
        budget: Budget::new(None, None),
        exact,
        remote: None,
    };
    let report = start(suite, target, settings, progress, work)?;
    Ok(explore::after(report, suite, target, progress))
}

/// Runs the tests of a source on a live system. `frame` has their model.
pub(crate) fn run_source<'a>(
    frame: &Suite,
    target: &Target,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
    source: Box<dyn TestSource + 'a>,
    budget: Budget,
) -> Result<Report, Error> {
    let work = Work {
        source,
        jobs: settings.jobs.get(),
        budget,
        exact: None,
        remote: None,
    };
    start_once(frame, target, settings, progress, work)
}

/// Runs a suite in which one test stands for a remote one.
pub(crate) fn run_remote(
    suite: &Suite,
    target: &Target,
    settings: &Settings,
    remote: &Remote<'_>,
) -> Result<Report, Error> {
    let work = Work {
        source: Box::new(Selection::new(suite, settings.select(suite)?)),
        jobs: 1,
        budget: Budget::new(None, None),
        exact: None,
        remote: Some(remote),
    };
    start_once(suite, target, settings, &|_| {}, work)
}

/// Tests a system with no suite made beforehand: it follows the choices that the system makes, and so copes with specs
/// whose complete suite is far too large. [`Report::shown`] gives the bound that it has earned. With a
/// [budget](Settings::budget) it goes on to higher bounds and random probes.
pub fn run_adaptive(
    analysis: &Analysis,
    options: &Options,
    target: &Target,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Report, Error> {
    let frame = Planner::frame_for(analysis, options.extra_states);
    if settings.replay.is_some() {
        return run(&frame, target, settings, progress);
    }
    let mut plan = adaptive::Settings::default();
    plan.options = options.clone();
    (plan.goes_on, plan.repeats_all, plan.seed) =
        (settings.goes_on(), settings.repeat_all, settings.seed);
    let exact = exact_model(target, Some(analysis.model()));
    plan.looks = if exact.is_some() {
        1
    } else {
        settings.repeat.unwrap_or(settings.looks).get()
    };
    let budget = Budget::new(settings.budget, settings.max_inputs);
    let planner = Planner::new(analysis, &plan);
    if settings.shard.is_some() || settings.is_filtered() {
        let verb = if settings.shard.is_some() {
            "split into shards"
        } else {
            "filtered"
        };
        let why = match settings.goes_on() {
            true => "it goes on for as long as its budget lasts",
            false if planner.is_fixed() => {
                plan.options.relaxed = true;
                return run(&analysis.suite(&plan.options)?, target, settings, progress);
            }
            false => "its tests depend on the choices that the system has shown in earlier ones",
        };
        return Err(
            Error::settings(format!("this adaptive run cannot be {verb}: {why}")).with_help(
                "use --jobs to run its tests side by side, or --relaxed for a fixed suite",
            ),
        );
    }
    let source = Box::new(Adaptive::new(
        planner,
        exact.map(|model| Implementation::new(model, frame.alphabet())),
    ));
    let work = Work {
        source,
        jobs: settings.jobs.get(),
        budget,
        exact,
        remote: None,
    };
    let report = start(&frame, target, settings, progress, work)?;
    Ok(explore::after(report, &frame, target, progress))
}

/// The target's model, if its verdicts can be worked out exactly. Timers have to be measured, and so do deadlines that
/// are not plainly kept.
fn exact_model<'a>(target: &'a Target, spec: Option<&Arc<Model>>) -> Option<&'a Model> {
    let Kind::Model(model) = &target.kind else {
        return None;
    };
    let Some(spec) = spec.filter(|spec| spec.is_timed()) else {
        return Some(model);
    };
    let has_doubt = || {
        let implementation = Implementation::new(model, spec.alphabet());
        implementation.doubt_on_time(spec).is_some()
    };
    (!spec.has_timers() && !has_doubt()).then_some(model)
}

/// Runs the tests. A timed model takes only some of its ways in them, so one that passes is also checked exactly.
fn start(
    suite: &Suite,
    target: &Target,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
    work: Work<'_>,
) -> Result<Report, Error> {
    let is_measured = work.exact.is_none();
    let report = start_once(suite, target, settings, progress, work)?;
    let (Kind::Model(model), Some(spec)) = (&target.kind, suite.model()) else {
        return Ok(report);
    };
    if !is_measured || !settings.has_exact_check() || report.verdict() != Verdict::Pass {
        return Ok(report);
    }

    let conformance = Implementation::new(model, suite.alphabet()).conformance(spec);
    if !matches!(conformance, Ok(Conformance::Differs { .. })) {
        return Ok(report);
    }
    let work = Work {
        source: Box::new(Selection::new(suite, settings.select(suite)?)),
        jobs: 1,
        budget: Budget::new(None, None),
        exact: Some(model),
        remote: None,
    };
    start_once(suite, target, settings, progress, work)
}

fn start_once(
    suite: &Suite,
    target: &Target,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
    Work {
        source,
        jobs,
        budget,
        exact,
        remote,
    }: Work<'_>,
) -> Result<Report, Error> {
    if jobs > MAX_JOBS {
        return Err(Error::settings(format!(
            "{jobs} jobs are more than the limit of {MAX_JOBS}"
        )));
    }
    let limits = target.limits(&settings.timing, suite)?;
    let automata = Automata::new(suite);
    let in_process = || Context::in_process(suite, &limits, automata.knowledge());
    let context = &in_process();
    let budget = &budget;
    match &target.kind {
        Kind::Model(model) if exact.is_none() => {
            // Each repeat takes other ends of the windows.
            let settings = &Settings {
                repeat_all: true,
                ..settings.clone()
            };
            let subject = &|| Subject::Live(Box::new(Modelled::new(model, suite.alphabet())));
            Runner {
                context,
                settings,
                jobs,
                budget,
                subject,
                progress,
            }
            .run(source, None, Basis::Object)
        }
        Kind::Model(model) => {
            let implementation = Implementation::new(model, suite.alphabet());
            let conformance = suite.model().map(|spec| implementation.conformance(spec));
            let counterexample = match (&conformance, suite.model()) {
                (Some(Ok(found)), Some(spec)) if settings.has_exact_check() => {
                    exact::counterexample(spec, found)
                }
                _ => None,
            };
            let conforms = conformance
                .map(|found| matches!(found, Ok(Conformance::Conforms { refusal: None, .. })));
            let basis = Basis::Model {
                input_states: model.input_states().count(),
                conforms,
            };
            let subject = &|| Subject::Model(Exact::new(suite, model));
            Runner {
                context,
                settings,
                jobs,
                budget,
                subject,
                progress,
            }
            .run(source, counterexample, basis)
        }
        Kind::Live(setup) => {
            if jobs > 1 && setup.is_shared() {
                let message = "the jobs would start or reset one system under each other's tests";
                return Err(Error::settings(message).with_help(setup.help_for_jobs()));
            }
            let codec = Codec::new(setup, suite.system_alphabet())?;
            let context = &Context {
                remote,
                ..in_process().connected(setup, &codec)
            };
            let (wiring, showing) = (
                setup.wiring(suite),
                Showing {
                    log: settings.echo_log,
                    bytes: settings.show_bytes,
                },
            );
            let basis = if setup.lockstep {
                Basis::Lockstep
            } else {
                Basis::Timed(limits.clone(), wiring)
            };
            let subject =
                &|| Subject::Live(transport::open(setup, &codec, &limits, wiring, showing));
            Runner {
                context,
                settings,
                jobs,
                budget,
                subject,
                progress,
            }
            .run(source, None, basis)
        }
        Kind::Object(factory) => {
            let subject = &|| {
                Subject::Live(Box::new(Object::new(
                    factory,
                    suite.alphabet(),
                    settings.echo_log,
                )))
            };
            Runner {
                context,
                settings,
                jobs,
                budget,
                subject,
                progress,
            }
            .run(source, None, Basis::Object)
        }
    }
}
