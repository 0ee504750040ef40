//! Which stage of an adaptive run gives the next test, and what the stages have earned.

use std::sync::Arc;

use super::level::Level;
use super::narrowed::{Narrowed, widened};
use super::pace::Pace;
use super::probe::Prober;
use super::seen::Seen;
use super::survey::{Survey, Visit};
use super::unreached::unreached;
use super::{Bound, Ending, Next, Purpose, Settings, Ticket, Unreached};
use crate::model::step::Waiting;
use crate::suite::body::Body;
use crate::suite::extras::extra_tests;
use crate::suite::names::{Namer, Ordinals, numbered, state_word};
use crate::{
    Analysis, Error, Event, Implementation, Model, Options, StateId, Suite, Test, Verdict,
};

/// The most extra states that a run deepens to. Only a spec with hardly any traces gets there.
const MOST_EXTRA_STATES: usize = 20;

/// Plans an adaptive run. Several tests may be out at once.
pub struct Planner<'a> {
    analysis: &'a Analysis,
    /// The reduced spec.
    spec: &'a Model,
    settings: Settings,
    waiting: Waiting,
    seen: Seen,
    survey: Survey,
    visits: Vec<Visit>,
    /// The timer tests and scenarios that are left. They come before all else.
    extras: std::vec::IntoIter<Test>,
    stage: Option<Stage>,
    /// The tests that are out, probes aside.
    outstanding: usize,
    has_failed: bool,
    ordinals: Ordinals,
    probes: u64,
    pace: Pace,
}

/// The part of a run that rests on one narrowing of the spec.
struct Stage {
    /// `None` if the spec has no choices, and so is its own narrowing.
    narrowed: Option<Narrowed>,
    /// `None` once no further level can be made.
    level: Option<Level>,
    is_first_level: bool,
    bound: Option<Bound>,
    lost: Vec<StateId>,
    obstacle: Option<Error>,
    prober: Option<Prober>,
    /// The extra states of the next level and the least that it may cost, while it has not been planned.
    next_level: Option<(usize, u64)>,
}

impl<'a> Planner<'a> {
    /// A run of which nothing has been done.
    pub fn new(analysis: &'a Analysis, settings: &Settings) -> Self {
        let (spec, waiting) = (&*analysis.reduction.model, analysis.waiting(true));
        let mut settings = settings.clone();
        settings.options = Options {
            relaxed: true,
            bounded: None,
            ..settings.options
        };

        // The tests that are planned later must not take the names of these.
        let extras = extra_tests(analysis.model(), |_| false);
        let mut ordinals = Ordinals::default();
        for test in &extras {
            ordinals.next(test.name());
        }
        Self {
            analysis,
            spec,
            settings,
            waiting,
            seen: Seen::new(spec, waiting),
            survey: Survey::default(),
            visits: Vec::new(),
            extras: extras.into_iter(),
            stage: None,
            outstanding: 0,
            has_failed: false,
            ordinals,
            probes: 0,
            pace: Pace::default(),
        }
    }

    /// A suite without tests, which has the spec, the relation and the assumptions of this run.
    pub fn frame(&self) -> Suite {
        Self::frame_for(self.analysis, self.settings.options.extra_states)
    }

    /// The [frame](Self::frame) of a run that has not been planned. It is not part of the stable API.
    #[doc(hidden)]
    pub fn frame_for(analysis: &Analysis, extra_states: usize) -> Suite {
        let guarantee = analysis.guarantee(false, extra_states, analysis.waiting(true));
        Suite::generated(analysis.model(), guarantee, Arc::new(Vec::<Test>::new()))
    }

    /// Whether the tests do not depend on what the system shows, so that they could be dealt out to several runs.
    pub fn is_fixed(&self) -> bool {
        !self.spec.has_choices() && !self.settings.goes_on
    }

    /// Tells a run that goes on which share of its budget is gone, so that it begins no level that it cannot finish.
    pub fn note_budget(&mut self, spent: f64) {
        self.pace.note_budget(spent);
    }

    /// What to do next.
    pub fn next_test(&mut self) -> Next {
        if let Some(test) = self.extras.next() {
            self.outstanding += 1;
            return Next::Run(
                Ticket {
                    purpose: Purpose::Survey,
                },
                test,
            );
        }
        loop {
            if self.is_outdated() && self.outstanding == 0 && !self.finishes_outdated_level() {
                self.stage = None;
            }
            let next = if self.stage.is_some() {
                self.next_of_stage()
            } else {
                self.next_visit()
            };
            if let Some(next) = next {
                return next;
            }
        }
    }

    /// Notes the trace of one execution: the inputs that were sent, and the observations that were made.
    pub fn observe(&mut self, ticket: &Ticket, trace: &[Event]) {
        let is_deep = self
            .stage
            .as_ref()
            .is_some_and(|stage| !stage.is_first_level);
        self.seen
            .record(self.spec, trace, !ticket.is_probe() && !is_deep);
    }

