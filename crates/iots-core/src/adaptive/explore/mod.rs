//! Exploring: tests that go past the bound of a suite which has passed.
//!
//! No guarantee rests on them, so they may be any sound tests. Each follows a trace of the spec, allows all that the
//! spec allows, and passes where the system makes another choice. Several `Aim`s share an `allowance`. What is tried
//! depends on the seed and on the choices that the system has made, and never on a clock. `docs/exploring.md` has the
//! reasons for each aim.

mod allowance;
mod choices;
mod runs;
mod tour;
mod ways;

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::line::Line;
use super::narrowed::{Parents, likeliest_traces, widened};
use super::probe::Prober;
use crate::model::step::Waiting;
use crate::suite::body::Body;
use crate::{Analysis, Event, InputId, Model, Move, NodeId, StateId, Test};

pub use allowance::Allowance;
use allowance::{Cost, Room};
pub use choices::choices_made;
use runs::Runs;
use tour::{MergedSteps, Tour};

/// The random moves that follow a new value, to see what has become of it.
const MOVES_AFTER_VALUE: usize = 3;

/// What a test looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Aim {
    /// A fault in a written step that the suite took for another.
    MergedSteps,
    /// One more state, in which something of the last state is left.
    Leftovers,
    /// A count that runs over, or something that leaks.
    Runs,
    /// A fault at a value that the suite did not use.
    Values,
    /// Any other hidden state.
    Words,
}

/// Plans the tests that follow a suite. It never calls a system.
pub struct Explorer {
    /// The reduced spec, which says what the tests allow.
    spec: Arc<Model>,
    /// That spec narrowed to the system's choices, on which the tests are planned.
    analysis: Analysis,
    access: Parents,
    waiting: Waiting,
    random: Rng,
    allowance: Allowance,
    /// The aims that have tests left, with what each has cost.
    aims: Vec<(Aim, Cost)>,
    spent: Cost,
    tests: usize,
    merged: Option<MergedSteps>,
    leftovers: Tour,
    runs: Runs,
    /// Each new input in each state that takes it, last first.
    values: Vec<(StateId, InputId)>,
    prober: Prober,
    barred: FxHashSet<InputId>,
}

impl Aim {
    /// Its part of the allowance. The others take what one leaves.
    fn share(self) -> f64 {
        match self {
            Self::MergedSteps | Self::Leftovers => 0.45,
            Self::Runs => 0.25,
            Self::Values => 0.7,
            Self::Words => 0.3,
        }
    }

    fn purpose(self) -> &'static str {
        match self {
            Self::MergedSteps => "takes the written steps of states that were merged",
            Self::Leftovers => "looks for what a step has left of the state before it",
            Self::Runs => "sends one input many times",
            Self::Values => "sends a value that the suite did not use",
            Self::Words => "takes random steps",
        }
    }
}

impl Explorer {
    /// For a system that has been seen to take these edges of the model. `None` if the model has a cycle of outputs.
    pub fn new(
        model: &Arc<Model>,
        waives_silent_timeouts: bool,
        has_taken: &dyn Fn(StateId, Event) -> bool,
        allowance: Allowance,
        seed: u64,
    ) -> Option<Self> {
        let whole = Analysis::of_model(Arc::clone(model)).ok()?;
        let waiting = whole.waiting(waives_silent_timeouts);
        let (written, reduced) = choices::narrowed(&whole, has_taken);
        let mut random = Rng::with_seed(seed);

        let aims = [Aim::MergedSteps, Aim::Leftovers, Aim::Runs, Aim::Words];
        Some(Self {
            spec: Arc::clone(&whole.reduction.model),
            access: likeliest_traces(&reduced, |_| false),
            merged: MergedSteps::new(&whole, written, waiting, &mut random),
            leftovers: Tour::of_leftovers(&reduced, waiting, &mut random),
            runs: Runs::new(&reduced, &mut random),
            values: Vec::new(),
            prober: Prober::new(&reduced, waiting, 1, seed),
            analysis: Analysis::unreduced(reduced),
            waiting,
            random,
            allowance,
            aims: aims.map(|aim| (aim, Cost::default())).into(),
            spent: Cost::default(),
            tests: 0,
            barred: FxHashSet::default(),
        })
    }

    /// Turns it to the inputs that the suite did not have, and says whether any of those can be sent.
    pub fn aim_at(&mut self, is_new: &dyn Fn(InputId) -> bool) -> bool {
        let is_wanted =
            |(_, input): &(StateId, InputId)| is_new(*input) && !self.barred.contains(input);
        let steps = ways::steps(self.analysis.model()).filter(is_wanted);
        let rounds = ways::in_rounds(steps, |&(_, input)| input, &mut self.random);
        self.values = rounds.into_iter().flatten().rev().collect();
        self.merged = None;
        self.aims = vec![
            (Aim::Values, Cost::default()),
            (Aim::Words, Cost::default()),
        ];
        !self.values.is_empty()
    }

