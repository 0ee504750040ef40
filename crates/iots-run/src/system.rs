//! An object of this program as the system under test.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use iots_core::adaptive::Planner;
use iots_core::{Analysis, Options, Spec};

use crate::{Error, ErrorKind, Report, Rounds, Settings, Target};

/// An object that is tested in process. The [front page](crate) has an example.
///
/// Inputs and outputs go by their names in the spec, such as `coin` or `set(1)`. The object acts only when it is
/// called, so no clock decides a verdict. A panic is a crash, and fails the test.
pub trait System {
    /// Takes an input, and adds the outputs that answer it.
    fn input(&mut self, input: &str, outputs: &mut Outputs);

    /// Lets time pass: the tester waits, and has seen every output so far. A running timer should expire, and add its
    /// outputs. Adding none is quiescence, which is all that the default does.
    fn wait(&mut self, _outputs: &mut Outputs) {}

    /// Lets up to this much virtual time pass, stops at the first timer that adds an output, and says how much has passed.
    /// An object that does so has the spec's windows checked, in no real time, and is never asked to [`wait`](Self::wait).
    /// The default, `None`, is for one that has no virtual clock.
    fn advance(&mut self, _time: Duration, _outputs: &mut Outputs) -> Option<Duration> {
        None
    }

    /// Whether the object can take this input now. If not, the test is inconclusive. By default it always can.
    fn accepts(&self, _input: &str) -> bool {
        true
    }
}

/// The outputs that a [`System`] has given, and the tester has yet to see.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    pub(crate) names: VecDeque<String>,
}

impl Outputs {
    /// Gives an output, after any others. A name that the spec does not have fails the test.
    pub fn push(&mut self, output: impl Into<String>) {
        self.names.push_back(output.into());
    }
}

/// Builds the default suite of a spec, and runs it with the default settings on objects that `new` makes.
/// If it passes, the run [explores](Settings::explore) past its bound, and after a failure it [goes on](Rounds) to the rest.
/// If that suite is too large, or the spec has `guarantee relaxed`, the run is [adaptive](crate::run_adaptive).
///
/// For extra states or other settings, give [`Target::object`] to [`run`](crate::run).
pub fn check<S: System + 'static>(
    spec: &Arc<Spec>,
    new: impl Fn() -> S + Send + Sync + 'static,
) -> Result<Report, Error> {
    let analysis = Analysis::new(Arc::clone(spec)).map_err(without_suite)?;
    let options = Options::default();
    let target = Target::object(new);
    let settings = Settings::default();
    let run = |rounds: Rounds<'_>| {
        rounds
            .options(options.clone())
            .run(&target, &settings, &|_| ())
    };
    let adapt = || run(Rounds::new(&Planner::frame_for(&analysis, 0)).adaptive(&analysis));
    if spec.claims().is_relaxed {
        return adapt();
    }

    match analysis.suite(&options) {
        Ok(suite) => run(Rounds::new(&suite)),
        Err(error) if error.is_too_large() => adapt(),
        Err(error) => Err(without_suite(error)),
    }
}

fn without_suite(error: iots_core::Error) -> Error {
    Error::of(ErrorKind::Spec, format!("the spec has no suite: {error}"))
}