    /// Notes how a test ended.
    pub fn finish(&mut self, ticket: Ticket, ending: Ending) {
        self.has_failed |= ending == Ending::Failed;
        self.outstanding = self
            .outstanding
            .saturating_sub(usize::from(!ticket.is_probe()));
        if let (
            Purpose::Level(base),
            Some(Stage {
                level: Some(level), ..
            }),
        ) = (ticket.purpose, &mut self.stage)
        {
            level.finish(base, ending);
        }
        self.conclude_level();
    }

    /// Observes all that a model can do in a test, and finishes it.
    pub fn run_on_model(&mut self, ticket: Ticket, test: &Test, system: &Implementation<'_>) {
        system.runs(test, |trace, _| self.observe(&ticket, trace));
        let ending = match system.verdict(test) {
            Verdict::Pass if system.gets_through(test) => Ending::Passed,
            Verdict::Pass => Ending::Missed,
            Verdict::Fail { .. } => Ending::Failed,
            Verdict::Inconclusive { .. } => Ending::Unsettled,
        };
        self.finish(ticket, ending);
    }

    /// The highest bound that has been earned. A failure voids it, and so does a choice that is seen for the first
    /// time, until a level has been finished that reckons with that choice.
    pub fn bound(&self) -> Option<Bound> {
        self.stage
            .as_ref()
            .filter(|_| !self.has_failed && !self.is_outdated())?
            .bound
    }

    /// Why there is no suite for the first level, or for the one after the last that was finished.
    pub fn obstacle(&self) -> Option<&Error> {
        self.stage.as_ref()?.obstacle.as_ref()
    }

    /// How many tests are known to follow before the plan may change.
    pub fn tests_left(&self) -> usize {
        self.extras.len()
            + self.visits.len()
            + self
                .stage
                .as_ref()
                .and_then(|stage| stage.level.as_ref())
                .map_or(0, Level::tests_left)
    }

    /// The input states that lie behind a choice that the system has not made.
    pub fn unreached(&self) -> Vec<Unreached> {
        let lost = self
            .stage
            .iter()
            .flat_map(|stage| &stage.lost)
            .copied()
            .collect();
        unreached(self.analysis, &self.seen, &lost)
    }

    /// Whether a choice has been seen that the stage does not reckon with.
    fn is_outdated(&self) -> bool {
        let narrowed = self
            .stage
            .as_ref()
            .and_then(|stage| stage.narrowed.as_ref());
        narrowed.is_some_and(|narrowed| narrowed.choices != self.seen.choices())
    }

    /// A first level with choices is run to its end all the same: it finds further new choices, and the next one will
    /// have most of its tests. Chained tests would be of no use to the next.
    fn finishes_outdated_level(&self) -> bool {
        self.stage.as_ref().is_some_and(|stage| {
            stage.is_first_level
                && stage
                    .level
                    .as_ref()
                    .is_some_and(|level| level.tests_left() > 0)
                && stage
                    .narrowed
                    .as_ref()
                    .is_some_and(|narrowed| narrowed.analysis.model().has_choices())
        })
    }

    /// The next test of the survey. `None` when it has made way for a stage.
    fn next_visit(&mut self) -> Option<Next> {
        while let Some(visit) = self.visits.pop() {
            if visit.is_needed(self.spec, &self.seen) {
                let base = format!("visit_{}", state_word(self.spec, visit.target));
                let name = numbered(&base, self.ordinals.next(&base));
                let purpose = format!(
                    "sees what the system does in {}",
                    self.spec.state_name(visit.target)
                );
                self.outstanding += 1;
                return Some(Next::Run(
                    Ticket {
                        purpose: Purpose::Survey,
                    },
                    visit.body(self.spec).named(name, purpose),
                ));
            }
        }
        if self.outstanding > 0 {
            return Some(Next::Wait);
        }
        self.visits = self.survey.next_visits(self.spec, &self.seen);
        if self.visits.is_empty() {
            self.begin_stage();
        }
        None
    }

    fn begin_stage(&mut self) {
        let mut stage = Stage {
            narrowed: self
                .spec
                .has_choices()
                .then(|| Narrowed::new(self.spec, &self.seen)),
            level: None,
            is_first_level: true,
            bound: None,
            lost: Vec::new(),
            obstacle: None,
            prober: None,
            next_level: None,
        };
        match self.plan_level(&stage, &self.settings.options) {
            Ok(level) => stage.level = Some(level),
            // What earns no bound may still find a fault.
            Err(error) => {
                stage.level = self
                    .plan_level(
                        &stage,
                        &Options {
                            bounded: Some(1),
                            ..Options::default()
                        },
                    )
                    .ok();
                (stage.is_first_level, stage.obstacle) = (stage.level.is_some(), Some(error));
            }
        }
        self.stage = Some(stage);
    }

