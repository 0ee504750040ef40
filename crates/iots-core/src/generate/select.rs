//! Which constructions are tried for which spec. The cheapest suite that they make is kept.

use std::sync::Arc;

use super::limits::{Excess, check_size};
use super::load::Load;
use super::{Candidate, Job, Mealy, Progress, chaining, convergence, hsi, relaxed, state_counting};
use crate::identify::{Family, Identifiers};
use crate::model::machine::Machine;
use crate::model::step::Waiting;
use crate::suite::Tests;
use crate::suite::body::Bodies;
use crate::suite::extras::{WithExtras, extra_tests};
use crate::suite::names::Named;
use crate::tables::with_spare_core;
use crate::{Analysis, Error, Guarantee, Method, Options, Relation, StateId, Suite};

/// The specs that some construction has a use for, narrowest first.
#[derive(Clone, Copy)]
enum Class {
    /// A complete Mealy machine.
    Mealy,
    /// Each step has one outcome, and the identifiers separate all input states or, for a relaxed suite, all that
    /// are not compatible.
    ChoiceFree,
    /// Some step has several outcomes, and the identifiers do the same.
    Choosing,
    Any,
}

#[derive(Clone, Copy)]
enum Construction {
    Chaining,
    Convergence,
    Hsi,
    StateCounting,
}

/// The constructions to try, in order.
fn constructions(class: Class, method: Method) -> &'static [Construction] {
    use Construction::{Chaining, Convergence, Hsi, StateCounting};
    match (class, method) {
        (Class::Mealy, Method::Short) => &[Convergence, Hsi],
        (Class::Mealy, Method::Hsi) => &[Hsi],
        (Class::ChoiceFree, Method::Short) => &[Convergence, StateCounting],
        (Class::Choosing, Method::Short) => &[StateCounting, Chaining],
        (Class::ChoiceFree | Class::Choosing, Method::Hsi) | (Class::Any, _) => &[StateCounting],
    }
}

impl Construction {
    /// Whether it may still win, and is quick enough, after an earlier construction has made a suite.
    fn is_worth_trying(self, earlier: &Candidate, options: &Options) -> bool {
        match self {
            Self::Chaining | Self::Convergence => true,
            Self::Hsi => {
                earlier.size <= hsi::RETRY_SIZE
                    || options.max_length.is_some_and(|cap| earlier.longest > cap)
            }
            Self::StateCounting => {
                earlier.size <= state_counting::RETRY_SIZE || options.max_length.is_some()
            }
        }
    }
}

impl Analysis {
    /// Builds the suite.
    pub fn suite(&self, options: &Options) -> Result<Suite, Error> {
        self.suite_with_progress(options, &|_, _| ())
    }

    /// Builds the suite. `progress` is told now and then how much of how much is done.
    pub fn suite_with_progress(
        &self,
        options: &Options,
        progress: &(dyn Fn(u64, u64) + Sync),
    ) -> Result<Suite, Error> {
        let Generated {
            bodies,
            guarantee,
            waiting,
            ..
        } = Job::new(self, options, progress)?.generate()?;
        let mut tests: Arc<dyn Tests> = Arc::new(Named::new(bodies, self.model(), waiting));
        let has_name = |name: &str| (0..tests.len()).any(|index| tests.test(index).name() == name);
        let extras = extra_tests(self.model(), has_name);
        let is_timed = self.model().is_timed();
        if is_timed || !extras.is_empty() {
            tests = Arc::new(WithExtras {
                tests,
                extras,
                is_timed,
            });
        }
        Ok(Suite::generated(self.model(), guarantee, tests))
    }

