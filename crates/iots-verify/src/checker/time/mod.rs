//! Time. A run judges by the suite's copy of the spec, and its bound is earned on the timed model that was sampled from
//! that copy. Both are checked here against the spec that was given.
//!
//! | module | job |
//! |---|---|
//! | `zone` | Sets of clock values. |
//! | `rules` | What one configuration can do. |
//! | `situations` | The sets of configurations that fit a trace. |
//! | `moves` | What the events and pauses of a suite mean for those. |
//! | `copy` | Compares the suite's copy of the spec with the spec. |
//! | `model` | Checks the timed model against the situations. |
//! | `fit` | Checks the tests against the situations. |
//! | `walk` | The search that the last three share. |

mod copy;
mod fit;
mod model;
mod moves;
mod rules;
mod situations;
#[cfg(test)]
mod tests;
mod walk;
mod zone;

use std::time::Duration;

use iots_core::{Event, InputId, Spec, Suite};

use super::automaton::Automaton;
pub(crate) use copy::Difference;
use moves::{Follower, Pauses};
use situations::Limit;

/// Why what a suite says of time cannot be relied on. Events are in the suite's ids, unless that is noted.
#[derive(Debug)]
pub(crate) enum Flaw {
    /// A conforming system can fail the test of this name, after this trace.
    Unsound(String, Vec<Event>, Failure),
    /// After this trace, the suite's copy differs from the spec about an event, or about an internal step. Both are in
    /// the spec's ids.
    Copy(Vec<Event>, Option<Event>, Difference),
    /// A pause is not what its name says.
    MisnamedPause(InputId),
    /// After this trace, the timed model departs from the spec.
    Model(Vec<Event>, Departure),
    /// After this trace, the test of this name does. The monitor never fails a system for that.
    Test(String, Vec<Event>, Departure),
    /// The work or the memory ran out.
    Limit,
}

/// How a state of the model, or a node of a test, departs from its situation.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Departure {
    /// It has an event that the situation lacks.
    Extra(Event),
    /// It lacks an event of the situation, which is in the spec's ids.
    Lacks(Event),
    /// It has a pause that is no wait.
    Idles(Event),
    /// It has no wait.
    NoWait,
}

/// What a run fails a conforming system for.
#[derive(Debug)]
pub(crate) enum Failure {
    /// An observation that the spec allows, in the spec's ids.
    Forbidden(Event),
    /// Its answer to an input that the spec leaves unspecified.
    Unspecified(Event),
    /// An output that comes as early as the spec allows.
    Early(Event),
    /// An output that comes as late as the spec allows.
    Late(Event),
    /// An output that misses this deadline, and keeps the spec's.
    Slow(Event, Duration),
}

impl From<Limit> for Flaw {
    fn from(_: Limit) -> Self {
        Self::Limit
    }
}

/// Checks that a run of the suite judges by the spec. `model` is the suite's own spec, which is sampled if it has timers.
pub(crate) fn check_copy(spec: &Spec, suite: &Suite, model: &Spec) -> Result<(), Flaw> {
    let Err(flaw) = copy::compare(spec, model.written()) else {
        return Ok(());
    };

    // The suite is not proved in any case. It is unsound if some test meets a point at which the copy is stricter.
    let pauses = Pauses::of(model)?;
    let mut spec = Follower::new(spec, suite.alphabet(), &pauses);
    let mut copy = Follower::new(model.written(), suite.alphabet(), &pauses);
    for test in suite.tests() {
        match fit::failure(&test, &mut spec, &mut copy) {
            Ok(Some((trace, failure))) => {
                return Err(Flaw::Unsound(test.name().to_owned(), trace, failure));
            }
            Ok(None) => {}
            Err(Limit) => break,
        }
    }
    Err(flaw)
}

/// Checks the automaton of the suite's sampled spec, and each test, against the situations of the spec. It says whether
/// a situation withholds an input, so that uioco is weaker than ioco.
pub(crate) fn check_model(
    spec: &Spec,
    suite: &Suite,
    model: &Spec,
    automaton: &Automaton,
) -> Result<bool, Flaw> {
    let pauses = Pauses::of(model)?;
    let mut spec = Follower::new(spec, suite.alphabet(), &pauses);
    let withholds_inputs = model::check(automaton, &mut spec)?;
    for test in suite.tests() {
        fit::check(&test, &mut spec)?;
    }
    Ok(withholds_inputs)
}
