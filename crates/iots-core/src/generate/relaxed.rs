//! The relaxed suite: every input state is a base, so 1 + extra steps from each are enough.
//!
//! The certainly reachable states share one plan, as in state counting. Each other state has tests of its own, which
//! begin with its way and are inconclusive wherever the system leaves that.

use super::limits::Excess;
use super::state_counting::{Rooted, plan_of_depth};
use super::{Candidate, Job};
use crate::analysis::way::Ways;
use crate::identify::Identifiers;
use crate::suite::body::{Bodies, Body};
use crate::suite::certificate::{Argument, Certificate};
use crate::{Analysis, Error, Options, StateId};

/// How many times the usual work may go into identifiers, since a relaxed suite is the last resort.
const EFFORT: usize = 20;

/// None of this is part of the stable API.
#[doc(hidden)]
impl Analysis {
    /// Past so many steps a timed spec is better off with its relaxed suite. Each may take real time, and the ages of
    /// clocks add states that are dear to count.
    pub const MOST_TIMED_STEPS: u64 = 100_000;

    /// Whether the relaxed suite may be smaller than the one of these options.
    pub fn can_relax(&self, options: &Options) -> bool {
        !options.relaxed && options.bounded.is_none() && !self.counts_every_state()
    }

    /// About how many steps it then has, unless it would be refused too.
    pub fn relaxed_size(&self, options: &Options) -> Option<u64> {
        if !self.can_relax(options) {
            return None;
        }
        let relaxed = Options {
            relaxed: true,
            ..options.clone()
        };
        self.suite_size(&relaxed).ok()
    }

    /// Why the suite has more than so many steps, if it has, and the relaxed one may be smaller.
    pub fn relaxable_excess(&self, options: &Options, max_size: u64) -> Option<Error> {
        if !self.can_relax(options) {
            return None;
        }
        let limited = Options {
            max_size,
            ..options.clone()
        };
        self.suite_size(&limited).err().filter(Error::is_too_large)
    }
}

/// The identifiers for a relaxed suite, or `None` if the complete suite takes no more steps from each state.
pub(super) fn identifiers(job: &Job<'_>) -> Result<Option<Identifiers>, Error> {
    let (analysis, model) = (job.analysis, job.model());
    if analysis.counts_every_state() {
        return Ok(None);
    }
    let mut identifiers = match analysis.identifiers()? {
        usual if usual.gave_up => Identifiers::shared_with_effort(model, 0, EFFORT)?,
        usual => usual.clone(),
    };
    if !identifiers.separate_all_but_compatible() {
        return Err(job.inseparable(&identifiers));
    }
    identifiers.expose_compatible_states(model);
    Ok(Some(identifiers))
}

/// The suite of the theorem of relaxed suites, with these identifiers.
pub(super) fn candidate(job: &Job<'_>, identifiers: &Identifiers) -> Result<Candidate, Error> {
    if !identifiers.separate_all_but_compatible() {
        return Err(job.inseparable(identifiers));
    }
    let too_large = |excess: Excess| job.too_large(excess, job.depth(), None);
    let ways = Ways::new(job.analysis);
    let plan = plan_of_depth(job, identifiers, job.depth(), &ways.targets)
        .ok_or_else(|| too_large(Excess::Work))?;
    let suite = Relaxed {
        tests: Rooted::new(plan),
        ways,
    };
    let way = |base: usize| suite.ways.body(suite.ways.targets[base]);
    let (size, cost, longest) = suite.tests.measure(way, job.options).map_err(too_large)?;
    Ok(Candidate {
        size,
        cost,
        longest,
        bodies: Box::new(suite),
    })
}

#[derive(Debug)]
struct Relaxed {
    /// Its further bases are the targets of `ways`.
    tests: Rooted,
    ways: Ways,
}

impl Bodies for Relaxed {
    fn len(&self) -> usize {
        self.tests.len()
    }

    fn body(&self, index: usize) -> Body {
        self.tests
            .body(index, |base| self.ways.body(self.ways.targets[base]))
    }

    fn beyond_way(&self, index: usize) -> Option<(StateId, Body)> {
        self.tests
            .beyond_way(index)
            .map(|(base, body)| (self.ways.targets[base], body))
    }

    fn certificate(&self) -> Option<Certificate> {
        let mut certificate = self.tests.plan.certificate()?;
        if let Argument::StateCounting {
            preambles, bases, ..
        } = &mut certificate.argument
        {
            preambles.extend(
                self.ways
                    .targets
                    .iter()
                    .map(|&target| (target, self.ways.moves(target))),
            );
            bases.extend(&self.ways.targets);
        }
        Some(certificate)
    }
}