    /// About how many steps the suite has, as [`Options::max_size`] counts them, or why it would be refused. It makes
    /// no long suite to find out, so one near the limit may still be refused.
    pub fn suite_size(&self, options: &Options) -> Result<u64, Error> {
        let job = Job::new(self, options, &|_, _| ())?;
        let too_large = |excess: Excess| job.too_large(excess, job.depth(), None);
        if options.bounded.is_none()
            && let (class, Some(machine)) = job.classify()?
        {
            let size = match class {
                Class::Mealy => {
                    let mealy = Mealy::new(&machine, options).map_err(too_large)?;
                    let family = mealy
                        .family_builder(0.6)
                        .build()
                        .map_err(|size| too_large(Excess::Size(size)))?;
                    mealy.load.size(&family, options.method == Method::Hsi)
                }
                _ => {
                    let family = Family::spelled(&machine, job.model(), job.identifiers()?);
                    Load::of(&machine, options)
                        .map_err(too_large)?
                        .size(&family, false)
                }
            };
            return check_size(size, options).map(|()| size).map_err(too_large);
        }
        Ok(Job {
            may_chain_choices: false,
            ..job
        }
        .best()?
        .size)
    }

    /// The guarantee with so many extra states, unless it is relaxed.
    pub(crate) fn guarantee(
        &self,
        complete: bool,
        extra_states: usize,
        waiting: Waiting,
    ) -> Guarantee {
        let (model, states) = (self.model(), self.reduction.model.input_states().count());
        Guarantee {
            relation: if model.withholds_inputs() {
                Relation::Uioco
            } else {
                Relation::Ioco
            },
            samples_time: model.is_timed(),
            waives_silent_timeouts: waiting == Waiting::Check && model.spec().has_internal_steps(),
            ..Guarantee::new(complete, states, states.saturating_add(extra_states))
        }
    }

    /// The suite for a level of an adaptive run. Where there are choices, that may lose a base, so no test may rest on
    /// those from another.
    pub(crate) fn generate(&self, options: &Options) -> Result<Generated, Error> {
        Job {
            may_chain_choices: false,
            ..Job::new(self, options, &|_, _| ())?
        }
        .generate()
    }
}

/// A suite before its tests have names.
pub(crate) struct Generated {
    pub(crate) bodies: Box<dyn Bodies>,
    /// Inputs and weighted resets.
    pub(crate) cost: u64,
    pub(crate) guarantee: Guarantee,
    pub(crate) waiting: Waiting,
    /// Whether the bound of a relaxed suite holds for the plain number of input states too, as no two are compatible.
    pub(crate) is_plain: bool,
}

impl<'a> Job<'a> {
    fn new(
        analysis: &'a Analysis,
        options: &'a Options,
        progress: Progress<'a>,
    ) -> Result<Self, Error> {
        let is_relaxed = options.relaxed && options.bounded.is_none();
        let waiting = analysis.waiting(options.waive_silent_timeouts || is_relaxed);
        let guarantee =
            analysis.guarantee(options.bounded.is_none(), options.extra_states, waiting);
        let mut job = Self {
            analysis,
            options,
            guarantee,
            waiting,
            relaxed: None,
            may_chain_choices: true,
            progress,
        };
        if is_relaxed {
            job.relaxed = relaxed::identifiers(&job)?;
            job.guarantee.relaxed = job.relaxed.is_some()
                || (guarantee.waives_silent_timeouts && !options.waive_silent_timeouts);
            job.guarantee.complete = !job.guarantee.relaxed;
        }
        Ok(job)
    }

    fn generate(&self) -> Result<Generated, Error> {
        let Candidate { bodies, cost, .. } = self.best()?;
        let is_plain = self.relaxed.as_ref().is_none_or(Identifiers::separate_all);
        Ok(Generated {
            bodies,
            cost,
            guarantee: self.guarantee,
            waiting: self.waiting,
            is_plain,
        })
    }

    /// The fewest steps that must be tried from each state.
    pub(super) fn depth(&self) -> usize {
        let is_base =
            |state: &StateId| self.relaxed.is_some() || self.analysis.certain()[state.index()];
        (self.guarantee.max_input_states - self.model().input_states().filter(is_base).count())
            .saturating_add(1)
    }

