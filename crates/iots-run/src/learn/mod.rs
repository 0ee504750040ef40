//! Learning a spec from a system. The algorithm is in `iots-core`; here are the system's side and the result.

mod actions;
mod answers;
mod exposure;
mod journal;
mod order;
mod teacher;
mod written;

use std::path::PathBuf;
use std::time::Duration;

use iots_core::adaptive::learning::{Goal, Halt, Learner, MAX_TRACES, Reference};
use iots_core::wording::{count, grouped};
use iots_core::{Action, Alphabet, Analysis, Guarantee, InputId, Spec, Suite};
use iots_verdict::{Knowledge, Link};

use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::mask_secrets;
use crate::simulator::Modelled;
use crate::target::{Codec, Discoveries, Kind};
use crate::transport::object::Object;
use crate::transport::{Showing, Transport};
use crate::{Error, ErrorKind, Target, Timing, transport};
use answers::Answers;
use journal::Journal;
use teacher::{Stop, SystemTeacher};

/// What to learn, and how far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LearnSettings {
    /// The name of the spec.
    pub name: String,
    /// The inputs, and the outputs that are known. Any other reply becomes a new output.
    pub alphabet: Alphabet,
    /// Inputs that the spec declares, since its target file has them, but which are never sent.
    #[doc(hidden)]
    pub unasked: Vec<Action>,
    /// How many more states than the result the system may have. The default is 2.
    pub extra_states: usize,
    /// How long to go on looking for further states after that.
    pub budget: Option<Duration>,
    /// The most states to find. The default is 1,000.
    pub max_states: usize,
    /// The seed of the probes and of the order of tests.
    pub seed: u64,
    /// A file that keeps each query, so that a run can go on from where another stopped.
    pub journal: Option<PathBuf>,
    /// Limits on time. They override those of a target file.
    pub timing: Timing,
    /// Whether what the system's processes log is copied to standard error.
    pub echo_log: bool,
}

/// How far learning has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LearningProgress {
    /// The states that have been found.
    pub states: usize,
    /// The resets so far, one for each query.
    pub resets: u64,
    /// The inputs so far.
    pub inputs: u64,
    /// A system with at most so many states behaves just as the present hypothesis does.
    pub bound: Option<usize>,
}

/// What has been learned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learned {
    /// The spec. Its doc comment says what it is guaranteed for.
    pub spec: Spec,
    /// Its states and its bound, and what they cost. With no bound, it is only the best guess so far.
    pub progress: LearningProgress,
    /// The queries that came from the journal.
    pub recalled: usize,
    /// The replies that no output of the alphabet names, with any values, which have become outputs.
    pub new_outputs: Vec<String>,
    /// A warning for each part of an output that seems to be a secret, and is in the spec as it came.
    pub exposures: Vec<String>,
    /// The answers that differed once, and never again when they were asked for.
    pub slips: Vec<String>,
}

impl LearnSettings {
    /// The defaults.
    pub fn new(name: impl Into<String>, alphabet: Alphabet) -> Self {
        Self {
            name: name.into(),
            alphabet,
            unasked: Vec::new(),
            extra_states: 2,
            budget: None,
            max_states: 1000,
            seed: 0,
            journal: None,
            timing: Timing::default(),
            echo_log: false,
        }
    }
}

/// Learns how a system answers each input in each state. `like` is a spec that it is thought to be like, which saves
/// questions and names the states. An error of kind [`ErrorKind::Behaviour`] is a finding about the system.
pub fn learn(
    settings: &LearnSettings,
    like: Option<&Analysis>,
    target: &Target,
    progress: &dyn Fn(LearningProgress),
) -> Result<Learned, Error> {
    let alphabet = &settings.alphabet;
    if alphabet.inputs().is_empty() {
        return Err(Error::settings("there is no input to learn with"));
    }
    let frame = Suite::from_tests(
        &settings.name,
        alphabet.clone(),
        None,
        Guarantee::new(false, 0, 0),
        Vec::new(),
    )?;
    let limits = target.limits(&settings.timing, &frame)?;
    let discoveries = Discoveries::default();
    let has_channels =
        matches!(&target.kind, Kind::Live(setup) if setup.wiring(&frame).has_channels);
    let learn = |system: &mut dyn Transport, context: &Context<'_>| {
        let answers = Answers::new(alphabet, &discoveries);
        learn_from(
            settings,
            like,
            system,
            answers,
            has_channels,
            context,
            progress,
        )
    };
    let context = Context::in_process(&frame, &limits, Knowledge::Nothing);
    match &target.kind {
        Kind::Model(model) => learn(&mut Modelled::new(model, alphabet), &context),
        Kind::Object(factory) => learn(
            &mut Object::new(factory, alphabet, settings.echo_log),
            &context,
        ),
        Kind::Live(setup) => {
            let setup = &setup.narrowed(alphabet);
            let codec = Codec::new(setup, alphabet)?.naming_messages(&discoveries);
            let showing = Showing {
                log: settings.echo_log,
                bytes: false,
            };
            let mut system = transport::open(setup, &codec, &limits, setup.wiring(&frame), showing);
            learn(&mut *system, &context.connected(setup, &codec))
        }
    }
}