    /// Keeps later tests from sending an input.
    pub fn bar(&mut self, input: InputId) {
        self.barred.insert(input);
    }

    /// Notes the trace of an execution.
    pub fn observe(&mut self, trace: &[Event]) {
        if let Some(merged) = &mut self.merged {
            merged.observe(trace);
        }
    }

    /// The written steps into or out of merged states that no execution has taken yet.
    pub fn steps_left(&self) -> usize {
        self.merged.as_ref().map_or(0, MergedSteps::left)
    }

    /// Whether it would go on if there were spare time.
    pub fn has_more(&self) -> bool {
        self.next_aim(true).is_some()
    }

    /// The next test. Once the allowance is spent, or `has_spare_time` is false, only what is owed still follows.
    pub fn next_test(&mut self, has_spare_time: bool) -> Option<Test> {
        loop {
            let place = self.next_aim(has_spare_time)?;
            let (aim, _) = self.aims[place];
            let Some(line) = self.line(aim, self.allowance.room(aim.share())) else {
                self.aims.remove(place);
                continue;
            };

            let model = self.analysis.model();
            let identifiers = match aim {
                Aim::Runs => None,
                _ => self.analysis.identifiers().ok(),
            };
            let body = line.body(model, self.waiting, identifiers, self.random.u64(..));
            let body = self.without_barred(body);
            let cost = self.allowance.cost(model, &body);
            self.charge(place, cost);

            self.tests += 1;
            let name = format!("explore_{}", self.tests);
            return Some(widened(&self.spec, body).named(name, aim.purpose().to_owned()));
        }
    }

    fn charge(&mut self, place: usize, mut cost: Cost) {
        let (aim, own) = &mut self.aims[place];
        let owed = (self.allowance.inputs as f64 * aim.share()) as u64;
        let still_owed = owed.saturating_sub(own.inputs);
        own.add(cost);

        // A run has many cheap inputs, which must not use up those that the other aims are owed.
        if *aim == Aim::Runs {
            cost.inputs = cost.inputs.min(still_owed);
        }
        self.spent.add(cost);
    }

    /// The place of the aim that is furthest behind its share.
    fn next_aim(&self, has_spare_time: bool) -> Option<usize> {
        let is_owed = self.spent.inputs < self.allowance.inputs;
        if !is_owed && (!has_spare_time || self.spent.time >= self.allowance.spare) {
            return self.aims.iter().position(|own| own.0 == Aim::MergedSteps);
        }
        let progress = |place: &usize| {
            let (aim, cost) = self.aims[*place];
            self.allowance.used_by(cost) / aim.share()
        };
        (0..self.aims.len()).min_by(|a, b| progress(a).total_cmp(&progress(b)))
    }

    /// `None` if the aim has nothing left to try.
    fn line(&mut self, aim: Aim, room: Room) -> Option<Line> {
        let analysis = &self.analysis;
        let random = &mut self.random;
        let model = &**analysis.model();
        match aim {
            Aim::MergedSteps => self.merged.as_mut()?.line(analysis, room, random),
            Aim::Leftovers => self.leftovers.line(model, analysis, room, random),
            Aim::Runs => self.runs.line(analysis, &self.access, room, random),
            Aim::Values => self.line_of_value(),
            Aim::Words => {
                let mut line = self.prober.line(analysis)?;
                room.shorten(model, &mut line);
                Some(line)
            }
        }
    }

    fn line_of_value(&mut self) -> Option<Line> {
        let model = &**self.analysis.model();
        let (state, input) = std::iter::from_fn(|| self.values.pop())
            .find(|(_, input)| !self.barred.contains(input))?;
        let mut line = ways::line_to(model, &self.access, state);
        line.step(model, Move::Send(input), &mut self.random);

        // A value that is stored shows in the distinguisher that ends the test. Other moves could overwrite it.
        if line.end(model) == state {
            ways::take_each(model, &mut line, MOVES_AFTER_VALUE, &mut self.random);
        }
        Some(line)
    }

    /// The test that passes where this one would send an input that is barred.
    fn without_barred(&self, body: Body) -> Body {
        if self.barred.is_empty() {
            return body;
        }
        let shorter = Body::unfold(NodeId::default(), |at: NodeId| {
            let node = &body.nodes[at.index()];
            let is_barred = node.sent().is_some_and(|own| self.barred.contains(&own));
            let edges = if is_barred {
                Vec::new()
            } else {
                node.edges().collect()
            };
            (body.phases[at.index()], edges)
        });
        shorter.unwrap_or_else(Body::unpassable)
    }
}