    /// The spec's class and, if each step has one outcome, its table of steps.
    fn classify(&self) -> Result<(Class, Option<Arc<Machine>>), Error> {
        let (model, certain, depth) = (self.model(), self.analysis.certain(), self.depth());
        check_size(
            state_counting::least_size(model, certain, depth),
            self.options,
        )
        .map_err(|excess| self.too_large(excess, depth, None))?;
        let class = match self.options.method {
            _ if self.waiting == Waiting::Check && self.analysis.is_mealy() => Class::Mealy,
            Method::Short if self.relaxed.is_some() || self.identifiers()?.separate_all() => {
                match model.has_choices() {
                    true => {
                        return Ok((
                            if self.may_chain_choices {
                                Class::Choosing
                            } else {
                                Class::Any
                            },
                            None,
                        ));
                    }
                    false => Class::ChoiceFree,
                }
            }
            _ => return Ok((Class::Any, None)),
        };
        Ok(self
            .analysis
            .machine(self.waiting)
            .map_or((Class::Any, None), |machine| (class, Some(machine))))
    }

    fn best(&self) -> Result<Candidate, Error> {
        let mut candidates = match self.options.bounded {
            Some(steps) => vec![state_counting::bounded(self, steps)?],
            None => self.candidates()?,
        };
        let needed = candidates
            .iter()
            .map(|candidate| candidate.longest)
            .min()
            .unwrap_or(0);
        let cap = self.options.max_length.unwrap_or(usize::MAX);
        let place =
            cheapest(&candidates, self.options).ok_or(Error::LengthCapTooLow { cap, needed })?;
        Ok(candidates.swap_remove(place))
    }

    /// One suite or more. If the first construction makes none, no other is tried.
    fn candidates(&self) -> Result<Vec<Candidate>, Error> {
        let (options, model) = (self.options, self.model());
        let too_large = |excess: Excess| self.too_large(excess, self.depth(), None);
        let (class, machine) = self.classify()?;
        let mealy = match (class, &machine) {
            (Class::Mealy, Some(machine)) => Some(Mealy::new(machine, options).map_err(too_large)?),
            _ => None,
        };
        let mut candidates: Vec<Candidate> = Vec::new();
        let mut plain: Option<Vec<Result<Candidate, Excess>>> = None;
        for &construction in constructions(class, options.method) {
            if candidates
                .first()
                .is_some_and(|first| !construction.is_worth_trying(first, options))
            {
                break;
            }
            let made: Vec<Result<Candidate, Error>> = match (construction, &mealy, &machine) {
                (Construction::Chaining, ..) => {
                    let rival = cheapest(&candidates, options).map(|place| &candidates[place]);
                    chaining::candidate(self, rival)
                        .map(Ok)
                        .into_iter()
                        .collect()
                }
                (Construction::Convergence, ..)
                    if options.extra_states > convergence::MOST_EXTRA_STATES =>
                {
                    continue;
                }
                (Construction::Convergence, Some(mealy), _)
                    if hsi::is_worth_making_ahead(mealy) =>
                {
                    let made;
                    (made, plain) = with_spare_core(
                        || convergence::of_mealy(self, mealy),
                        || hsi::candidates(self, mealy),
                    );
                    vec![made.map_err(too_large)]
                }
                (Construction::Convergence, Some(mealy), _) => {
                    vec![convergence::of_mealy(self, mealy).map_err(too_large)]
                }
                (Construction::Convergence, None, Some(machine)) => {
                    let family = Family::spelled(machine, model, self.identifiers()?);
                    let made = Load::of(machine, options)
                        .and_then(|load| convergence::with_family(self, machine, &load, family));
                    vec![made.map_err(too_large)]
                }
                (Construction::Hsi, Some(mealy), _) => {
                    let made = plain.take().unwrap_or_else(|| hsi::candidates(self, mealy));
                    made.into_iter()
                        .map(|made| made.map_err(too_large))
                        .collect()
                }
                _ => state_counting::candidates(self, candidates.first())?,
            };
            for result in made {
                match result {
                    Err(error) if candidates.is_empty() => return Err(error),
                    result => candidates.extend(result),
                }
            }
        }
        Ok(candidates)
    }
}

/// The first of the cheapest suites that keep to the cap on length.
pub(super) fn cheapest(candidates: &[Candidate], options: &Options) -> Option<usize> {
    let fits = |&place: &usize| {
        options
            .max_length
            .is_none_or(|cap| candidates[place].longest <= cap)
    };
    (0..candidates.len())
        .filter(fits)
        .min_by_key(|&place| candidates[place].cost)
}