fn learn_from(
    settings: &LearnSettings,
    like: Option<&Analysis>,
    system: &mut dyn Transport,
    mut answers: Answers<'_>,
    has_channels: bool,
    context: &Context<'_>,
    progress: &dyn Fn(LearningProgress),
) -> Result<Learned, Error> {
    let reference = like.map(|analysis| {
        let theirs = analysis.model().alphabet();
        let inputs: Vec<Option<InputId>> = settings
            .alphabet
            .inputs()
            .iter()
            .map(|input| theirs.find_input(&input.name))
            .collect();
        Reference::new(analysis, &inputs, |outputs| {
            answers.of_events(theirs, outputs)
        })
    });
    let LearnSettings {
        extra_states,
        max_states,
        seed,
        ..
    } = *settings;
    let (inputs, goes_on) = (settings.alphabet.inputs().len(), settings.budget.is_some());
    let mut learner = Learner::new(Goal {
        inputs,
        extra_states,
        goes_on,
        max_states,
        seed,
        reference: reference.clone(),
    });
    let (journal, recalled) = match &settings.journal {
        Some(path) => Journal::open(path, &mut answers, &mut learner)
            .map(|(journal, recalled)| (Some(journal), recalled))?,
        None => (None, Default::default()),
    };
    let mut teacher = SystemTeacher::new(
        context,
        system,
        answers,
        journal,
        Budget::new(settings.budget, None),
        progress,
    );
    let halt = teacher
        .check_recalled(&recalled.latest)
        .map_err(Halt::Teacher)
        .and_then(|()| learner.run(&mut teacher))
        .err();
    let has_bound = learner.result().is_some_and(|(_, bound)| bound.is_some());
    match halt {
        None | Some(Halt::Teacher(Stop::Budget)) => {}
        Some(Halt::Teacher(Stop::Interrupted) | Halt::TooManyTraces) if has_bound => {}
        Some(Halt::Teacher(Stop::Interrupted)) => {
            return Err(Error::of(
                ErrorKind::Interrupted,
                "learning was interrupted",
            ));
        }
        Some(Halt::Teacher(Stop::Failed(error))) => return Err(error),
        Some(Halt::TooManyStates) => {
            return Err(Error::settings(format!("the system has more than {}, the limit", count(max_states, "state")))
                .with_help(
                    "if it counts or stores without end, leave out the inputs that let it; or raise --max-states",
                ));
        }
        Some(Halt::TooManyTraces) => {
            return Err(Error::settings(format!(
                "the answers pass the limit of {} inputs",
                grouped(MAX_TRACES)
            ))
            .with_help(SMALLER));
        }
        Some(Halt::NoSuite(error)) => {
            return Err(
                Error::settings(format!("the hypothesis cannot be tested: {error}"))
                    .with_help(SMALLER),
            );
        }
    }
    let (hypothesis, bound) = learner.result().ok_or_else(|| {
        Error::of(
            ErrorKind::Interrupted,
            "the budget was spent before the first hypothesis",
        )
    })?;
    let names = reference
        .map(|reference| reference.names(hypothesis))
        .unwrap_or_default();
    let rows = hypothesis.rows();
    let provisos = written::Provisos {
        quiescence: (context.kernel.link == Link::Free).then_some(context.limits.quiescence),
        has_channels,
        trusted: recalled.queries - recalled.latest.len(),
        slips: teacher.slips.len(),
    };
    let doc = written::guarantee(rows.len(), bound, &provisos);
    let (spec, new_outputs) = written::spec(settings, &doc, &rows, &names, &teacher)?;
    let progress = LearningProgress {
        states: rows.len(),
        bound,
        ..teacher.progress
    };
    Ok(Learned {
        exposures: exposure::warnings(&settings.alphabet, spec.alphabet()),
        spec,
        progress,
        recalled: recalled.queries,
        new_outputs,
        slips: teacher
            .slips
            .iter()
            .map(|slip| mask_secrets(slip))
            .collect(),
    })
}

const SMALLER: &str = "lower --extra-states, or learn with fewer inputs";