    fn plan_level(&self, stage: &Stage, options: &Options) -> Result<Level, Error> {
        let shown = self
            .spec
            .input_states()
            .filter_map(|state| Some((state, self.seen.witness(state)?.to_vec())));
        let analysis = Narrowed::analysis_or(stage.narrowed.as_ref(), self.analysis);
        Level::new(
            analysis,
            options,
            shown.collect(),
            stage.is_first_level,
            self.settings.seed,
        )
    }

    /// The next test of a level, or a probe. `None` if something has changed, and it must be asked again.
    fn next_of_stage(&mut self) -> Option<Next> {
        if self.is_outdated() && !self.finishes_outdated_level() {
            return Some(Next::Wait);
        }
        self.deepen();
        let (spec, goes_on) = (self.spec, self.settings.goes_on);
        let stage = self.stage.as_mut()?;
        let is_probes_turn = !stage.is_first_level
            && stage
                .level
                .as_ref()
                .is_none_or(|level| self.pace.is_probes_turn(level.cost_left()));
        let original = |state: StateId| {
            stage
                .narrowed
                .as_ref()
                .map_or(state, |own| own.original[state.index()])
        };
        let level = stage.level.as_mut().filter(|_| !is_probes_turn);
        if let Some((body, base)) = level.and_then(|level| level.next_test(spec, original)) {
            let looks = if body.branches() || self.settings.repeats_all {
                self.settings.looks
            } else {
                1
            };
            if spec.has_choices() && self.seen.covers(spec, &body, looks) {
                return None;
            }
            self.pace.spend_on_level(cost(&body), stage.is_first_level);
            self.outstanding += 1;
            let test = Namer { model: spec }.name(body, |base| self.ordinals.next(base));
            return Some(Next::Run(
                Ticket {
                    purpose: Purpose::Level(base),
                },
                test,
            ));
        }
        if !is_probes_turn && stage.level.is_some() {
            if self.outstanding == 0 {
                self.conclude_level();
                self.end_level();
                return None;
            } else if stage.is_first_level {
                return Some(Next::Wait);
            }
        }
        let analysis = Narrowed::analysis_or(stage.narrowed.as_ref(), self.analysis);
        let new = || {
            Prober::new(
                &analysis.reduction.model,
                self.waiting,
                self.settings.options.reset_cost,
                self.settings.seed,
            )
        };
        let Some(body) = goes_on
            .then(|| stage.prober.get_or_insert_with(new).probe(analysis))
            .flatten()
        else {
            return Some(if self.outstanding > 0 {
                Next::Wait
            } else {
                Next::Done
            });
        };
        self.pace.spend_on_probe(cost(&body));
        self.probes += 1;
        let test = widened(spec, body).named(
            format!("probe_{}", self.probes),
            "takes random steps".to_owned(),
        );
        Some(Next::Run(
            Ticket {
                purpose: Purpose::Probe,
            },
            test,
        ))
    }

    /// Takes up the bound of a level whose tests have all ended.
    fn conclude_level(&mut self) {
        if let Some(stage) = self.stage.as_mut().filter(|_| self.outstanding == 0)
            && let Some(level) = stage.level.as_ref().filter(|level| level.tests_left() == 0)
            && let Some(bound) = level.bound()
            && stage
                .bound
                .is_none_or(|earlier| earlier.max_input_states < bound.max_input_states)
        {
            (stage.bound, stage.lost) = (Some(bound), level.lost().collect());
        }
    }

    /// Puts a finished level away.
    fn end_level(&mut self) {
        let Some(stage) = &mut self.stage else { return };
        let finished = stage
            .level
            .take()
            .filter(|_| self.settings.goes_on && stage.obstacle.is_none());
        stage.next_level = finished
            .filter(|level| level.extra_states < MOST_EXTRA_STATES)
            .map(|level| (level.extra_states + 1, level.cost()));
        stage.is_first_level = false;
    }

    /// Plans the next level, once it is due and the budget has room for it.
    fn deepen(&mut self) {
        let is_due = |&(_, least): &(usize, u64)| !self.has_failed && self.pace.has_room_for(least);
        let Some((extra_states, least)) = self
            .stage
            .as_ref()
            .and_then(|stage| stage.next_level)
            .filter(is_due)
        else {
            return;
        };
        let Some(mut stage) = self.stage.take() else {
            return;
        };
        let limit = self.settings.options.max_size;
        let options = Options {
            extra_states,
            max_size: limit.min(self.pace.room()),
            ..self.settings.options.clone()
        };
        stage.next_level = None;
        match self.plan_level(&stage, &options) {
            Ok(level) => stage.level = Some(level),
            Err(Error::SuiteTooLarge { estimate, .. }) if estimate <= limit => {
                stage.next_level = Some((extra_states, estimate.max(least.saturating_mul(2))));
            }
            Err(error) => stage.obstacle = Some(error),
        }
        self.stage = Some(stage);
    }
}

fn cost(body: &Body) -> u64 {
    1 + body.input_symbols() as u64
}
